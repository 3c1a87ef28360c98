//! How time grows with the size of a collection, and memory with the garbage that a program makes.

use std::process::Command;

use super::{Bench, measure, memory};
use crate::{Result, repository_root};

/// The two sizes take turns, and the best time of each counts.
const ROUNDS: usize = 9;

pub(super) fn run(bench: &Bench) -> Result<()> {
    let growth = bench.build_release(&repository_root().join("crates/xtask/bench/growth.bd"))?;
    println!("| Operation | 100,000 | 1,000,000 | Ratio |\n|---|---|---|---|");
    for operation in ["Array.Append", "Map.Insert"] {
        let mut best = [f64::MAX; 2];
        for _ in 0..ROUNDS {
            for (best, count) in best.iter_mut().zip(["100000", "1000000"]) {
                let (_, nanoseconds) = measure(Command::new(&growth).args([operation, count]))?;
                *best = best.min(String::from_utf8(nanoseconds)?.parse::<f64>()? / 1e6);
            }
        }
        println!("| `{operation}` | {:.1} ms | {:.1} ms | {:.1} |", best[0], best[1], best[1] / best[0]);
    }

    let garbage = bench.build_release(&repository_root().join("tests/e2e/native/memory.bd"))?;
    println!(
        "\n10 GB allocated with 10 MB live: a peak of {:.0} MB",
        memory::peak(Command::new(garbage).args(["10000", "0"]))?
    );
    Ok(())
}
