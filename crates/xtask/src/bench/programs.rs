//! The speed of `--release` programs, beside the same programs in Rust.

use std::process::Command;
use std::time::Duration;

use super::{Bench, measure};
use crate::Result;

/// Each is `NAME.bd` and `NAME.rs` in `crates/xtask/bench`, and the two print the same.
const PROGRAMS: &[&str] = &["binary_trees", "n_body", "hash_map", "string_building"];

/// The two sides take turns, and the best time of each counts.
const ROUNDS: usize = 5;

pub(super) fn run(bench: &Bench) -> Result<()> {
    println!("| Program | Beskid | Rust | Beskid / Rust |\n|---|---|---|---|");
    for name in PROGRAMS {
        let [ours, theirs] = best_times(bench, name)?.map(|time| time.as_secs_f64());
        println!("| {} | {ours:.3} s | {theirs:.3} s | {:.2} |", name.replace('_', " "), ours / theirs);
    }
    Ok(())
}

fn best_times(bench: &Bench, name: &str) -> Result<[Duration; 2]> {
    let executables = bench.build_twins(name)?;
    let mut best = [Duration::MAX; 2];
    for _ in 0..ROUNDS {
        let (our_time, our_output) = measure(&mut Command::new(&executables[0]))?;
        let (their_time, their_output) = measure(&mut Command::new(&executables[1]))?;
        if our_output != their_output {
            return Err(format!("the two versions of {name} print different things").into());
        }
        best = [best[0].min(our_time), best[1].min(their_time)];
    }
    Ok(best)
}
