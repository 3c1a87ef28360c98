//! Checks one program with some files replaced, and works out the edits of all that mods suggest for it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use beskid_analysis::GeneratedCode;
use beskid_diagnostics::{Code, Diagnostic, Location};
use beskid_driver::Compiler;
use beskid_pipeline::Pipeline;
use beskid_project::{CompilePlan, Overlay, Resolution};

use super::sources::{SourceFiles, Texts};
use super::suggestions::{SuggestedFix, Withheld, all_suggestions, edits_of_each};
use crate::edit::Edit;
use crate::programs::{Program, Resolve};
use crate::recorder::Recorder;

/// A Rewriter has failed, and that was reported.
pub(super) struct RewriterFailed;

/// What one program says about one state of the sources. Files are named as [`SourceFiles`] names them.
pub(super) struct Examination {
    /// Whether it passes the compiler's own checks. It may still have the errors of mods.
    pub(super) checks: bool,
    errors: BTreeMap<Code, Vec<Diagnostic>>,
    pub(super) plan: Option<Arc<CompilePlan>>,
    /// Absent if the mods did not finish.
    pub(super) generated: Option<Arc<GeneratedCode>>,
    /// The sources that it, or one of its mods, has read.
    pub(super) files: BTreeSet<Arc<str>>,
    pub(super) proposals: Vec<Proposal>,
}

/// A suggested fix, with its edits.
#[derive(Clone)]
pub(super) struct Proposal {
    pub(super) title: String,
    pub(super) diagnostic: Diagnostic,
    pub(super) is_silenced: bool,
    /// The nodes that it replaces, which may reach further than its edits.
    pub(super) replaced: Vec<Location>,
    pub(super) edits: Result<Vec<Edit>, Withheld>,
}

impl Examination {
    /// An error that this has and `before` had not. A program that checks may get more of a mod's errors that it
    /// already has, since one fix may uncover the next. One that is meant to fail, as a test may be, gets no more.
    pub(super) fn new_error(&self, before: &Examination) -> Option<&Diagnostic> {
        let is_new = |&(code, errors): &(&Code, &Vec<Diagnostic>)| match before.errors.get(code) {
            None => true,
            Some(earlier) => !before.checks && errors.len() > earlier.len(),
        };
        let lost = self.errors.iter().next().filter(|_| before.checks && !self.checks);
        let (code, errors) = self.errors.iter().find(is_new).or(lost)?;
        let earlier = before.errors.get(code).into_iter().flatten();
        errors.iter().find(|error| earlier.clone().all(|known| known.message != error.message)).or(errors.first())
    }
}

/// The suggestions whose edits are worked out. Each costs a run of its Rewriter.
pub(super) enum Wanted {
    All,
    /// The first few whose diagnostics touch this place.
    At(Location),
    None,
}

/// Nobody reads a longer menu of fixes.
const MAX_FIXES_AT_A_PLACE: usize = 20;

pub(super) struct Examiner<'a> {
    pub(super) compiler: &'a mut Compiler,
    pub(super) resolve: &'a Resolve<'a>,
    pub(super) pipeline: Pipeline<'a>,
    pub(super) sources: SourceFiles,
    pub(super) wanted: Wanted,
}

