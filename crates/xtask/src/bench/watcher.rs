//! A compiler that stays alive and builds again when a file changes.

use std::io::{BufRead, BufReader, Lines, PipeReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group};

use crate::Result;

/// Between two edits that a live process sees.
pub(super) const PAUSE: Duration = Duration::from_millis(200);

pub(super) struct Watcher {
    child: Child,
    /// Its standard output and standard error together.
    lines: Lines<BufReader<PipeReader>>,
}

impl Watcher {
    pub(super) fn start(mut command: Command) -> Result<Watcher> {
        let (reader, writer) = std::io::pipe()?;
        command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).process_group(0);
        Ok(Watcher { child: command.spawn()?, lines: BufReader::new(reader).lines() })
    }

    /// Returns the next line that starts with one of these texts.
    pub(super) fn await_line(&mut self, starts: &[&str]) -> Result<String> {
        let mut skipped = String::new();
        for line in &mut self.lines {
            let line = line?;
            if starts.iter().any(|start| line.starts_with(start)) {
                return Ok(line);
            }
            skipped = line;
        }
        Err(format!("the watching process has ended, and last said: {skipped}").into())
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        // The group is its own, and holds the processes that it started. They may have ended already.
        let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        let _ = self.child.wait();
    }
}
