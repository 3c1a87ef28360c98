//! Lets generation go on after a call has panicked or gone over a limit, so that the rest of the program is checked.
//!
//! Parallel calls stop at the first failure in the order of the schedule. The round then starts again without that
//! call, and finds the calls that have succeeded in the engine. So the result does not depend on threads or caches.

use beskid_diagnostics::Diagnostic;
use beskid_digest::Digest;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::Stopped;
use crate::calls::{Call, JobFailure};
use crate::job::Job;

/// A failure may take as long as a limit allows, so a generator that has failed this often is not called again.
const MAX_FAILURES: usize = 3;

#[derive(Default)]
pub(super) struct Failures {
    /// By the type of each generator: its failed calls, each with the index of its job.
    calls: FxHashMap<Symbol, Vec<(usize, Digest)>>,
    /// Those of the first failure of each generator. The later ones mostly have the same cause.
    pub(super) errors: Vec<Diagnostic>,
}

/// The calls of one job that are not to be made.
#[derive(Serialize)]
pub(super) enum Skipped {
    Calls(Vec<Digest>),
    All,
}

impl Failures {
    /// Gives the errors back if leaving out a call is no way around them.
    pub(super) fn add(&mut self, failure: JobFailure) -> Result<(), Stopped> {
        let JobFailure { errors, job, type_id, aborted_call } = failure;
        let Some(call) = aborted_call else { return Err(errors) };
        let failed = self.calls.entry(type_id).or_default();
        if failed.is_empty() {
            self.errors.extend(errors.0);
        }
        failed.push((job, call));
        Ok(())
    }

    pub(super) fn skipped_in(&self, job: &Job<'_>) -> Skipped {
        let failed = self.calls.get(&job.registration.type_id).map_or(&[][..], Vec::as_slice);
        if failed.len() >= MAX_FAILURES {
            return Skipped::All;
        }
        Skipped::Calls(failed.iter().filter(|(index, _)| *index == job.index).map(|&(_, call)| call).collect())
    }
}

impl Skipped {
    pub(super) fn contains(&self, call: &Call) -> bool {
        match self {
            Skipped::Calls(calls) => !calls.is_empty() && calls.contains(&Digest::of(call)),
            Skipped::All => true,
        }
    }
}