impl Examiner<'_> {
    pub(super) fn examine(&mut self, program: &Program, texts: &Texts) -> Result<Examination, RewriterFailed> {
        let resolution = program.resolve(&self.sources.overlay(texts), self.resolve);
        let recorder = Recorder::new(self.pipeline).without_logs();
        let mut diagnostics = resolution.diagnostics;
        let (mut checks, mut proposals, mut read_by_mods) = (false, Vec::new(), BTreeSet::new());
        let mut generated = None;
        if let Some(plan) = &resolution.plan {
            if texts.is_empty() {
                self.sources.add(plan);
            }
            let outcome = self.compiler.compile(plan, &resolution.files, recorder.pipeline(), |compilation| {
                let checked = compilation.attempt(program.purpose()).checked;
                diagnostics.extend(recorder.take().into_iter().map(|recorded| recorded.diagnostic));
                let checked = checked?;
                let mut suggestions = all_suggestions(compilation, &checked);
                match &self.wanted {
                    Wanted::All => {}
                    Wanted::At(place) => {
                        suggestions.retain(|suggested| {
                            let Some(at) = &suggested.diagnostic.location else { return false };
                            at.span.touches(place.span) && self.sources.name(plan.absolute(&at.file)) == place.file
                        });
                        suggestions.truncate(MAX_FIXES_AT_A_PLACE);
                    }
                    Wanted::None => suggestions.clear(),
                }
                Some(edits_of_each(compilation, &checked, &suggestions).map(|edits| (suggestions, edits)))
            });
            read_by_mods.clone_from(self.compiler.consulted());
            generated = self.compiler.generated_code().map(Arc::new);
            if let Some(rewritten) = outcome {
                let Some((suggestions, edits)) = rewritten else {
                    self.pipeline.report(recorder.take().iter().map(|it| &it.diagnostic), &resolution.files);
                    return Err(RewriterFailed);
                };
                let pairs = suggestions.into_iter().zip(edits);
                proposals = pairs.map(|(suggested, edits)| self.proposal(plan, suggested, edits)).collect();
                checks = true;
            }
        }
        let mut errors: BTreeMap<Code, Vec<Diagnostic>> = BTreeMap::new();
        for error in diagnostics.into_iter().filter(Diagnostic::is_error) {
            errors.entry(error.code.clone()).or_default().push(error);
        }
        let files = self.sources.names_among(resolution.files.consulted().iter().chain(&read_by_mods));
        Ok(Examination { checks, errors, plan: resolution.plan, generated, files, proposals })
    }

    /// Whether `program` has a source file that one of the examined programs has too.
    pub(super) fn shares_files(&mut self, program: &Program, examined: &[Rc<Examination>]) -> bool {
        let files = self.files_of(&program.resolve(&Overlay::new(), self.resolve));
        examined.iter().any(|examination| !examination.files.is_disjoint(&files))
    }

    /// The sources of a program and of its mods, found without checking it.
    pub(super) fn files_of(&mut self, resolution: &Resolution) -> BTreeSet<Arc<str>> {
        resolution.plan.iter().for_each(|plan| self.sources.add(plan));
        self.sources.names_among(resolution.files.consulted().iter())
    }

    fn proposal(
        &mut self,
        plan: &CompilePlan,
        suggested: SuggestedFix,
        mut edits: Result<Vec<Edit>, Withheld>,
    ) -> Proposal {
        let mut replaced: Vec<Location> = suggested.locations().cloned().collect();
        let SuggestedFix { title, mut diagnostic, is_silenced, .. } = suggested;
        let locations = replaced.iter_mut().chain(&mut diagnostic.location).map(|location| &mut location.file);
        for file in locations.chain(edits.iter_mut().flatten().map(|edit| &mut edit.file)) {
            *file = self.sources.name(plan.absolute(file));
        }
        Proposal { title, diagnostic, is_silenced, replaced, edits }
    }
}

impl Proposal {
    /// What the programs that share a file agree on, when each finds the same problem in it.
    pub(super) fn identity(&self) -> (Option<&Location>, &Code, &str, &str) {
        (self.diagnostic.location.as_ref(), &self.diagnostic.code, &self.diagnostic.message, &self.title)
    }

    /// Adds the edits that another program needs for the same fix, such as its own uses of a renamed name.
    pub(super) fn merge(&mut self, other: &Proposal) {
        self.replaced.extend(other.replaced.iter().cloned());
        self.replaced.sort();
        self.replaced.dedup();
        match (&mut self.edits, &other.edits) {
            (Ok(own), Ok(theirs)) => {
                own.extend(theirs.iter().cloned());
                own.sort();
                own.dedup();
                let clash =
                    |pair: &[Edit]| pair[0].file == pair[1].file && crate::edit::overlap(pair[0].span, pair[1].span);
                if own.windows(2).any(clash) {
                    self.edits = Err(Withheld::TargetsDisagree);
                }
            }
            (Ok(_), Err(reason)) => self.edits = Err(reason.clone()),
            (Err(_), _) => {}
        }
    }

    pub(super) fn location(&self) -> Option<&Location> {
        self.replaced.first().or(self.diagnostic.location.as_ref())
    }
}
