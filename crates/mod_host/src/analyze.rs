//! The phase `mod.analyze`: calls each Analyzer on each of its files, and gathers their diagnostics and fixes. It runs
//! after the gate, so Analyzers may ask for types.

use std::collections::BTreeSet;
use std::sync::Arc;

use beskid_analysis::{Database, Generation, Semantics, Unit};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::{Edit, FixAction, Request, Subtree};
use beskid_pipeline::Phase;
use beskid_syntax::{Class, NodeId, Symbol};
use serde::{Deserialize, Serialize};

use crate::calls::{Call, Found, Summary};
use crate::job::Job;
use crate::output::{CheckedOutput, damaged};
use crate::reads::{ProgramReader, Stage};
use crate::{Host, NodeEdit, Stopped, report};

#[derive(Default)]
pub struct Analysis {
    pub diagnostics: Vec<Diagnostic>,
    /// To apply in every build.
    pub always: Vec<Fix>,
    pub suggestions: Vec<Suggestion>,
}

/// A node, and the Rewriter that is to replace it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fix {
    pub unit: Unit,
    /// In the unit's whole tree.
    pub node: NodeId,
    /// An index into the host's jobs.
    pub(crate) rewriter: usize,
}

/// A fix of written code, which waits for someone to ask for it.
#[derive(Clone, Debug)]
pub struct Suggestion {
    /// Or why it cannot be applied. That is told only to those who ask for it, since a suggestion never stops a build.
    pub change: Result<SuggestedChange, String>,
    pub title: String,
    /// What it puts right; it is among the diagnostics too.
    pub diagnostic: Diagnostic,
}

/// `F` is the form in which it holds a [`Fix`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum SuggestedChange<F = Fix> {
    Rewrite(F),
    Edit(Arc<NodeEdit>),
}

/// A [`Fix`] apart from any database.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct StoredFix {
    unit: Symbol,
    node: NodeId,
    rewriter: usize,
}

/// What one call found, or all calls of a job.
#[derive(Default, Serialize, Deserialize)]
struct Findings {
    diagnostics: Vec<Diagnostic>,
    always: Vec<StoredFix>,
    /// Each with its title, and the diagnostic that it puts right.
    suggestions: Vec<(Result<SuggestedChange<StoredFix>, String>, String, Diagnostic)>,
}

impl Summary for Findings {}

impl<'a> Host<'a> {
    pub fn analyze(&self, database: &Database, generation: &Generation) -> Result<Analysis, Stopped> {
        let _phase = self.pipeline.enter(Phase::ModAnalyze);
        let snapshot = database.snapshot(generation.program);
        let (semantics, stage) = (snapshot.semantics(), Stage { generation: generation.number, is_checked: true });
        let collected = self.collect(semantics, stage)?;
        let jobs: Vec<_> = self.jobs_of(&[Contract::Analyzer]).map(|job| (job, collected.targets(job))).collect();
        let outputs = self.run_jobs(semantics, stage, &jobs, |running, semantics, targets| {
            let job = running.world.job;
            let targets = targets.load(self.engine.storage()).filter(|_| !job.registration.all_files);
            let files = files(semantics, job, targets).into_iter();
            let calls: Vec<_> = files.map(|file| Call::new(job, Request::Analyze { file }, Some(file))).collect();
            let mut all = Findings::default();
            for findings in running.call(semantics, &calls, |reader, call, found| self.findings(reader, call, found))? {
                all.diagnostics.extend(findings.diagnostics);
                all.always.extend(findings.always);
                all.suggestions.extend(findings.suggestions);
            }
            Ok(all)
        })?;

        let fix = |StoredFix { unit, node, rewriter }| Fix {
            unit: semantics.unit(unit).expect("a fix names a unit of the program"),
            node,
            rewriter,
        };
        let change = |stored| match stored {
            SuggestedChange::Rewrite(stored) => SuggestedChange::Rewrite(fix(stored)),
            SuggestedChange::Edit(edit) => SuggestedChange::Edit(edit),
        };
        let mut analysis = Analysis::default();
        for output in outputs {
            let Findings { diagnostics, always, suggestions } = output.summary;
            analysis.diagnostics.extend(diagnostics.into_iter().chain(output.diagnostics));
            analysis.always.extend(always.into_iter().map(fix));
            let suggestion = |(stored, title, diagnostic): (Result<_, _>, _, _)| Suggestion {
                change: stored.map(change),
                title,
                diagnostic,
            };
            analysis.suggestions.extend(suggestions.into_iter().map(suggestion));
        }
        Ok(analysis)
    }

