//! One run of a program, in a known environment and with a deadline.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use super::Outcome;

/// Only there so that a hang is a failure with a name. No test may rely on it.
pub(super) const DEADLINE: Duration = Duration::from_secs(180);

pub struct Run {
    command: Command,
    stdin: Vec<u8>,
}

impl Run {
    pub(super) fn new(program: &OsStr, directory: &Path) -> Run {
        let mut command = Command::new(program);
        command.current_dir(directory).env_clear();
        command.envs(["PATH", "TMPDIR"].into_iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
        Run { command, stdin: Vec::new() }
    }

    pub fn arguments(mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
        self.command.args(arguments);
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Run {
        self.command.env(name, value);
        self
    }

    /// Runs in another directory, given relative to the project.
    pub fn within(mut self, path: &str) -> Run {
        let directory = self.command.get_current_dir().unwrap().join(path);
        self.command.current_dir(directory);
        self
    }

    pub fn stdin(mut self, bytes: impl Into<Vec<u8>>) -> Run {
        self.stdin = bytes.into();
        self
    }

    /// For a test that talks to the process, or kills it.
    pub fn into_command(self) -> Command {
        self.command
    }

    #[track_caller]
    pub fn json(self) -> Outcome {
        self.arguments(["--message-format", "json"]).run()
    }

    #[track_caller]
    pub fn run(mut self) -> Outcome {
        // Files, not pipes: they never fill up, and a process left behind cannot hold them open against us.
        let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
        stdin.write_all(&self.stdin).and_then(|()| stdin.rewind()).unwrap();
        self.command.stdin(stdin).stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
        let words = [self.command.get_program()].into_iter().chain(self.command.get_args());
        let settings = self.command.get_envs().filter(|(name, _)| *name != "PATH" && *name != "TMPDIR");
        let settings =
            settings.map(|(name, value)| format!("{}={}", name.display(), value.unwrap_or_default().display()));
        let command = Vec::from_iter(settings.chain(words.map(|word| word.display().to_string()))).join(" ");

        let mut child = self.command.spawn().unwrap_or_else(|error| panic!("cannot start `{command}`: {error}"));
        let started = Instant::now();
        let status = loop {
            match child.try_wait().unwrap() {
                Some(status) => break status,
                None if started.elapsed() > DEADLINE => child.kill().unwrap(),
                None => std::thread::sleep(
                    (started.elapsed() / 8).clamp(Duration::from_millis(1), Duration::from_millis(50)),
                ),
            }
        };
        let outcome = Outcome { command, status, stdout: contents(stdout), stderr: contents(stderr) };
        assert!(started.elapsed() <= DEADLINE, "it did not end in time\n{outcome}");
        super::provoked::note_codes(&outcome);
        outcome
    }
}

fn contents(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}
