//! The events that a compilation sends to its observers: phases, calls of mods, diagnostics and notes. They are all
//! that the command line and the editor learn of its progress.

use std::sync::Arc;
use std::time::{Duration, Instant};

use beskid_diagnostics::Diagnostic;

use crate::Phase;

/// Gives the text that a diagnostic's spans refer to.
pub trait Texts {
    fn text(&self, file: &str) -> Option<Arc<str>>;
}

#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// `package` is set in the build of a mod, and not in the root's.
    Phase {
        phase: Phase,
        state: PhaseState,
        package: Option<&'a str>,
    },
    /// A mod's artifact is ready. `path` is relative to the workspace root.
    Artifact {
        package: &'a str,
        path: &'a str,
        built: bool,
    },
    Invocation(Invocation<'a>),
    /// What a mod printed.
    Log {
        package: &'a str,
        text: &'a str,
    },
    Diagnostic {
        diagnostic: &'a Diagnostic,
        texts: &'a dyn Texts,
    },
    /// Something the user should know that is neither a warning nor an error.
    Note {
        text: &'a str,
    },
    /// A package is on its way from a registry. Both counts are in bytes.
    Download {
        package: &'a str,
        received: u64,
        total: Option<u64>,
    },
}

impl Event<'_> {
    /// Whether [`Event::log`] has any effect.
    pub fn are_logged() -> bool {
        tracing::enabled!(tracing::Level::DEBUG)
    }

    /// Passes it on to `tracing`. The last observer of a chain calls this, so that each event is logged once. Phases
    /// are spans already.
    pub fn log(self) {
        match self {
            Event::Artifact { package, path, built } => tracing::debug!(package, path, built, "artifact"),
            Event::Invocation(Invocation { cached: true, package, type_id, target, .. }) => {
                tracing::debug!(package, type_id, target, "call answered from the cache");
            }
            Event::Invocation(Invocation { package, type_id, target, reason, steps, started, duration, .. }) => {
                let microseconds = |duration: Duration| duration.as_micros() as u64;
                tracing::debug!(
                    package,
                    type_id,
                    target,
                    reason,
                    steps,
                    age_us = microseconds(started.elapsed()),
                    duration_us = microseconds(duration),
                    "call ran"
                );
            }
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PhaseState {
    Start,
    End,
}

/// One call of a mod, sent when it has ended or was answered from the cache.
#[derive(Clone, Copy, Debug)]
pub struct Invocation<'a> {
    pub package: &'a str,
    pub contract_id: &'a str,
    pub type_id: &'a str,
    pub target: Option<&'a str>,
    pub cached: bool,
    /// Why it had to run.
    pub reason: Option<&'a str>,
    pub steps: u64,
    pub output_nodes: u64,
    /// Calls that ran as one batch are given equal shares of its time, one after another.
    pub started: Instant,
    pub duration: Duration,
}
