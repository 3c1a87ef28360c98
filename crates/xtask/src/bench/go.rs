//! The Go toolchain, as a peer.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::timing::{measure, remove, time};
use crate::Result;

/// A Go module with a build cache of its own.
pub(super) struct Go {
    directory: PathBuf,
}

impl Go {
    /// Returns `None` if `go` is not on the `PATH`.
    pub(super) fn find(directory: &Path) -> Option<Go> {
        let (_, version) = measure(Command::new("go").arg("version")).ok()?;
        println!("\n{}", String::from_utf8_lossy(&version).trim());
        Some(Go { directory: directory.to_owned() })
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new("go");
        command.args(arguments.split(' ')).current_dir(&self.directory).env("GOCACHE", self.cache());
        // Asking git about the repository around the folder is no part of compiling.
        command.env("GOFLAGS", "-buildvcs=false");
        command
    }

    fn cache(&self) -> PathBuf {
        self.directory.with_extension("cache")
    }

    /// Leaves the standard library built, and nothing else.
    pub(super) fn cool(&self) -> Result<()> {
        remove(&self.cache())?;
        std::fs::remove_file(self.executable()).ok();
        time(&mut self.command("build encoding/json fmt reflect")).map(drop)
    }

    pub(super) fn build(&self) -> Result<Duration> {
        time(self.command("build -o").arg(self.executable()))
    }

    pub(super) fn executable(&self) -> PathBuf {
        self.directory.with_extension("program")
    }
}
