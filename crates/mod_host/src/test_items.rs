//! Runs the `test` items of a mod that use the compiler SDK, which exists only in a worker.
//!
//! Each runs as a call of the mod does, under its capabilities and the default limits. The program that it can ask
//! about is the mod's own, so a test can look at declarations that are written beside it.

use std::sync::{Arc, Mutex};

use beskid_analysis::Semantics;
use beskid_mod_abi::protocol::{Failure, Invocation, ModLine, Outcome, Read, Request};
use beskid_mod_abi::{Capability, Contract};
use beskid_project::{CompilePlan, ModUse, Options, PlannedMod};
use beskid_syntax::Symbol;

use crate::invoker::{ContractInvoker, ModImage};
use crate::job::Job;
use crate::load::{Grant, LoadedMod, LoadedRegistration};
use crate::reads::{ProgramReader, Stage, World};

/// Calls each of the `entries` that `object` exports. For one that fails, gives what it printed and why it failed.
/// `planned` is the root of its own plan, and `semantics` is about the checked program of that.
pub fn run_test_items(
    mut planned: PlannedMod,
    semantics: Semantics<'_>,
    invoker: &dyn ContractInvoker,
    object: Vec<u8>,
    entries: &[Symbol],
) -> Vec<Result<(), String>> {
    let plan: Arc<CompilePlan> = planned.plan.clone();
    let root = plan.packages.iter().position(|package| package.id == planned.id());
    planned.acts_on = Vec::from_iter(root.map(|package| ModUse { package, options: Options::new() }));
    let grant = Grant::of(&planned);
    let image = ModImage {
        package: planned.id().to_owned(),
        objects: vec![object.into()],
        foreign: grant.allows(Capability::ExternFfi),
    };
    // A Collector is the one contract that is given nothing and need not give anything.
    let registration = LoadedRegistration::bare(Contract::Collector, Symbol::new(planned.id()));
    let loaded = [LoadedMod { planned, image, grant, registrations: vec![registration] }];
    let job = &Job::all(&plan, &loaded)[0];
    let world =
        World { plan: &plan, job, stage: Stage { generation: 0, is_checked: true }, consulted: &Mutex::default() };

    let invocation = |&entry: &Symbol| Invocation {
        type_id: job.registration.type_id,
        entry,
        id: job.invocation_id(None),
        context: Arc::new(job.context(&plan)),
        request: Request::Collect,
        limits: job.loaded.planned.limits,
        prefetched: Vec::new(),
    };
    let invocations: Vec<_> = entries.iter().map(invocation).collect();
    let reader = ProgramReader::new(semantics, world, job.invocation_id(None));
    let mut results = Vec::new();
    // The invoker stops at each failure.
    while results.len() < invocations.len() {
        let mut reads = |_, read: &Read| reader.answer(read);
        results.extend(
            invoker.invoke(&job.loaded.image, &invocations[results.len()..], &mut reads).into_iter().map(verdict),
        );
    }
    results
}

fn verdict(Outcome { result, log, .. }: Outcome) -> Result<(), String> {
    result.map(drop).map_err(|failure| match failure {
        Failure::Panic { message, at } => {
            let place = at.map(|ModLine { file, line, function }| format!("  at {function} ({file}:{line})\n"));
            format!("{log}panic: {message}\n{}", place.unwrap_or_default())
        }
        failure => format!("{log}{failure}\n"),
    })
}
