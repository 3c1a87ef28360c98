//! Running the calls that the cache cannot answer.

use std::sync::Arc;

use beskid_analysis::{Semantics, Snapshot};
use beskid_mod_abi::protocol::{Invocation, Outcome, Read};

use super::{Call, View};
use crate::invoker::ContractInvoker;
use crate::output;
use crate::reads::{ProgramReader, Recorder, World};
use crate::results::CallRecord;

const BATCH_SIZE: usize = 128;

pub(super) struct Failed {
    pub(super) refusal: output::Refusal,
    pub(super) log: String,
    pub(super) steps: u64,
}

type Ran = Result<Arc<CallRecord>, Box<Failed>>;

/// The results up to and including the first failure. While the worker runs one batch, the host checks the one before
/// and prepares the one after.
pub(super) fn run(invoker: &dyn ContractInvoker, view: &View, world: World<'_>, calls: &[&Call]) -> Vec<Ran> {
    let (mut serving, mut beside) = (view.snapshot.clone(), view.snapshot.clone());
    let mut batches = calls.chunks(BATCH_SIZE);
    let mut results = Vec::with_capacity(calls.len());
    let (mut ended, mut next) = (Vec::new(), batches.next().map(|batch| Batch::prepare(&beside, world, batch)));
    while let Some(batch) = next {
        let (serving, beside, accepted, following) = (&mut serving, &mut beside, &mut results, batches.next());
        (ended, next) = rayon::join(
            move || batch.invoke(invoker, serving.semantics(), world),
            move || {
                accepted.extend(accept(beside, world, ended));
                following.map(|batch| Batch::prepare(beside, world, batch))
            },
        );
        if results.iter().any(Result::is_err) || ended.iter().any(|(_, outcome, _)| outcome.result.is_err()) {
            break;
        }
    }
    results.extend(accept(&beside, world, ended));
    results
}

struct Batch<'c> {
    calls: &'c [&'c Call],
    invocations: Vec<Invocation>,
    recorders: Vec<Recorder>,
}

impl<'c> Batch<'c> {
    fn prepare(snapshot: &Snapshot, world: World<'_>, calls: &'c [&'c Call]) -> Batch<'c> {
        let job = world.job;
        let prepared = snapshot.par_map(calls, |semantics, call| {
            let (reader, mut recorder) = (ProgramReader::new(semantics, world, call.id), Recorder::default());
            let prefetched = call
                .prefetched(&reader)
                .into_iter()
                .map(|read| (read.clone(), recorder.answer(&reader, &read)))
                .collect();
            let invocation = Invocation {
                type_id: job.registration.type_id,
                entry: job.registration.entry,
                id: call.id,
                context: job.context.clone(),
                request: call.request.clone(),
                limits: job.loaded.planned.limits,
                prefetched,
            };
            (invocation, recorder)
        });
        let (invocations, recorders) = prepared.into_iter().unzip();
        Batch { calls, invocations, recorders }
    }

    fn invoke(
        self,
        invoker: &dyn ContractInvoker,
        semantics: Semantics<'_>,
        world: World<'_>,
    ) -> Vec<(&'c Call, Outcome, Recorder)> {
        let Batch { calls, invocations, mut recorders } = self;
        let mut reads = |index: usize, read: &Read| {
            recorders[index].answer(&ProgramReader::new(semantics, world, calls[index].id), read)
        };
        let outcomes = invoker.invoke(&world.job.loaded.image, &invocations, &mut reads);
        calls
            .iter()
            .zip(outcomes)
            .zip(recorders)
            .map(|((&call, outcome), recorder)| (call, outcome, recorder))
            .collect()
    }
}

fn accept(snapshot: &Snapshot, world: World<'_>, ended: Vec<(&Call, Outcome, Recorder)>) -> Vec<Ran> {
    snapshot.par_map_owned(ended, |semantics, (call, outcome, recorder)| {
        let Outcome { result, log, reported, steps } = outcome;
        let output_nodes = result.as_ref().map_or(0, |output| output.size());
        match output::accept(&ProgramReader::new(semantics, world, call.id), &call.request, result, &reported) {
            Ok(output) => Ok(Arc::new(CallRecord {
                invocation: call.id,
                reads: recorder.finish(),
                output,
                log,
                reported,
                steps,
                output_nodes,
            })),
            Err(refusal) => Err(Box::new(Failed { refusal, log, steps })),
        }
    })
}
