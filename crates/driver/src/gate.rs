//! The semantic gate: all that is wrong with a program.
//!
//! Each group of units is checked by a subtask, and each package by a task that sums its groups up. So a package that
//! an edit does not affect costs one lookup. What no single group shows is worked out from those sums.

use std::convert::Infallible;
use std::sync::Arc;

use beskid_analysis::{Def, Finding, Product, Semantics, Unused, Verdict};
use beskid_diagnostics::Diagnostic;
use beskid_digest::Digest;
use beskid_engine::{Engine, Task, Tasks};
use beskid_mod_host::{Interrupt, QuoteLabels};
use beskid_project::{CompilePlan, PackageKind, TargetKind};
use beskid_syntax::{NodeId, QuoteSite, Symbol};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::follow_on::Losses;
use crate::threads::working_on;

/// What the program is checked for, which decides where it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Purpose {
    Check,
    Build,
    Test,
}

pub(crate) struct GateOutcome {
    pub(crate) main: Option<Def>,
    /// Clashes between the outputs of mods. They explain whatever else is wrong, so they are reported alone.
    pub(crate) merge_conflicts: Vec<Diagnostic>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

pub(crate) struct Gate<'a> {
    pub(crate) plan: &'a CompilePlan,
    pub(crate) purpose: Purpose,
    pub(crate) engine: &'a Arc<Engine>,
    pub(crate) interrupt: &'a Interrupt,
}

/// Nobody waits for the outcome any more. The groups that were checked until then are kept for the next check.
pub(crate) struct Interrupted;

/// A finding with its place in a file, so that reporting it again needs no tree.
#[derive(Serialize, Deserialize)]
struct Placed {
    diagnostic: Diagnostic,
    /// The package of the code that it is about.
    package: Option<Symbol>,
    /// The quote of a mod that made that code, and the node of its template.
    quote: Option<(QuoteSite, NodeId)>,
    is_fatal: bool,
    /// Whether it is worth reporting only if no other error explains it.
    is_echo: bool,
    is_merge_conflict: bool,
}

impl Placed {
    fn all(semantics: Semantics<'_>, findings: &[Finding]) -> Vec<Placed> {
        let place = |finding: &Finding| {
            Some(Placed {
                diagnostic: semantics.diagnostic(finding)?,
                package: semantics.unit(finding.place.unit).map(|unit| semantics.header(unit).package.id),
                quote: semantics.resolve_place(finding.place).and_then(|(unit, node)| semantics.quote_of(unit, node)),
                is_fatal: finding.is_fatal(),
                is_echo: semantics.is_about_unknown_type(finding),
                is_merge_conflict: finding.is_merge_conflict,
            })
        };
        findings.iter().filter_map(place).collect()
    }
}

/// What checking one group, or all groups of a package, has found.
#[derive(Default, Serialize, Deserialize)]
struct Report {
    findings: Vec<Placed>,
    /// Each with the warning to give if no other group uses it either.
    unused: Vec<(Unused, Diagnostic)>,
    /// What the checks of the whole program need to know.
    verdict: Verdict,
}

#[derive(Debug, Serialize)]
struct CheckGroup(Symbol);

impl Task for CheckGroup {
    type Output = Report;
}

#[derive(Debug, Serialize)]
struct CheckPackage(Symbol);

impl Task for CheckPackage {
    type Output = Report;
}

#[derive(Debug, Serialize)]
struct FindMain(Purpose);

impl Task for FindMain {
    type Output = (Option<Def>, Vec<Placed>);
}

#[derive(Debug, Serialize)]
struct CheckProgram(Purpose);

impl Task for CheckProgram {
    type Output = Vec<Placed>;
}

fn check_group(semantics: Semantics<'_>, leader: Symbol) -> Report {
    let group = semantics.group(leader);
    let keys: Vec<_> = group.iter().map(|&unit| semantics.header(unit).key).collect();
    let mut verdict = Verdict::default();
    keys.iter().for_each(|&key| verdict.merge(working_on(key, || semantics.verdict(key))));
    verdict.normalize();
    let findings = Placed::all(semantics, &verdict.findings);
    let mut unused = Vec::new();
    if !verdict.findings.iter().any(Finding::is_fatal) {
        let place = |(what, finding): (Unused, Finding)| Some((what, semantics.diagnostic(&finding)?));
        unused.extend(semantics.unused(group, &verdict).into_iter().filter_map(place));
    }
    let keys = FxHashSet::from_iter(keys);
    verdict.reduce(|key| keys.contains(&key));
    Report { findings, unused, verdict }
}

fn check_package(
    tasks: &Tasks,
    semantics: Semantics<'_>,
    package: Symbol,
    interrupt: &Interrupt,
) -> Result<Report, Interrupted> {
    let go_on = || if interrupt.is_raised() { Err(Interrupted) } else { Ok(()) };
    go_on()?;
    let reports = semantics.par_map(&semantics.leaders(package), |semantics, &leader| {
        go_on()?;
        let check = || Ok(check_group(semantics, leader));
        tasks.try_reuse(semantics, &CheckGroup(leader), || semantics.group_digest(leader), check)
    });
    let mut all = Report::default();
    for report in reports {
        let Report { findings, unused, verdict } = report?;
        all.findings.extend(findings);
        all.unused.extend(unused);
        all.verdict.merge(&verdict);
    }
    all.verdict.normalize();
    Ok(all)
}

