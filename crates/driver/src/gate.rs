//! The semantic gate: files are checked in parallel, and only those whose verdict is not already known.

use std::sync::Arc;

use beskid_analysis::{Def, Dependencies, Finding, Semantics, Snapshot, Unit, Verdict};
use beskid_diagnostics::Diagnostic;
use beskid_project::{CompilePlan, PackageKind, TargetKind};
use beskid_store::Cache;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::threads::working_on;

/// What the program is checked for, which decides where it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Check,
    Build,
    Test,
}

/// What is known about a group's trees.
#[derive(Serialize, Deserialize)]
struct CachedVerdict {
    verdict: Verdict,
    dependencies: Dependencies,
}

/// What the current build and the one before knew, by the hash of a group's trees.
#[derive(Default)]
pub(crate) struct Verdicts {
    current: FxHashMap<[u8; 32], Arc<CachedVerdict>>,
    previous: FxHashMap<[u8; 32], Arc<CachedVerdict>>,
}

pub(crate) struct GateOutcome {
    pub(crate) main: Option<Def>,
    /// Clashes between the outputs of mods. They explain whatever else is wrong, so they are reported alone.
    pub(crate) merge_conflicts: Vec<Diagnostic>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

pub(crate) struct Gate<'a> {
    plan: &'a CompilePlan,
    purpose: Purpose,
    verdicts: &'a mut Verdicts,
    cache: &'a Cache,
    /// For each group of the program that was checked last: a hash of its trees and of the interfaces they depend on.
    pub(crate) group_hashes: Vec<blake3::Hash>,
}

/// Covers the trees of a file and of the code that was generated into it.
fn trees_hash(semantics: Semantics<'_>, group: &[Unit]) -> [u8; 32] {
    let mut bytes = b"trees ".to_vec();
    bytes.extend(semantics.header(group[0]).key.as_str().bytes());
    bytes.extend(group.iter().flat_map(|&unit| *semantics.hashed_tree(unit).hash().as_bytes()));
    blake3::hash(&bytes).into()
}

impl<'a> Gate<'a> {
    pub(crate) fn new(
        plan: &'a CompilePlan,
        purpose: Purpose,
        verdicts: &'a mut Verdicts,
        cache: &'a Cache,
    ) -> Gate<'a> {
        // A build that stopped short of the gate does not count as the one before.
        if !verdicts.current.is_empty() {
            verdicts.previous = std::mem::take(&mut verdicts.current);
        }
        Gate { plan, purpose, verdicts, cache, group_hashes: Vec::new() }
    }

    pub(crate) fn check(&mut self, snapshot: &Snapshot) -> GateOutcome {
        let semantics = snapshot.semantics();
        let verdict = self.verdict(snapshot);
        let mut findings = verdict.findings.clone();
        let main = self.main(semantics).and_then(|main| main.map_err(|finding| findings.push(finding)).ok());
        if !findings.iter().any(Finding::is_fatal) {
            findings.extend(self.whole_program(semantics, &verdict, main));
        }
        findings.retain(|finding| finding.is_error() || self.is_the_users(semantics, finding));
        let (conflicts, others): (Vec<_>, Vec<_>) = findings.into_iter().partition(|finding| finding.is_merge_conflict);
        let placed =
            |findings: Vec<Finding>| findings.iter().filter_map(|finding| semantics.diagnostic(finding)).collect();
        GateOutcome { main, merge_conflicts: placed(conflicts), diagnostics: placed(others) }
    }

    fn verdict(&mut self, snapshot: &Snapshot) -> Verdict {
        let groups = &snapshot.semantics().groups().all;
        snapshot.par_map(groups, |semantics, group| semantics.summarize(group));
        let interfaces = snapshot.semantics().interfaces();
        let (Verdicts { current, previous }, cache) = (&*self.verdicts, self.cache);
        let verdicts = snapshot.par_map(groups, |semantics, group| {
            let key = trees_hash(semantics, group);
            let holds = |known: &Arc<CachedVerdict>| interfaces.satisfy(&known.dependencies);
            let in_memory = current.get(&key).or(previous.get(&key)).cloned().filter(holds);
            let known = in_memory.or_else(|| cache.load(&key).map(Arc::new).filter(holds)).unwrap_or_else(|| {
                let mut verdict = Verdict::default();
                for key in group.iter().map(|&unit| semantics.header(unit).key) {
                    verdict.merge(working_on(key, || semantics.verdict(key)));
                }
                verdict.normalize();
                let known = CachedVerdict { dependencies: semantics.dependencies(group, &verdict), verdict };
                cache.save(&key, &known);
                Arc::new(known)
            });
            (key, known)
        });
        let mut whole = Verdict::default();
        verdicts.iter().for_each(|(_, known)| whole.merge(&known.verdict));
        let hashes = verdicts.iter().map(|(trees, known)| blake3::keyed_hash(trees, known.dependencies.hash()));
        self.group_hashes = hashes.collect();
        self.verdicts.current.extend(verdicts);
        whole
    }

    /// Finds the entry point. Returns `None` for a target that needs no `Main`.
    fn main(&self, semantics: Semantics<'_>) -> Option<Result<Def, Finding>> {
        let target = self.plan.target.as_ref().filter(|target| target.kind == TargetKind::App)?;
        let entry = semantics.unit(Symbol::new(target.entry.as_ref()?))?;
        let is_optional = match self.purpose {
            Purpose::Build => false,
            Purpose::Check => self.plan.root().manifest.is_none(),
            Purpose::Test => true,
        };
        let found = semantics.main(entry);
        found.or_else(|| (!is_optional).then(|| Err(semantics.missing_main(entry))))
    }

    /// What no single file shows, and what only makes sense to say of a program without errors.
    fn whole_program(&self, semantics: Semantics<'_>, verdict: &Verdict, main: Option<Def>) -> Vec<Finding> {
        let root = Symbol::new(&self.plan.root().id);
        let mut findings = semantics.unused(root, verdict, main);
        let is_mod = self.plan.root().kind == PackageKind::Mod;
        findings.extend(if is_mod {
            semantics.registrations(root).1
        } else {
            semantics.misplaced_mod_types(root, verdict)
        });
        let mut roots = Vec::from_iter(main);
        if self.purpose == Purpose::Test || !is_mod {
            roots.extend(semantics.test_defs(root));
        }
        findings.extend(semantics.reached_host_services(&roots, verdict));
        findings
    }

    /// Nobody can act on a warning in code that was fetched or came with the compiler.
    fn is_the_users(&self, semantics: Semantics<'_>, finding: &Finding) -> bool {
        let package = semantics.unit(finding.place.unit).map(|unit| semantics.header(unit).package.id);
        let package = self.plan.packages.iter().find(|planned| package.is_some_and(|id| id == planned.id.as_str()));
        package.is_some_and(|package| package.is_the_users())
    }
}
