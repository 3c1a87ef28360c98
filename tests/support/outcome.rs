//! What a run gave, and assertions on it. Each shows the whole outcome when it fails.

use std::fmt;
use std::process::ExitStatus;

use super::{Artifact, Diagnostic, Event, Invocation};

pub struct Outcome {
    pub(super) command: String,
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn exits(&self, status: i32) -> &Outcome {
        assert!(self.status.code() == Some(status), "expected exit status {status}\n{self}");
        self
    }

    #[track_caller]
    pub fn succeeds(&self) -> &Outcome {
        self.exits(0)
    }

    #[track_caller]
    pub fn fails(&self) -> &Outcome {
        self.exits(1)
    }

    /// Stdout is exactly `expected`.
    #[track_caller]
    pub fn prints(&self, expected: &str) -> &Outcome {
        if self.stdout != expected {
            let difference = similar::TextDiff::from_lines(expected, &self.stdout);
            panic!("stdout differs\n{}\n{self}", difference.unified_diff().header("expected", "actual"));
        }
        self
    }

    /// Stdout or stderr holds `fragment`.
    #[track_caller]
    pub fn says(&self, fragment: &str) -> &Outcome {
        assert!(self.stdout.contains(fragment) || self.stderr.contains(fragment), "expected `{fragment}`\n{self}");
        self
    }

    /// The diagnostics are exactly `expected`, in order, each as `Diagnostic::place_and_code` gives it; and the exit
    /// status is 1 if one of them is an error, else 0.
    #[track_caller]
    pub fn reports(&self, expected: &[&str]) -> &Outcome {
        let diagnostics = self.diagnostics();
        let found: Vec<_> = diagnostics.iter().map(Diagnostic::place_and_code).collect();
        assert!(found == expected, "expected {expected:?}, found {found:?}\n{self}");
        self.exits(diagnostics.iter().any(|diagnostic| diagnostic.severity == "error").into())
    }

    #[track_caller]
    pub fn events(&self) -> Vec<Event> {
        let events = self.stdout.lines().map(serde_json::from_str).collect::<Result<Vec<Event>, _>>();
        match events {
            Ok(events) if events.iter().any(|event| matches!(event, Event::Finished { .. })) => events,
            Ok(_) => panic!("there is no `finished` event\n{self}"),
            Err(error) => panic!("stdout is not JSON events: {error}\n{self}"),
        }
    }

    #[track_caller]
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.select(|event| if let Event::Diagnostic(diagnostic) = event { Some(diagnostic) } else { None })
    }

    #[track_caller]
    pub fn artifacts(&self) -> Vec<Artifact> {
        self.select(|event| if let Event::Artifact(artifact) = event { Some(artifact) } else { None })
    }

    #[track_caller]
    pub fn invocations(&self) -> Vec<Invocation> {
        self.select(|event| if let Event::Invocation(invocation) = event { Some(invocation) } else { None })
    }

    /// The ids of the root's phases, in the order in which they started.
    #[track_caller]
    pub fn phases(&self) -> Vec<String> {
        self.select(|event| match event {
            Event::Phase { id, state, package: None } if state == "start" => Some(id),
            _ => None,
        })
    }

    #[track_caller]
    fn select<T>(&self, choose: impl Fn(Event) -> Option<T>) -> Vec<T> {
        self.events().into_iter().filter_map(choose).collect()
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "$ {}\n{}\n--- stdout", self.command, self.status)?;
        for line in self.stdout.lines().filter(|line| !line.starts_with(r#"{"type":"phase""#)) {
            writeln!(f, "{line}")?;
        }
        write!(f, "--- stderr\n{}", self.stderr)
    }
}