impl Gate<'_> {
    /// Leaves out what only follows from `losses`.
    pub(crate) fn check(&self, semantics: Semantics<'_>, losses: &Losses) -> Result<GateOutcome, Interrupted> {
        self.engine.with_tasks(semantics, |tasks| self.check_with(tasks, semantics, losses))
    }

    fn check_with(&self, tasks: &Tasks, semantics: Semantics<'_>, losses: &Losses) -> Result<GateOutcome, Interrupted> {
        let (root, packages) = (Symbol::new(&self.plan.root().id), Vec::from_iter(semantics.user_packages()));
        let reports = semantics.par_map(&packages, |semantics, &package| {
            let check = || check_package(tasks, semantics, package, self.interrupt);
            tasks.try_run(semantics, package, &CheckPackage(package), Digest::default(), check)
        });
        let reports = reports.into_iter().collect::<Result<Vec<_>, _>>()?;
        let (main, mut findings) = tasks.run(semantics, root, &FindMain(self.purpose), || match self.main(semantics) {
            Some(Err(finding)) => (None, Placed::all(semantics, &[finding])),
            found => (found.and_then(Result::ok), Vec::new()),
        });
        let (mut verdict, mut unused) = (Verdict::default(), Vec::new());
        for (package, report) in packages.into_iter().zip(reports) {
            findings.extend(report.findings);
            verdict.merge(&report.verdict);
            if package == root {
                unused = report.unused;
            }
        }

        if !losses.is_empty() {
            // Generated code leans on other generated code, in ways that its place in a source file does not show.
            findings.retain(|finding| finding.quote.is_none() && !losses.explain(semantics, &finding.diagnostic));
        }
        if findings.iter().any(|finding| finding.is_fatal && !finding.is_echo) {
            findings.retain(|finding| !finding.is_echo);
        }
        let mut outcome = GateOutcome { main, merge_conflicts: Vec::new(), diagnostics: Vec::new() };
        if !findings.iter().any(|finding| finding.is_fatal) {
            verdict.normalize();
            if losses.is_empty() {
                let check =
                    || Ok::<_, Infallible>(Placed::all(semantics, &self.whole_program(semantics, &verdict, main)));
                let inputs = Digest::of(&(&verdict, main, self.product(), self.entry()));
                let Ok(more) = tasks.try_run(semantics, root, &CheckProgram(self.purpose), inputs, check);
                findings.extend(more);
            }
            let used = verdict.used();
            unused.retain(|(what, _)| !used.contains(what) && Some(*what) != main.map(Unused::Item));
            unused.retain(|(_, warning)| !losses.explain(semantics, warning));
            outcome
                .diagnostics
                .extend(unused.into_iter().map(|(_, warning)| warning).filter(|_| self.plan.root().is_the_users()));
        }
        // Nobody can act on a warning in code that was fetched or came with the compiler.
        let users = self.plan.packages.iter().filter(|package| package.is_the_users());
        let users: FxHashSet<_> = users.map(|package| Some(Symbol::new(&package.id))).collect();
        let mut quotes = QuoteLabels::new(self.plan);
        for Placed { diagnostic, package, quote, is_merge_conflict, .. } in findings {
            if diagnostic.is_error() || users.contains(&package) {
                let diagnostic = quotes.label(diagnostic, quote);
                if is_merge_conflict { &mut outcome.merge_conflicts } else { &mut outcome.diagnostics }
                    .push(diagnostic);
            }
        }
        Ok(outcome)
    }

    fn product(&self) -> Product {
        match self.plan.target.as_ref().map(|target| target.kind) {
            _ if self.plan.root().kind == PackageKind::Mod => Product::Mod,
            Some(TargetKind::App | TargetKind::Test) => Product::Program,
            Some(TargetKind::Lib) | None => Product::Library,
        }
    }

    /// The key of the target's entry file.
    fn entry(&self) -> Option<Symbol> {
        self.plan.target.as_ref()?.entry.as_deref().map(Symbol::new)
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
        let is_mod = self.plan.root().kind == PackageKind::Mod;
        let mut findings =
            if is_mod { semantics.registrations(root).1 } else { semantics.misplaced_mod_types(root, verdict) };
        findings.extend(semantics.launch_findings(verdict, root, self.product(), self.entry(), main));
        if verdict.calls_host() {
            let mut roots = Vec::from_iter(main);
            // The tests of a mod may use the SDK, and then run in a worker.
            if !is_mod {
                roots.extend(semantics.test_defs(root));
            }
            findings.extend(semantics.reached_host_services(&roots, verdict));
        }
        findings
    }
}