    fn findings(&self, reader: &ProgramReader<'_>, call: &Call, found: &Found) -> Result<Findings, Stopped> {
        let (semantics, mut findings) = (reader.semantics, Findings::default());
        let CheckedOutput::Analysis { diagnostics, fixes } = &found.record.output else { return Ok(findings) };
        let mut diagnostics: Vec<_> = diagnostics.iter().map(|found| reader.diagnostic(call, found)).collect();
        let mut suggested = Vec::new();
        // An argument is in an expansion as often as the macro uses it, but is rewritten once.
        let mut in_expansions = BTreeSet::new();
        for written in fixes {
            // A worker may name a subtree that it never read, and so one that has changed since.
            let (unit, node) =
                reader.locate(written.node).ok_or_else(|| report::failure(reader, call, &damaged("a fix")))?;
            let mut warn = |warning: Diagnostic| {
                let is_silenced = semantics.allows(unit, node, warning.code.as_str());
                findings.diagnostics.extend((!is_silenced).then(|| semantics.locate(warning, unit, node)));
            };
            let is_import = matches!(written.action, FixAction::Edit { edit: Edit::AddImport(_), .. });
            let changes_macro = !is_import && reader.is_macro_code(written.node);
            let change = match &written.action {
                FixAction::Always { .. } if changes_macro => {
                    let message = format!("{} cannot rewrite the code of this macro", report::actor(reader.world.job));
                    warn(Diagnostic::new(codes::W1885, message));
                    continue;
                }
                FixAction::Always { rewriter } => {
                    let admitted = self.admit(reader, *rewriter, true, unit, node);
                    let fix = admitted.map_err(|refusal| semantics.locate(*refusal, unit, node))?;
                    if matches!(written.node.subtree, Subtree::Expansion { .. }) {
                        in_expansions.insert(fix);
                    } else {
                        findings.always.push(fix);
                    }
                    continue;
                }
                _ if !semantics.has_text(unit) => continue,
                _ if changes_macro => Err("it would change the code of a macro".to_owned()),
                FixAction::Suggest { rewriter, .. } => {
                    let admitted = self.admit(reader, *rewriter, false, unit, node);
                    admitted.map(SuggestedChange::Rewrite).map_err(|refusal| refusal.message)
                }
                FixAction::Edit { edit, .. } => {
                    let admitted = reader.admit_edit(unit, node, edit).inspect_err(|refusal| warn((**refusal).clone()));
                    admitted.map(|edit| SuggestedChange::Edit(Arc::new(edit))).map_err(|refusal| refusal.message)
                }
            };
            suggested.extend(written.action.suggestion().map(|(index, title)| (change, title, index)));
        }
        findings.always.iter().for_each(|fix| _ = in_expansions.remove(fix));
        findings.always.extend(in_expansions);
        for &(_, title, index) in suggested.iter().filter(|(fix, ..)| fix.is_ok()) {
            if let Some(Some(diagnostic)) = diagnostics.get_mut(index) {
                diagnostic.help.get_or_insert_with(|| format!("`beskid fix` can {title}"));
            }
        }
        let suggestion =
            |(fix, title, index): (_, &str, usize)| Some((fix, title.to_owned(), diagnostics.get(index)?.clone()?));
        findings.suggestions.extend(suggested.into_iter().filter_map(suggestion));
        findings.diagnostics.extend(diagnostics.into_iter().flatten());
        Ok(findings)
    }

    /// Checks that a fix names a Rewriter of the same mod, and a node that the Rewriter takes. A fix that applies in
    /// every build must also stay in the package that the mod acts on; a suggested rename reaches all its users.
    fn admit(
        &self,
        reader: &ProgramReader<'_>,
        rewriter: Symbol,
        is_always: bool,
        unit: Unit,
        node: NodeId,
    ) -> Result<StoredFix, Box<Diagnostic>> {
        let (semantics, analyzer) = (reader.semantics, reader.world.job);
        let refuse = |code, problem: String| {
            Box::new(Diagnostic::new(code, format!("{} asks for a fix {problem}", report::actor(analyzer))))
        };
        let type_id = beskid_mod_abi::symbols::type_id(analyzer.mod_id(), rewriter.as_str());
        let is_named = |job: &Job<'_>| {
            job.contract() == Contract::Rewriter
                && job.is_beside(analyzer)
                && job.registration.type_id == type_id.as_str()
        };
        let Some(rewriter) = self.jobs.iter().position(is_named) else {
            return Err(refuse(codes::E1855, format!("by `{type_id}`, which is not a registered Rewriter")));
        };
        let owner = semantics.header(unit).package.id;
        if owner != analyzer.package_id && is_always {
            return Err(refuse(
                codes::E1855,
                format!("in the package `{owner}`, while it acts on `{}`", analyzer.package_id),
            ));
        }
        let kind = semantics.tree(unit).node(node).kind();
        let takes = self.jobs[rewriter].registration.source_node.as_deref().and_then(Class::named);
        match takes {
            Some(class) if !class.contains(kind) => Err(refuse(
                codes::E1838,
                format!("of a `{}`, but `{type_id}` rewrites a `{}`", kind.name(), class.name()),
            )),
            _ if node == NodeId(0) => Err(refuse(codes::E1838, "of a whole file; fix its items one by one".to_owned())),
            _ => Ok(StoredFix { unit: semantics.header(unit).key, node, rewriter }),
        }
    }
}

/// The files of the job's package that hold one of `targets`, or all of them.
fn files(semantics: Semantics<'_>, job: &Job<'_>, targets: Option<Vec<Symbol>>) -> Vec<Symbol> {
    let holding = |id: Symbol| {
        let def = semantics.def_by_id(id.as_str()).filter(|def| def.package.id == job.package_id)?;
        Some(semantics.leader(semantics.unit_of(def)))
    };
    let mut files = match targets {
        Some(targets) => targets.into_iter().filter_map(holding).collect(),
        None => semantics.leaders(job.package_id),
    };
    files.sort();
    files.dedup();
    files
}
