//! Making calls: from the cache where the reads of an earlier one still hold, and otherwise through the invoker.

mod batches;

use std::sync::Arc;
use std::time::{Duration, Instant};

use beskid_analysis::{Semantics, Snapshot};
use beskid_mod_abi::protocol::{Read, Request, Subtree};
use beskid_pipeline::Event;
use beskid_syntax::Symbol;

use crate::job::Job;
use crate::reads::{ProgramReader, Stage, World};
use crate::results::{CachedCall, CallRecord, Digest, short};
use crate::{Host, Stopped, report};

pub(crate) struct Call {
    pub(crate) request: Request,
    /// The declaration, file or node that it is about.
    pub(crate) target: Option<Symbol>,
    pub(crate) id: Symbol,
}

impl Call {
    pub(crate) fn new(job: &Job<'_>, request: Request, target: Option<Symbol>) -> Call {
        Call { request, target, id: job.invocation_id(target) }
    }

    /// What it is sure to want, and so gets with its request.
    fn prefetched(&self, reader: &ProgramReader<'_>) -> Vec<Read> {
        let subtree = match self.request {
            Request::Attributes | Request::Collect => return Vec::new(),
            Request::Generate { .. } => self.target.map(Subtree::Declaration),
            Request::Analyze { file } => Some(Subtree::File(file)),
            Request::Expand { call } => Some(Subtree::MacroCall(call)),
            Request::Rewrite { node } => Some(node.subtree),
        };
        subtree.map(Read::Subtree).into_iter().chain(reader.own_attributes().map(Read::Attribute)).collect()
    }
}

/// A finished generation, which all calls of one step read.
pub(crate) struct View {
    pub(crate) snapshot: Snapshot,
    pub(crate) stage: Stage,
    interface: Digest,
}

impl View {
    pub(crate) fn new(snapshot: Snapshot, stage: Stage) -> View {
        View { interface: short(snapshot.interface_hash()), snapshot, stage }
    }
}

/// An earlier result that still holds, or why there is none.
fn recall(
    known: &[CachedCall],
    interface: Digest,
    reader: &ProgramReader<'_>,
) -> Result<Arc<CallRecord>, Option<String>> {
    let mut reason = None;
    for known in known.iter().filter(|known| known.record.invocation == reader.invocation) {
        let is_familiar = known.holds_under.contains(&interface);
        let mut doubtful = known.record.reads.iter().filter(|recorded| recorded.is_volatile || !is_familiar);
        match doubtful.find(|recorded| reader.digest(&recorded.read) != recorded.answer) {
            None => return Ok(known.record.clone()),
            Some(changed) => reason = reason.or_else(|| Some(format!("{} changed", report::subject(&changed.read)))),
        }
    }
    Err(reason)
}

impl<'a> Host<'a> {
    /// One record for each call, or the error of the first that fails.
    pub(crate) fn call(&mut self, view: &View, job: &Job<'a>, calls: &[Call]) -> Result<Vec<Arc<CallRecord>>, Stopped> {
        if calls.is_empty() {
            return Ok(Vec::new());
        }
        // What foreign code reads is not recorded.
        let cache = Some(self.cache).filter(|_| !job.loaded.image.foreign);
        let world = World { plan: self.plan, job, stage: view.stage, consulted: &self.consulted };
        let table = self.results.table(job.key, cache);
        let unknown = if table.is_empty() { "nothing is cached for this mod and its settings" } else { "it is new" };
        let (known, interface) = (&*table, view.interface);
        let recalled = view.snapshot.par_map(calls, |semantics, call| {
            recall(known.known(&call.request), interface, &ProgramReader::new(semantics, world, call.id))
        });

        let missed: Vec<_> =
            calls.iter().zip(&recalled).filter(|(_, recalled)| recalled.is_err()).map(|(call, _)| call).collect();
        let mut started = Instant::now();
        let mut fresh = batches::run(self.invoker, view, world, &missed).into_iter();
        let share = started.elapsed() / missed.len().max(1) as u32;

        let mut records = Vec::with_capacity(calls.len());
        let mut stopped = None;
        for (call, recalled) in calls.iter().zip(recalled) {
            let (result, reason) = match recalled {
                Ok(record) => (Ok(record), None),
                Err(reason) => (
                    fresh.next().expect("outcomes end only at a failure"),
                    Some(reason.unwrap_or_else(|| unknown.to_owned())),
                ),
            };
            let (log, steps, output_nodes) = match &result {
                Ok(record) => (&record.log, record.steps, record.output_nodes),
                Err(failed) => (&failed.log, failed.steps, 0),
            };
            let duration = if reason.is_some() { share } else { Duration::ZERO };
            if result.as_ref().map_or(true, |record| table.keep(&call.request, record, interface)) {
                self.pipeline.emit(Event::Invocation(beskid_pipeline::Invocation {
                    package: job.mod_id(),
                    contract_id: job.contract().id(),
                    type_id: job.registration.type_id.as_str(),
                    target: call.target.map(Symbol::as_str),
                    cached: reason.is_none(),
                    reason: reason.as_deref(),
                    steps,
                    output_nodes,
                    started,
                    duration,
                }));
                if !log.is_empty() {
                    self.pipeline.emit(Event::Log { package: job.mod_id(), text: log.trim_end_matches('\n') });
                }
            }
            started += duration;
            match result {
                Ok(record) => records.push(record),
                Err(failed) => {
                    stopped = Some(report::failure(
                        &ProgramReader::new(view.snapshot.semantics(), world, call.id),
                        call,
                        &failed.refusal,
                    ));
                    break;
                }
            }
        }
        if cache.is_none() {
            self.results.leave_unsaved(job.key);
        }
        stopped.map_or(Ok(records), Err)
    }

    pub(crate) fn reader<'r>(
        &'r self,
        semantics: Semantics<'r>,
        stage: Stage,
        job: &'r Job<'a>,
        call: &Call,
    ) -> ProgramReader<'r> {
        ProgramReader::new(semantics, World { plan: self.plan, job, stage, consulted: &self.consulted }, call.id)
    }
}
