//! A Beskid project, and the ways in which the suites time the compiler on it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use super::timing::{ROUNDS, measure, measure_exiting, median, middle, remove, time};
use super::watcher::{PAUSE, Watcher};
use super::{Bench, memory};
use crate::Result;

pub(super) struct Project<'a> {
    pub(super) bench: &'a Bench,
    directory: PathBuf,
    /// What its cold commands must exit with.
    status: i32,
}

/// The median times of a run under `--watch`, in seconds.
pub(super) struct WatchTimes {
    /// Without the wait for further changes.
    pub(super) working: f64,
    /// From saving the file, which includes the wait for further changes.
    pub(super) since_saving: f64,
}

impl<'a> Project<'a> {
    pub(super) fn new(bench: &'a Bench, directory: &Path) -> Project<'a> {
        Project { bench, directory: directory.to_owned(), status: 0 }
    }

    pub(super) fn exiting(self, status: i32) -> Project<'a> {
        Project { status, ..self }
    }

    pub(super) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.bench.beskid);
        command.args(arguments.split(' ')).current_dir(&self.directory);
        command
    }

    /// Removes all that earlier runs have left, except the artifacts of the mods.
    pub(super) fn cool(&self) -> Result<()> {
        ["cache", "bin"].iter().try_for_each(|part| remove(&self.directory.join(".beskid").join(part)))
    }

    /// The median time of a command with nothing cached but the mods' artifacts.
    pub(super) fn cold(&self, rounds: usize, arguments: &str) -> Result<f64> {
        let time = |arguments| Ok(measure_exiting(&mut self.command(arguments), self.status)?.0);
        if !self.directory.join(".beskid").exists() {
            time("check")?;
        }
        median(rounds, || self.cool().and_then(|()| time(arguments)))
    }

    /// The peak memory of a cold command, in megabytes.
    pub(super) fn cold_memory(&self, arguments: &str) -> Result<f64> {
        self.cool()?;
        memory::peak_exiting(&mut self.command(arguments), self.status)
    }

    /// The median time of a command in a new process, after each call of `edit`.
    pub(super) fn after_edit(&self, arguments: &str, mut edit: impl FnMut() -> Result<()>) -> Result<f64> {
        time(&mut self.command(arguments))?;
        median(ROUNDS, || edit().and_then(|()| time(&mut self.command(arguments))))
    }

    /// What the program prints.
    pub(super) fn output(&self) -> Result<Vec<u8>> {
        Ok(measure(&mut self.command("run"))?.1)
    }

    /// Times a command under `--watch`, after each call of `edit`.
    pub(super) fn watched(&self, arguments: &str, mut edit: impl FnMut() -> Result<()>) -> Result<WatchTimes> {
        /// How long the compiler waits for further changes.
        const DEBOUNCE: Duration = Duration::from_millis(20);
        // In JSON it would print a line for each call of a mod, even for those that it has no need to look at.
        let mut watcher = Watcher::start(self.command(&format!("{arguments} --watch")))?;
        let mut await_run = || -> Result<()> {
            let last = watcher.await_line(&["Finished", "Failed"])?;
            if last.starts_with("Finished") { Ok(()) } else { Err(format!("`{arguments}` failed").into()) }
        };
        await_run()?;
        let mut times = Vec::new();
        for _ in 0..ROUNDS {
            std::thread::sleep(PAUSE);
            edit()?;
            let saved = Instant::now();
            await_run()?;
            times.push(saved.elapsed());
        }
        let since_saving = middle(times);
        Ok(WatchTimes { working: since_saving - DEBOUNCE.as_secs_f64(), since_saving })
    }
}
