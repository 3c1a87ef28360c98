//! Declares the macros that mods provide, and runs an Expander for each call of one.
//!
//! A macro is declared beside its mod's attributes, so it has their scope. Each call is a call of the mod, in the same
//! rounds as the Generators. A call in the result of another is found in the next round.

use std::sync::Arc;

use beskid_analysis::{Database, Generation, HashedTree, ModMacroCall, Origins, Package, Semantics, Unit, UnitHeader};
use beskid_diagnostics::Diagnostic;
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::Request;
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::CompletedCall;
use crate::calls::{Call, View};
use crate::reads::Stage;
use crate::{Host, Stopped};

/// Twice the depth to which macros may nest. A call that is still unexpanded then is reported by the gate.
const MAX_ROUNDS_AFTER_REWRITING: usize = 64;

impl Host<'_> {
    /// A unit for each Expander, which declares a macro of its name. The checker knows it by its module.
    pub(super) fn declare_macros(&self, database: &mut Database) -> Vec<Unit> {
        let mut jobs = self.jobs_of(|contract| contract == Contract::Expander);
        jobs.dedup_by_key(|(_, job)| job.registration.type_id);
        let mut units = Vec::new();
        for (_, job) in jobs {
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
            units.push(database.generated(header, HashedTree::new(Arc::new(tree)), Arc::new(origins)));
        }
        units
    }

    /// Expands the calls for which `is_wanted` holds.
    pub(super) fn run_expanders(
        &mut self,
        view: &View,
        is_wanted: fn(&ModMacroCall) -> bool,
    ) -> Result<Vec<CompletedCall>, Stopped> {
        let mut completed = Vec::new();
        let mut units_by_package = FxHashMap::default();
        for (index, job) in self.jobs_of(|contract| contract == Contract::Expander) {
            let units = units_by_package
                .entry(job.package_id)
                .or_insert_with(|| view.snapshot.semantics().units_with_macro_calls(job.package_id));
            let calls_of_unit = |semantics: Semantics<'_>, &unit: &Unit| {
                let is_own = |call: &&ModMacroCall| call.callee.invocation == Some(job.registration.type_id);
                let calls = semantics.mod_macro_calls(unit).filter(is_own).filter(|call| is_wanted(call));
                Vec::from_iter(calls.map(|call| {
                    let (request, id) = (Request::Expand { call: call.id }, job.invocation_id(Some(call.id)));
                    (Call { request, target: Some(call.caller.id), id }, call.caller.module)
                }))
            };
            let calls = view.snapshot.par_map(units, calls_of_unit).into_iter().flatten().collect();
            completed.extend(self.run(view, index, calls, &[])?);
        }
        Ok(completed)
    }

    /// A Rewriter may change the arguments of a call, or write a new one. Adds the expansions of those.
    pub(crate) fn expand_new_calls(
        &mut self,
        database: &mut Database,
        generation: &mut Generation,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<(), Stopped> {
        if self.jobs.iter().all(|job| job.contract() != Contract::Expander) {
            return Ok(());
        }
        for round in 0..MAX_ROUNDS_AFTER_REWRITING {
            let stage = Stage { generation: generation.number, is_checked: false };
            let view = View::new(database.snapshot(generation.program), stage);
            let completed = self.run_expanders(&view, |call| call.expansion.is_none())?;
            if completed.is_empty() {
                break;
            }
            diagnostics.extend(self.reported(&view, completed.iter()));
            drop(view);
            let units = [&generation.units[..], &self.units(database, &completed)].concat();
            *generation = generation.with(database, &format!("expanded after rewriting {round}"), units);
        }
        Ok(())
    }
}

/// The invocations whose coming or going does not count towards `maxGeneratorRounds`.
///
/// Those are the macro calls that only one of two rounds has, since their nesting has a limit of its own. That limit
/// does not cover a call in a helper item of another call, so such a call does count.
pub(super) fn uncounted_calls(
    semantics: Semantics<'_>,
    merged: &[CompletedCall],
    latest: &[CompletedCall],
) -> FxHashSet<Symbol> {
    let is_expansion = |done: &&CompletedCall| matches!(done.call.request, Request::Expand { .. });
    let [before, after] =
        [merged, latest].map(|round| FxHashSet::from_iter(round.iter().filter(is_expansion).map(|done| done.call.id)));
    let mut uncounted: FxHashSet<_> = before.symmetric_difference(&after).copied().collect();
    for done in latest.iter().filter(is_expansion) {
        let caller = done.call.target.and_then(|id| semantics.def_by_id(id.as_str()));
        if caller.and_then(|caller| caller.invocation).is_some_and(|maker| before.contains(&maker)) {
            uncounted.remove(&done.call.id);
        }
    }
    uncounted
}
