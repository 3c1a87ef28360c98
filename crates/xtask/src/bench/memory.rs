//! The peak memory of a command and of every process that it starts.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::Result;

const SAMPLING_INTERVAL: Duration = Duration::from_millis(1);

/// In megabytes: the largest sum, over the processes alive at one time, of the peak resident size of each.
pub(super) fn peak(command: &mut Command) -> Result<f64> {
    peak_exiting(command, 0)
}

/// The same for a command that must exit with `expected`.
pub(super) fn peak_exiting(command: &mut Command, expected: i32) -> Result<f64> {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let mut kilobytes = 0;
    loop {
        kilobytes = kilobytes.max(peak_of_family(&processes(), child.id().into()));
        match child.try_wait()? {
            Some(status) if status.code() == Some(expected) => return Ok(kilobytes as f64 / 1024.0),
            Some(status) => return Err(format!("{command:?} ended with {status}").into()),
            None => std::thread::sleep(SAMPLING_INTERVAL),
        }
    }
}

struct Process {
    id: u64,
    parent: u64,
    /// Its command line.
    program: Vec<u8>,
    peak_kilobytes: u64,
}

fn processes() -> Vec<Process> {
    let read = |entry: fs::DirEntry| {
        // First, so that a process that starts its program in between is left out rather than counted wrongly.
        let program = fs::read(entry.path().join("cmdline")).ok()?;
        let status = fs::read_to_string(entry.path().join("status")).ok()?;
        let number =
            |key| status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok());
        Some(Process {
            id: entry.file_name().to_str()?.parse().ok()?,
            parent: number("PPid:")?,
            program,
            peak_kilobytes: number("VmHWM:")?,
        })
    };
    fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(read).collect()
}

fn peak_of_family(all: &[Process], head: u64) -> u64 {
    let Some(own) = all.iter().find(|process| process.id == head) else { return 0 };
    // Until a child has started its own program, it has its parent's command line and reports its parent's memory.
    let children = all.iter().filter(|process| process.parent == head && process.program != own.program);
    own.peak_kilobytes + children.map(|child| peak_of_family(all, child.id)).sum::<u64>()
}
