//! Builds reports from small pieces and numbers, and reads every byte back.

use std::fmt::Write;

const REPORTS: i64 = 200;
const ROWS: i64 = 25_000;

fn report(seed: i64) -> String {
    let mut text = String::new();
    for row in 0..ROWS {
        write!(text, "item {row}: {}", row * seed).unwrap();
        text += if row % 3 == 0 { " (ordered)" } else { " (in stock)" };
        text.push('\n');
    }
    text
}

fn main() {
    let (mut length, mut checksum) = (0, 0_i64);
    for seed in 0..REPORTS {
        let text = report(seed);
        length += text.len();
        checksum = text.bytes().fold(checksum, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
    }
    println!("{length} bytes, checksum {checksum}");
}
