// The workloads of `growth.bd` without a collector, to show how much of their growth is due to the machine's caches. The
// map and the queue change in place, so where Beskid uses an old version again, this program undoes the change.
use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasherDefault, Hasher};
use std::hint::black_box;
use std::rc::Rc;
use std::time::Instant;

/// One multiplication, since the default hasher is so slow that it would hide the memory's share.
#[derive(Default)]
struct Folded(u64);

impl Hasher for Folded {
    fn write(&mut self, _: &[u8]) {
        unreachable!("the keys are integers");
    }

    fn write_i64(&mut self, key: i64) {
        let product = u128::from(key as u64 ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

type Map = HashMap<i64, i64, BuildHasherDefault<Folded>>;

fn scattered(step: i64, count: i64) -> i64 {
    step * 2_654_435_761 % count
}

fn pushed(count: i64) -> Vec<i64> {
    let mut values = Vec::new();
    for value in 0..count {
        values.push(black_box(value));
    }
    values
}

fn squares(count: i64) -> Map {
    let mut map = Map::default();
    for key in 0..count {
        map.insert(key, key * key);
    }
    map
}

fn overwrites(count: i64) -> i64 {
    let mut map = squares(count);
    for step in 0..count {
        map.insert(scattered(step, count), step);
    }
    map.len() as i64 + map[&1]
}

fn removals(count: i64) -> i64 {
    let (mut map, mut sum) = (squares(count), 0);
    for step in 0..count {
        map.remove(&scattered(step, count));
        sum += map.len() as i64;
    }
    sum
}

fn branches(count: i64) -> i64 {
    let (mut map, mut sum) = (Map::default(), 0);
    for key in 0..count {
        map.insert(-1 - key, key);
        sum += map.len() as i64;
        map.remove(&(-1 - key));
        map.insert(key, key);
    }
    sum
}

fn queueing(count: i64, is_twice: bool) -> i64 {
    let (mut queue, mut sum) = (VecDeque::new(), 0);
    for value in 0..count {
        if is_twice {
            queue.push_back(-1);
            sum += black_box(&queue).len() as i64;
            queue.pop_back();
        }
        queue.push_back(black_box(value));
    }
    while let Some(oldest) = queue.pop_front() {
        sum += oldest + if is_twice { queue.len() as i64 } else { 0 };
    }
    sum
}

/// A persistent list of up to 32^4 numbers, since the standard library has none.
type Level<T> = Rc<[T; 32]>;
type List = Level<Level<Level<Level<i64>>>>;

fn filled<T: Clone>(child: T) -> Level<T> {
    Rc::new(std::array::from_fn(|_| child.clone()))
}

/// Copies each level on the way that another list shares.
fn set(list: &mut List, index: i64, value: i64) {
    let [a, b, c, d] = [15, 10, 5, 0].map(|shift| (index >> shift) as usize % 32);
    Rc::make_mut(&mut Rc::make_mut(&mut Rc::make_mut(&mut Rc::make_mut(list)[a])[b])[c])[d] = value;
}

fn replacements(count: i64) -> i64 {
    let mut list: List = filled(filled(filled(filled(0))));
    for value in 0..count {
        set(&mut list, value, value);
    }
    for step in 0..count {
        let _older = black_box(Rc::clone(&list));
        set(&mut list, scattered(step, count), step);
    }
    count + list[0][0][0][1]
}

fn main() {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let count = arguments[1].parse().unwrap();
    let started = Instant::now();
    let checksum = match arguments[0].as_str() {
        "append" => pushed(count).len() as i64,
        "insert" => squares(count).len() as i64,
        "overwrite" => overwrites(count),
        "remove" => removals(count),
        "branch" => branches(count),
        "queue" => queueing(count, false),
        "queue-twice" => queueing(count, true),
        "set" => replacements(count),
        other => panic!("there is no workload `{other}`"),
    };
    print!("{checksum} {}", started.elapsed().as_nanos());
}
