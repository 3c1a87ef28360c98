//! Prints the mean times, in nanoseconds, to write and to read one document, and then the document.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

const HIKES: i64 = 2000;
const ROUNDS: u32 = 30;

#[derive(Serialize, Deserialize)]
enum Weather {
    Clear,
    Rain(i32),
}

#[derive(Serialize, Deserialize)]
struct Waypoint {
    latitude: f64,
    longitude: f64,
    altitude: i32,
}

#[derive(Serialize, Deserialize)]
struct Hike {
    id: i64,
    title: String,
    note: Option<String>,
    finished: bool,
    weather: Weather,
    splits: Vec<i64>,
    track: Vec<Waypoint>,
}

#[derive(Serialize, Deserialize)]
struct Journal {
    hikes: Vec<Hike>,
}

fn make(n: i64) -> Hike {
    let waypoint =
        |k| Waypoint { latitude: (n + k) as f64 / 41.0, longitude: (n - k) as f64 / 8.0, altitude: (n + k) as i32 };
    Hike {
        id: n * 7_919_000,
        title: format!("Stage {n} along the ridge to Pięć Stawów"),
        note: (n % 3 == 0).then(|| "the \"old\" path\nis closed".to_owned()),
        finished: n % 2 == 0,
        weather: if n % 4 == 0 { Weather::Rain((n % 30) as i32) } else { Weather::Clear },
        splits: (0..6).map(|k| n * k % 3600).collect(),
        track: (0..3).map(waypoint).collect(),
    }
}

fn main() {
    let mut journal = Journal { hikes: (0..HIKES).map(make).collect() };
    let [mut write, mut read] = [Duration::ZERO; 2];
    for _ in 0..ROUNDS {
        let start = Instant::now();
        let text = serde_json::to_string(&journal).unwrap();
        let written = Instant::now();
        journal = serde_json::from_str(&text).unwrap();
        write += written - start;
        read += written.elapsed();
    }
    let [write, read] = [write, read].map(|total| (total / ROUNDS).as_nanos());
    println!("{write} {read} {}", serde_json::to_string(&journal).unwrap());
}
