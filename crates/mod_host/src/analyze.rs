//! `mod.analyze`: each Analyzer on each of its files, in the program that passed the gate.

use beskid_analysis::{Database, Generation, Semantics, Unit};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::{self, FixMode, Request};
use beskid_pipeline::Phase;
use beskid_syntax::{Class, NodeId, Symbol};

use crate::calls::{Call, View};
use crate::job::Job;
use crate::output::{CheckedOutput, damaged};
use crate::reads::{ProgramReader, Stage};
use crate::{Host, Stopped, report};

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
    pub fix: Result<Fix, String>,
    pub title: String,
    /// What it puts right; it is among the diagnostics too.
    pub diagnostic: Diagnostic,
}

impl<'a> Host<'a> {
    pub fn analyze(&mut self, database: &Database, generation: &Generation) -> Result<Analysis, Stopped> {
        let _phase = self.pipeline.enter(Phase::ModAnalyze);
        let mut analysis = Analysis::default();
        let analyzers = self.jobs_of(|contract| contract == Contract::Analyzer);
        if analyzers.is_empty() {
            return Ok(analysis);
        }
        let view =
            View::new(database.snapshot(generation.program), Stage { generation: generation.number, is_checked: true });
        let semantics = view.snapshot.semantics();
        let collected = self.collect(&view, |contract| contract == Contract::Analyzer)?;
        for (_, job) in analyzers {
            let files = files(semantics, &job, self.targets(&job, &collected));
            let calls: Vec<_> =
                files.into_iter().map(|file| Call::new(&job, Request::Analyze { file }, Some(file))).collect();
            for (call, record) in calls.iter().zip(self.call(&view, &job, &calls)?) {
                let CheckedOutput::Analysis { diagnostics, fixes } = &record.output else { continue };
                let reader = self.reader(semantics, view.stage, &job, call);
                let mut diagnostics: Vec<_> =
                    diagnostics.iter().chain(&record.reported).map(|found| reader.diagnostic(call, found)).collect();
                let mut suggested = Vec::new();
                for written in fixes {
                    // A worker may name a subtree that it never read, and so one that has changed since.
                    let located = reader.locate(written.node);
                    let (unit, node) = located.ok_or_else(|| report::failure(&reader, call, &damaged("a fix")))?;
                    let fix = self.admit(&reader, written, unit, node);
                    match &written.mode {
                        FixMode::Always => {
                            analysis.always.push(fix.map_err(|refusal| semantics.locate(*refusal, unit, node))?)
                        }
                        FixMode::Suggest { diagnostic, title } if semantics.text(unit).is_some() => {
                            suggested.push((fix.map_err(|refusal| refusal.message), title, *diagnostic as usize))
                        }
                        FixMode::Suggest { .. } => {}
                    }
                }
                for &(_, title, index) in suggested.iter().filter(|(fix, ..)| fix.is_ok()) {
                    if let Some(Some(diagnostic)) = diagnostics.get_mut(index) {
                        diagnostic.help.get_or_insert_with(|| format!("`beskid fix` can {title}"));
                    }
                }
                let suggestion = |(fix, title, index): (Result<Fix, String>, &String, usize)| {
                    Some(Suggestion { fix, title: title.clone(), diagnostic: diagnostics.get(index)?.clone()? })
                };
                analysis.suggestions.extend(suggested.into_iter().filter_map(suggestion));
                analysis.diagnostics.extend(diagnostics.into_iter().flatten());
            }
        }
        Ok(analysis)
    }

    /// Checks that a fix names a Rewriter of the same mod, and a node that the Rewriter takes. A fix that applies in
    /// every build must also stay in the package that the mod acts on; a suggested rename reaches all its users.
    fn admit(
        &self,
        reader: &ProgramReader<'_>,
        fix: &protocol::Fix,
        unit: Unit,
        node: NodeId,
    ) -> Result<Fix, Box<Diagnostic>> {
        let (semantics, analyzer) = (reader.semantics, reader.world.job);
        let refuse = |code, problem: String| {
            Box::new(Diagnostic::new(code, format!("{} asks for a fix {problem}", report::actor(analyzer))))
        };
        let type_id = beskid_mod_abi::symbols::type_id(analyzer.mod_id(), fix.rewriter.as_str());
        let is_named = |job: &Job<'_>| {
            job.contract() == Contract::Rewriter
                && job.is_beside(analyzer)
                && job.registration.type_id == type_id.as_str()
        };
        let Some(rewriter) = self.jobs.iter().position(is_named) else {
            return Err(refuse(codes::E1855, format!("by `{type_id}`, which is not a registered Rewriter")));
        };
        let owner = semantics.header(unit).package.id;
        if owner != analyzer.package_id && fix.mode == FixMode::Always {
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
            _ => Ok(Fix { unit, node, rewriter }),
        }
    }
}

/// The files of the job's package that hold one of `targets`, or all of them.
fn files(semantics: Semantics<'_>, job: &Job<'_>, targets: Option<Vec<Symbol>>) -> Vec<Symbol> {
    let groups = semantics.groups();
    let holding = |id: Symbol| Some(groups.holding(semantics.def_by_id(id.as_str())?.unit)?[0]);
    let leaders: Vec<Unit> = match targets {
        Some(targets) => targets.into_iter().filter_map(holding).collect(),
        None => groups.all.iter().map(|group| group[0]).collect(),
    };
    let headers = leaders.into_iter().map(|unit| semantics.header(unit));
    let mut files: Vec<_> =
        headers.filter(|header| header.package.id == job.package_id).map(|header| header.key).collect();
    files.sort();
    files.dedup();
    files
}
