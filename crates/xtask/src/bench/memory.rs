//! The peak memory of a command and of every process that it starts.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::Result;

const SAMPLING_INTERVAL: Duration = Duration::from_millis(1);

/// In megabytes: the largest sum, over the processes alive at one time, of the peak resident size of each.
pub(super) fn peak(command: &mut Command) -> Result<f64> {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let mut kilobytes = 0;
    loop {
        kilobytes = kilobytes.max(peak_of_family(&processes(), child.id().into()));
        match child.try_wait()? {
            Some(status) if status.success() => return Ok(kilobytes as f64 / 1024.0),
            Some(status) => return Err(format!("{command:?} ended with {status}").into()),
            None => std::thread::sleep(SAMPLING_INTERVAL),
        }
    }
}

struct Process {
    id: u64,
    parent: u64,
    peak_kilobytes: u64,
}

fn processes() -> Vec<Process> {
    let read = |entry: fs::DirEntry| {
        let status = fs::read_to_string(entry.path().join("status")).ok()?;
        let number =
            |key| status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok());
        Some(Process {
            id: entry.file_name().to_str()?.parse().ok()?,
            parent: number("PPid:")?,
            peak_kilobytes: number("VmHWM:")?,
        })
    };
    fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(read).collect()
}

fn peak_of_family(all: &[Process], head: u64) -> u64 {
    let share = |process: &Process| match process {
        Process { id, peak_kilobytes, .. } if *id == head => *peak_kilobytes,
        Process { id, parent, .. } if *parent == head => peak_of_family(all, *id),
        _ => 0,
    };
    all.iter().map(share).sum()
}
