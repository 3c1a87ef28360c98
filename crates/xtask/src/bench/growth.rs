//! How time grows with the size of a collection, and memory with the garbage that a program makes.
//!
//! A collection of 100,000 elements fits the processor's caches and one of a million does not, so each workload stands
//! beside its twin in Rust.

use std::path::Path;
use std::process::Command;

use super::{Bench, measure, memory};
use crate::{Result, repository_root};

/// All runs take turns, and the best time of each counts.
const ROUNDS: usize = 9;
const SIZES: [&str; 2] = ["100000", "1000000"];

/// What `growth.bd` and `growth.rs` call each workload, and what the table does.
const WORKLOADS: [(&str, &str); 8] = [
    ("append", "`Array.Append`"),
    ("insert", "`Map`: insert"),
    ("overwrite", "`Map`: insert, then overwrite"),
    ("remove", "`Map`: insert, then remove"),
    ("branch", "`Map`: extend each version twice"),
    ("queue", "`Queue`: fill, then empty"),
    ("queue-twice", "`Queue`: the same, changing each version twice"),
    ("set", "`List`: fill, then `Set`"),
];

/// The checksum of one run, and its time in milliseconds.
fn run_workload(program: &Path, workload: &str, size: &str) -> Result<(String, f64)> {
    let output = String::from_utf8(measure(Command::new(program).args([workload, size]))?.1)?;
    let (checksum, nanoseconds) = output.split_once(' ').ok_or("expected a checksum and a time")?;
    Ok((checksum.to_owned(), nanoseconds.parse::<f64>()? / 1e6))
}

pub(super) fn run(bench: &Bench) -> Result<()> {
    let [beskid, rust] = bench.build_twins("growth")?;
    println!("| Workload | 100,000 | 1,000,000 | Ratio | Peak memory | Rust: 1,000,000 | Rust: ratio |");
    println!("|---|---|---|---|---|---|---|");
    for (workload, title) in WORKLOADS {
        let (mut ours, mut theirs) = ([f64::MAX; 2], [f64::MAX; 2]);
        for _ in 0..ROUNDS {
            for (index, size) in SIZES.into_iter().enumerate() {
                let (our_checksum, our_time) = run_workload(&beskid, workload, size)?;
                let (their_checksum, their_time) = run_workload(&rust, workload, size)?;
                if our_checksum != their_checksum {
                    return Err(format!("the two versions of `{workload}` print different checksums").into());
                }
                (ours[index], theirs[index]) = (ours[index].min(our_time), theirs[index].min(their_time));
            }
        }
        let peak = memory::peak(Command::new(&beskid).args([workload, SIZES[1]]))?;
        let ([small, large], [their_small, their_large]) = (ours, theirs);
        println!(
            "| {title} | {small:.1} ms | {large:.1} ms | {:.1}x | {peak:.0} MB | {their_large:.1} ms | {:.1}x |",
            large / small,
            their_large / their_small
        );
    }

    let garbage = bench.build_release(&repository_root().join("tests/e2e/native/memory.bd"))?;
    println!(
        "\n10 GB allocated with 10 MB live: a peak of {:.0} MB",
        memory::peak(Command::new(garbage).args(["10000", "0"]))?
    );
    Ok(())
}
