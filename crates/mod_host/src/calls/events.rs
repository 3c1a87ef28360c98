//! Tells the pipeline about calls. Jobs run side by side, so this is done afterwards, in the order of the schedule.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use beskid_digest::Digest;
use beskid_mod_abi::protocol::Failure;
use beskid_pipeline::{Event, Invocation};
use beskid_syntax::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::batches::Failed;
use super::{Call, Found};
use crate::Host;
use crate::host::lock;
use crate::job::Job;
use crate::output::Refusal;

/// What is said about a call, whether or not it had to run.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct CallReport {
    pub(super) record: Digest,
    target: Option<Symbol>,
    steps: u64,
    output_nodes: u64,
    pub(super) log: String,
    /// Whether the mod's own code failed, by a panic for one. Its other calls may still succeed.
    pub(super) has_aborted: bool,
}

impl CallReport {
    pub(super) fn of(call: &Call, Found { id, record, .. }: &Found) -> CallReport {
        let (steps, output_nodes, log) = (record.steps, record.output_nodes, record.log.clone());
        CallReport { record: *id, target: call.target, steps, output_nodes, log, has_aborted: false }
    }

    pub(super) fn of_failure(call: &Call, failed: &Failed) -> CallReport {
        let (steps, log) = (failed.steps, failed.log.clone());
        let has_aborted = match &failed.refusal {
            Refusal::Failed(
                Failure::Interrupted
                | Failure::CannotStart(_)
                | Failure::NoSandbox(_)
                | Failure::Unloadable(_)
                | Failure::OutOfMemory(_),
            ) => false,
            Refusal::Failed(_) => true,
            Refusal::Malformed(_) | Refusal::ForeignCode(_) | Refusal::Misfit(_) => false,
        };
        CallReport { record: Digest::of(call), target: call.target, steps, output_nodes: 0, log, has_aborted }
    }
}

/// Why and when a call ran.
pub(super) struct Run {
    pub(super) reason: String,
    pub(super) started: Instant,
    pub(super) duration: Duration,
}

/// Both by the digest of a record.
#[derive(Default)]
pub(super) struct Events {
    runs: Mutex<FxHashMap<Digest, Run>>,
    reported: Mutex<FxHashSet<Digest>>,
}

impl Events {
    pub(super) fn note_run(&self, record: Digest, run: Run) {
        lock(&self.runs).insert(record, run);
    }
}

impl Host<'_> {
    /// A record that serves in several rounds is reported only in the first.
    pub(super) fn report_calls(&self, job: &Job<'_>, reports: &[CallReport]) {
        let Events { runs, reported } = &self.this_build.events;
        for report in reports.iter().filter(|report| lock(reported).insert(report.record)) {
            let run = lock(runs).remove(&report.record);
            self.pipeline.emit(Event::Invocation(Invocation {
                package: job.mod_id(),
                contract_id: job.contract().id(),
                type_id: job.registration.type_id.as_str(),
                target: report.target.map(Symbol::as_str),
                cached: run.is_none(),
                reason: run.as_ref().map(|run| run.reason.as_str()),
                steps: report.steps,
                output_nodes: report.output_nodes,
                started: run.as_ref().map_or_else(Instant::now, |run| run.started),
                duration: run.as_ref().map_or(Duration::ZERO, |run| run.duration),
            }));
            if !report.log.is_empty() {
                self.pipeline.emit(Event::Log { package: job.mod_id(), text: report.log.trim_end_matches('\n') });
            }
        }
    }
}
