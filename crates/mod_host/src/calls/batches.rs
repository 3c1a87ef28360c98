//! Runs the calls that no record answers. They are split into batches, and each thread runs its batch on a worker of
//! its own, so one mod keeps all cores busy.

use std::sync::Arc;
use std::time::Instant;

use beskid_analysis::{Reads, Semantics};
use beskid_digest::Digest;
use beskid_mod_abi::protocol::{Context, Invocation, Outcome, Read};

use super::events::Run;
use super::records::CallRecord;
use super::{Call, FirstFailure};
use crate::invoker::ContractInvoker;
use crate::output;
use crate::reads::{ProgramReader, Recorder, World};

/// A few calls are not worth starting another worker, and many would leave other threads idle at the end.
const BATCH_SIZES: std::ops::RangeInclusive<usize> = 4..=32;

pub(super) struct Failed {
    pub(super) refusal: output::Refusal,
    pub(super) log: String,
    pub(super) steps: u64,
}

pub(super) struct Ran<'c> {
    pub(super) call: &'c Call,
    pub(super) run: Run,
    /// The record, and the facts behind its answers.
    pub(super) result: Result<(CallRecord, Vec<Reads>), Box<Failed>>,
}

/// Runs calls, each of which comes with the reason why it must, and hands each to `complete`. The results are in order,
/// and those after the first failure may be missing.
pub(super) fn run<T: Send, E: Send>(
    invoker: &dyn ContractInvoker,
    semantics: Semantics<'_>,
    world: World<'_>,
    calls: &[(&Call, String)],
    complete: impl Fn(Semantics<'_>, Ran<'_>) -> Result<T, E> + Sync,
) -> Vec<Option<Result<T, E>>> {
    if calls.is_empty() {
        return Vec::new();
    }
    let context = Arc::new(world.job.context(world.plan));
    let size = calls.len().div_ceil(rayon::current_num_threads()).clamp(*BATCH_SIZES.start(), *BATCH_SIZES.end());
    let (batches, first_failure) = (Vec::from_iter(calls.chunks(size).enumerate()), FirstFailure::new());
    let results = semantics.par_map(&batches, |semantics, &(position, batch)| {
        let mut results = Vec::with_capacity(batch.len());
        if !first_failure.is_before(position) {
            let ran = run_batch(invoker, semantics, world, &context, batch);
            results.extend(ran.into_iter().map(|ran| Some(complete(semantics, ran))));
        }
        if results.iter().flatten().any(Result::is_err) {
            first_failure.note(position);
        }
        results.resize_with(batch.len(), || None);
        results
    });
    results.into_iter().flatten().collect()
}

fn run_batch<'c>(
    invoker: &dyn ContractInvoker,
    semantics: Semantics<'_>,
    world: World<'_>,
    context: &Arc<Context>,
    batch: &[(&'c Call, String)],
) -> Vec<Ran<'c>> {
    let (job, started) = (world.job, Instant::now());
    let reader = |call: &Call| ProgramReader::new(semantics, world, call.id);
    let prepare = |&(call, _): &(&Call, String)| {
        let (reader, mut recorder) = (reader(call), Recorder::default());
        let wanted = recorder.recording(semantics, || call.prefetched(&reader));
        let invocation = Invocation {
            type_id: job.registration.type_id,
            entry: job.registration.entry,
            id: call.id,
            context: context.clone(),
            request: call.request.clone(),
            limits: job.loaded.planned.limits,
            prefetched: wanted.into_iter().map(|read| (read.clone(), recorder.answer(&reader, &read))).collect(),
        };
        (invocation, recorder)
    };
    let (invocations, mut recorders): (Vec<_>, Vec<_>) = batch.iter().map(prepare).unzip();
    let mut reads = |index: usize, read: &Read| recorders[index].answer(&reader(batch[index].0), read);
    let outcomes = invoker.invoke(&job.loaded.image, &invocations, &mut reads);
    let duration = started.elapsed() / outcomes.len().max(1) as u32;

    let mut ran = Vec::with_capacity(outcomes.len());
    for (((call, reason), outcome), mut recorder) in batch.iter().zip(outcomes).zip(recorders) {
        let Outcome { result, log, reported, steps } = outcome;
        let output_nodes = result.as_ref().map_or(0, |output| output.size());
        let accepted =
            recorder.recording(semantics, || output::accept(&reader(call), &call.request, result, &reported));
        let (reads, facts) = recorder.finish();
        let result = match accepted {
            Ok(output) => {
                Ok((CallRecord { call: Digest::default(), reads, output, log, reported, steps, output_nodes }, facts))
            }
            Err(refusal) => Err(Box::new(Failed { refusal, log, steps })),
        };
        let run = Run { reason: reason.clone(), started: started + duration * ran.len() as u32, duration };
        ran.push(Ran { call, run, result });
    }
    ran
}
