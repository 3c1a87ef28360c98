//! The cost of starting fibers and of switching between them, beside goroutines. Both sides time themselves.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::Bench;
use super::go::Go;
use super::timing::{ROUNDS, heading, measure, median, peer_row, write};
use crate::{Result, repository_root};

/// The argument of each task, its row, and the number that it must arrive at.
const TASKS: [(&str, &str, &str); 3] = [
    ("ping-pong", "1,000,000 round trips between two fibers", "1000000"),
    ("start", "starting 10,000 fibers, and 2 messages through them all", "20000"),
    ("chain", "the same with 100 messages", "1000000"),
];

fn time_task(program: &Path, task: &str, checksum: &str) -> Result<f64> {
    median(ROUNDS, || {
        let output = String::from_utf8(measure(Command::new(program).arg(task))?.1)?;
        match output.split_once(' ') {
            Some((found, nanoseconds)) if found == checksum => Ok(Duration::from_nanos(nanoseconds.parse()?)),
            _ => Err(format!("{} has the wrong result for {task}: {output}", program.display()).into()),
        }
    })
}

pub(super) fn run(bench: &Bench) -> Result<()> {
    let (sources, module) = (repository_root().join("crates/xtask/bench"), bench.scratch.join("go"));
    let ours = bench.build_release(&sources.join("fibers.bd"))?;
    write(&module.join("go.mod"), "module fibers\n\ngo 1.19\n")?;
    std::fs::copy(sources.join("fibers.go"), module.join("main.go"))?;
    let theirs = Go::find(&module).map(|go| go.build().map(|_| go.executable())).transpose()?;

    heading(["Fibers", "Beskid", "Go", "Ratio"]);
    for (task, description, checksum) in TASKS {
        let their_time = theirs.as_ref().map(|program| time_task(program, task, checksum)).transpose()?;
        peer_row(description, time_task(&ours, task, checksum)?, their_time);
    }
    Ok(())
}
