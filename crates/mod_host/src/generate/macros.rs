//! Declares the macros that mods provide, and runs an Expander for each call of one.
//!
//! A macro is declared beside its mod's attributes, so it has their scope. Each call is a call of the mod, in the same
//! rounds as the Generators. A call in the result of another is found in the next round.

use std::sync::Arc;

use beskid_analysis::{
    Database, Generation, HashedTree, ModMacroCall, Origins, Package, Segment, Semantics, Unit, UnitHeader,
};
use beskid_diagnostics::Diagnostic;
use beskid_digest::Digest;
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::Request;
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::failures::Failures;
use super::units::Made;
use super::{Round, Step};
use crate::calls::{Call, JobFailure};
use crate::reads::Stage;
use crate::{Host, Stopped};

/// Twice the depth to which macros may nest. A call that is still unexpanded then is reported by the gate.
const MAX_ROUNDS_AFTER_REWRITING: usize = 64;

/// Which calls of macros to expand.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub(super) enum Calls {
    All,
    Unexpanded,
}

/// What the count of rounds needs to know about one expansion.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Expanded {
    pub(super) id: Symbol,
    pub(super) trees: Digest,
    /// The invocation that generated the declaration that holds the call.
    maker_of_caller: Option<Symbol>,
}

impl Expanded {
    pub(super) fn new(semantics: Semantics<'_>, call: &Call, trees: Digest) -> Expanded {
        let caller = call.target.and_then(|id| semantics.def_by_id(id.as_str()));
        Expanded { id: call.id, trees, maker_of_caller: caller.and_then(|caller| caller.invocation) }
    }
}

impl Host<'_> {
    /// A unit for each Expander, which declares a macro of its name. The checker knows it by its module.
    pub(super) fn declare_macros(&self) -> Vec<Segment> {
        let mut jobs: Vec<_> = self.jobs_of(&[Contract::Expander]).collect();
        jobs.dedup_by_key(|job| job.registration.type_id);
        let mut segments = Vec::new();
        for job in jobs {
            let (type_id, name) = (job.registration.type_id, job.registration.macro_name.unwrap_or_default());
            let tree = beskid_syntax::parse(&format!("pub macro {name}() {{}}")).tree;
            let header = UnitHeader {
                key: Symbol::new(&format!("{type_id} macro")),
                module: job.attribute_module(),
                package: Package { id: Symbol::new(job.mod_id()), is_sdk: false, is_toolchain: false },
                invocation: Some(type_id),
                change: None,
            };
            let origins = Origins { makers: vec![(NodeId(0), job.maker(None, None))], ..Origins::default() };
            let unit = self.engine.storage().put_generated(header, HashedTree::new(Arc::new(tree)), origins);
            segments.push(Segment::new(header.key.to_string(), vec![unit]));
        }
        segments
    }

    pub(super) fn run_expanders(
        &self,
        semantics: Semantics<'_>,
        step: Step<'_>,
        wanted: Calls,
    ) -> Result<Round<'_>, JobFailure> {
        let jobs: Vec<_> = self.jobs_of(&[Contract::Expander]).map(|job| (job, wanted)).collect();
        self.run_round(semantics, step, &jobs, |running, semantics, _| {
            let job = running.world.job;
            let calls_of_unit = |semantics: Semantics<'_>, &unit: &Unit| {
                let is_own = |call: &&ModMacroCall| call.callee.invocation == Some(job.registration.type_id);
                let calls = semantics.mod_macro_calls(unit).filter(is_own);
                Vec::from_iter(calls.filter(|call| wanted == Calls::All || call.expansion.is_none()).map(|call| {
                    let (request, id) = (Request::Expand { call: call.id }, job.invocation_id(Some(call.id)));
                    Call { request, target: Some(call.caller.id), id }
                }))
            };
            let calls = semantics.par_map(semantics.units_with_macro_calls(job.package_id), calls_of_unit);
            (calls.into_iter().flatten().collect(), Vec::new())
        })
    }

    /// The expansions of a round, each with the id of its mod.
    pub(super) fn expanded_in<'h>(&self, round: &Round<'h>) -> Vec<(&'h str, Expanded)> {
        let jobs = round.outputs.iter().filter_map(|(job, output)| Some((job.mod_id(), output.expanded?)));
        jobs.flat_map(|(mod_id, calls)| {
            self.engine.storage().require(calls).into_iter().map(move |call| (mod_id, call))
        })
        .collect()
    }

    /// A Rewriter may change the arguments of a call, or write a new one. Adds the expansions of those.
    pub(crate) fn expand_new_calls(
        &self,
        database: &mut Database,
        generation: &mut Generation,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<(), Stopped> {
        if self.jobs.iter().all(|job| job.contract() != Contract::Expander) {
            return Ok(());
        }
        let made = Made::default();
        for round in 0..MAX_ROUNDS_AFTER_REWRITING {
            let (stage, name) = (
                Stage { generation: generation.number, is_checked: false },
                &format!("expansion {round} after rewriting"),
            );
            let step = Step { stage, name, made: &made, failures: &Failures::default() };
            let expanded =
                self.run_expanders(database.snapshot(generation.program).semantics(), step, Calls::Unexpanded)?;
            let added = self.segments(database, generation, &expanded, step);
            diagnostics.extend(expanded.diagnostics);
            if added.is_empty() {
                break;
            }
            *generation = generation.with(database, name, [generation.segments.clone(), added].concat());
        }
        Ok(())
    }
}

/// The invocations whose coming or going does not count towards `maxGeneratorRounds`.
///
/// Those are the macro calls that only one of two rounds has, since their nesting has a limit of its own. That limit
/// does not cover a call in a helper item of another call, so such a call does count.
pub(super) fn uncounted_calls(merged: &[(&str, Expanded)], latest: &[(&str, Expanded)]) -> FxHashSet<Symbol> {
    let [before, after] = [merged, latest].map(|round| FxHashSet::from_iter(round.iter().map(|(_, call)| call.id)));
    let mut uncounted: FxHashSet<_> = before.symmetric_difference(&after).copied().collect();
    for (_, call) in latest {
        if call.maker_of_caller.is_some_and(|maker| before.contains(&maker)) {
            uncounted.remove(&call.id);
        }
    }
    uncounted
}
