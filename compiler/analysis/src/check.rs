//! The semantic gate: runs every check on a unit's declarations and bodies, and gathers the findings in a verdict. It
//! works unit by unit, so that verdicts can be cached and computed in parallel.

mod contracts;
mod duplicates;
mod host_services;
mod hosts;
mod instances;
mod launches;
mod unused;

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use serde::{Deserialize, Serialize};

use self::launches::Launch;
pub use self::launches::Product;
pub(crate) use self::launches::second_launch;
pub use self::unused::Unused;
use crate::db::Db;
use crate::names::{Importer, Part, Usage};
use crate::selector::Selector;
use crate::{Def, DefKind, Finding, Module, Program, Semantics};

/// What the gate learns from some units.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Verdict {
    pub findings: Vec<Finding>,
    usage: Usage,
    /// Whether any of them calls into the compiler SDK.
    calls_host: bool,
    /// The hosts of dependency injection that they declare.
    hosts: Vec<Def>,
    launches: Vec<Launch>,
}

impl Verdict {
    pub fn merge(&mut self, other: &Verdict) {
        self.findings.extend_from_slice(&other.findings);
        self.add_usage(&other.usage, None);
        self.calls_host |= other.calls_host;
        self.hosts.extend_from_slice(&other.hosts);
        self.launches.extend_from_slice(&other.launches);
    }

    pub(crate) fn modules(&self) -> &[Module] {
        &self.usage.modules
    }

    /// Keeps only what the checks of the whole program need to know about the units with these keys. That is little,
    /// and seldom changes, so those checks seldom run again.
    pub fn reduce(&mut self, own: impl Fn(Symbol) -> bool) {
        self.findings.clear();
        self.usage.imports.retain(|import| !own(import.unit));
        self.usage.private_items.retain(|def| !own(def.unit));
        self.usage.modules.retain(|module| module.path() == crate::registrations::CONTRACTS);
    }

    pub fn calls_host(&self) -> bool {
        self.calls_host
    }

    /// A declaration that only `user` itself refers to is still unused.
    fn add_usage(&mut self, usage: &Usage, user: Option<Def>) {
        self.usage.imports.extend_from_slice(&usage.imports);
        self.usage.modules.extend_from_slice(&usage.modules);
        self.usage.private_items.extend(usage.private_items.iter().filter(|&&def| Some(def) != user));
    }

    /// Puts it in order and drops what is said twice, as by a macro that uses an argument twice.
    pub fn normalize(&mut self) {
        self.findings.sort();
        self.findings.dedup();
        self.usage.modules.sort();
        self.usage.modules.dedup();
        self.usage.imports.sort();
        self.usage.imports.dedup();
        self.usage.private_items.sort_by_key(|def| (def.id, def.unit));
        self.usage.private_items.dedup();
    }
}

#[query]
fn verdict(db: &dyn Db, program: Program, key: Symbol) -> Verdict {
    let semantics = Semantics { db, program };
    let Some(unit) = semantics.unit(key) else { return Verdict::default() };
    let (items, declarations) = (semantics.item_tree(unit), semantics.declarations(key));
    let mut verdict =
        Verdict { findings: [&items.findings[..], &declarations.findings].concat(), ..Verdict::default() };
    verdict.add_usage(&declarations.usage, None);

    let mut modules: Vec<_> = items.imports.iter().map(|import| import.module).collect();
    modules.dedup();
    let header = unit.header(db);
    let importers = modules.into_iter().map(|module| Importer::Part(Part { package: header.package, module }));
    let invocation = header.invocation.filter(|&id| !semantics.has_none(Selector::Scoping(id)));
    for importer in importers.chain(invocation.map(Importer::Invocation)) {
        let findings = semantics.import_findings(importer).iter();
        verdict.findings.extend(findings.filter(|finding| finding.place.unit == key).cloned());
    }
    if header.invocation.is_none() {
        semantics.check_modules(unit, &mut verdict.findings);
    }

    contracts::check_values(semantics, &declarations.contract_values, &mut verdict.findings);
    let mut instances = instances::Walk::default();
    for def in items.items.iter().map(|item| item.def) {
        duplicates::check(semantics, def, &mut verdict.findings);
        if def.kind.is_type() && def.arity > 0 {
            instances::check_growth(semantics, def, &mut verdict.findings);
        }
        match def.kind {
            DefKind::Record | DefKind::Enum | DefKind::Impl => {
                contracts::check_conformances(semantics, def, &mut verdict.findings)
            }
            DefKind::Contract => contracts::check_contract(semantics, def, &mut verdict.findings),
            DefKind::Host | DefKind::Scope => {
                hosts::check(semantics, def, &mut verdict.findings);
                verdict.hosts.extend((def.kind == DefKind::Host).then_some(def));
            }
            _ if semantics.has_body(def) => {
                let checked = semantics.checked_body(def);
                verdict.findings.extend_from_slice(&checked.findings);
                verdict.add_usage(&checked.usage, Some(def));
                verdict.launches.extend(checked.first_launch.map(|place| Launch { place, body: def }));
                verdict.calls_host |= host_services::first_use(&checked.body).is_some();
                contracts::check_values(semantics, &checked.contract_values, &mut verdict.findings);
                instances.check(semantics, def, &mut verdict.findings);
            }
            _ => {}
        }
    }
    verdict.normalize();
    verdict
}

impl<'db> Semantics<'db> {
    pub fn verdict(self, unit_key: Symbol) -> &'db Verdict {
        verdict(self.db, self.program, unit_key)
    }
}
