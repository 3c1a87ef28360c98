//! Counts and removes pseudo-random integer keys, then counts string keys.

use std::collections::HashMap;

const OPERATIONS: usize = 5_000_000;

fn next_random(state: u64) -> u64 {
    state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407)
}

fn main() {
    let mut state = 1;
    let mut numbers: HashMap<u64, i64> = HashMap::new();
    let mut removed = 0;
    for operation in 0..OPERATIONS {
        state = next_random(state);
        let key = (state >> 33) % 500_000;
        if operation % 8 == 7 {
            removed += numbers.remove(&key).unwrap_or(0);
        } else {
            *numbers.entry(key).or_default() += 1;
        }
    }
    println!("{} numbers, {removed} removed", numbers.len());

    let mut words: HashMap<String, i64> = HashMap::new();
    for _ in 0..OPERATIONS / 2 {
        state = next_random(state);
        *words.entry(format!("word-{}", (state >> 33) % 50_000)).or_default() += 1;
    }
    println!("{} words, {} of word-7", words.len(), words.get("word-7").unwrap_or(&0));
}
