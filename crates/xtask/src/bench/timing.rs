//! Running commands, timing them, and printing the rows of a table.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::Result;

/// How often a short measurement is repeated. The median counts.
pub(super) const ROUNDS: usize = 9;
/// The same for a measurement that takes seconds.
pub(super) const SLOW_ROUNDS: usize = 3;

/// Runs a command that must succeed. Returns the time it took and its standard output.
pub(super) fn measure(command: &mut Command) -> Result<(Duration, Vec<u8>)> {
    measure_exiting(command, 0)
}

/// The same for a command that must exit with `status`.
pub(super) fn measure_exiting(command: &mut Command, status: i32) -> Result<(Duration, Vec<u8>)> {
    let start = Instant::now();
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    let elapsed = start.elapsed();
    if output.status.code() != Some(status) {
        return Err(
            format!("{command:?} ended with {}:\n{}", output.status, String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok((elapsed, output.stdout))
}

pub(super) fn time(command: &mut Command) -> Result<Duration> {
    Ok(measure(command)?.0)
}

/// In seconds.
pub(super) fn median(rounds: usize, mut time: impl FnMut() -> Result<Duration>) -> Result<f64> {
    (0..rounds).map(|_| time()).collect::<Result<_>>().map(middle)
}

pub(super) fn middle(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

pub(super) fn remove(directory: &Path) -> Result<()> {
    if directory.exists() {
        fs::remove_dir_all(directory)?;
    }
    Ok(())
}

/// Writes a file, and the folders that lead to it.
pub(super) fn write(path: &Path, text: impl AsRef<[u8]>) -> Result<()> {
    fs::create_dir_all(path.parent().ok_or("not a file")?)?;
    Ok(fs::write(path, text)?)
}

pub(super) fn heading(columns: [&str; 4]) {
    println!("\n| {} |\n|---|---|---|---|", columns.join(" | "));
}

fn milliseconds(seconds: f64) -> String {
    format!("{:.*} ms", usize::from(seconds < 0.1), seconds * 1000.0)
}

/// Our time beside that of another toolchain, which is `None` if that is not installed.
pub(super) fn peer_row(name: &str, ours: f64, theirs: Option<f64>) {
    let comparison = match theirs {
        Some(theirs) if theirs >= ours => format!("{} | {:.1}x faster", milliseconds(theirs), theirs / ours),
        Some(theirs) => format!("{} | {:.1}x slower", milliseconds(theirs), ours / theirs),
        None => "skipped: not installed |".to_owned(),
    };
    println!("| {name} | {} | {comparison} |", milliseconds(ours));
}

/// Two of our own times.
pub(super) fn own_row(name: &str, this: f64, against: f64) {
    println!("| {name} | {} | {} | {:.2}x |", milliseconds(this), milliseconds(against), this / against);
}

pub(super) fn memory_row(name: &str, this: f64, against: f64) {
    println!("| {name} | {this:.0} MB | {against:.0} MB | {:.2}x |", this / against);
}
