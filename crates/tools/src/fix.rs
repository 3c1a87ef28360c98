//! `fix`: applies what mods suggest to the text of the sources, as far as the program still checks afterwards.

mod suggestions;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use beskid_diagnostics::{Code, Diagnostic, LineIndex, Location, codes};
use beskid_driver::{Checked, Compilation, Compiler, Purpose};
use beskid_pipeline::Pipeline;
use beskid_project::{CompilePlan, Files, Package, SourceFile, text};

use self::suggestions::without_overlaps;
pub use self::suggestions::{SuggestedFix, Withheld, edits, suggested_fixes};
use crate::edit::{self, Edit};
use crate::recorder::Recorder;

/// One fix may make way for another, so fixing goes on in passes. Fixes that undo or feed each other would never end,
/// so it stops after this many that leave no fewer to do, and goes back to the best.
const FRUITLESS_PASSES: usize = 3;

/// The new text of each file that has changed.
type Texts = BTreeMap<Arc<str>, Arc<str>>;

/// What `fix` would do. Nothing has been written.
#[derive(Default)]
pub struct Fixed {
    pub changes: Vec<Change>,
    pub applied: usize,
    /// For each fix that was left out: where, which and why.
    pub withheld: Vec<String>,
}

pub struct Change {
    pub file: Arc<str>,
    old: Arc<str>,
    new: Arc<str>,
}

impl Change {
    pub fn diff(&self) -> String {
        edit::unified_diff(&format!("a/{}", self.file), &format!("b/{}", self.file), &self.old, &self.new)
    }
}

impl Fixed {
    /// Writes all files, or none: one fix may span several.
    pub fn write(&self, files: &Files) -> Result<(), Vec<Diagnostic>> {
        let write = |file: &str, old, new| text::write_back(&files.absolute(file), file, old, new);
        for (done, Change { file, old, new }) in self.changes.iter().enumerate() {
            if let Err(error) = write(file, old, new) {
                let undone = self.changes[..done].iter().map(|Change { file, old, new }| write(file, new, old));
                return Err([error].into_iter().chain(undone.filter_map(Result::err)).map(|error| *error).collect());
            }
        }
        Ok(())
    }
}

/// One state of the sources that checks, and what could be done to it.
#[derive(Clone)]
struct State {
    texts: Texts,
    applied: usize,
    /// The errors of mods, and the warnings that were raised to errors.
    errors: BTreeSet<Code>,
    suggestion_count: usize,
    /// Those that have edits do not overlap.
    candidates: Vec<Candidate>,
}

#[derive(Clone)]
struct Candidate {
    suggested: SuggestedFix,
    edits: Result<Vec<Edit>, Withheld>,
}

impl State {
    fn withheld(&self) -> impl Iterator<Item = (&SuggestedFix, &Withheld)> {
        self.candidates.iter().filter_map(|candidate| Some((&candidate.suggested, candidate.edits.as_ref().err()?)))
    }
}

/// A Rewriter has failed, and that was reported.
struct Failed;

struct Fixer<'a> {
    compiler: &'a mut Compiler,
    plan: &'a Arc<CompilePlan>,
    files: &'a Files,
    purpose: Purpose,
    pipeline: Pipeline<'a>,
    /// Whether the files of the libraries that the user owns are fixed too.
    includes_libraries: bool,
}

/// A program that does not check has nothing to fix; its errors are left for a check to report. Nothing, if a
/// Rewriter fails, which is reported.
pub fn fix(compiler: &mut Compiler, plan: &Arc<CompilePlan>, files: &Files, pipeline: Pipeline<'_>) -> Option<Fixed> {
    Fixer { compiler, plan, files, purpose: Purpose::Check, pipeline, includes_libraries: true }.run().ok()
}

/// As [`fix`], for the one file of an integration test in `Tests/`.
pub(crate) fn fix_integration_test(
    compiler: &mut Compiler,
    plan: &Arc<CompilePlan>,
    files: &Files,
    pipeline: Pipeline<'_>,
) -> Option<Fixed> {
    Fixer { compiler, plan, files, purpose: Purpose::Test, pipeline, includes_libraries: false }.run().ok()
}

impl Fixer<'_> {
    fn run(&mut self) -> Result<Fixed, Failed> {
        let Ok(mut state) = self.examine(Texts::new(), 0, &[])? else { return Ok(Fixed::default()) };
        let mut best: Option<State> = None;
        let mut fruitless = 0;
        while fruitless < FRUITLESS_PASSES {
            let known = state.withheld().count();
            if let Some(next) = self.pass(&mut state)? {
                fruitless += 1;
                if best.as_ref().is_none_or(|best| next.suggestion_count < best.suggestion_count) {
                    (best, fruitless) = (Some(next.clone()), 0);
                }
                state = next;
                continue;
            }
            // A fix that has just been refused may have kept out one that overlaps it.
            let withheld = Vec::from_iter(state.withheld());
            let has_others = withheld.len() > known && state.candidates.len() < state.suggestion_count;
            match has_others.then(|| self.examine(state.texts.clone(), state.applied, &withheld)).transpose()? {
                Some(Ok(again)) => state = again,
                _ => {
                    return Ok(self.fixed(
                        &state,
                        withheld.iter().map(|(suggested, why)| self.note(&state, suggested, why)).collect(),
                    ));
                }
            }
        }
        let note = "more fixes are suggested, but applying them only leads to others".to_owned();
        Ok(self.fixed(&best.unwrap_or(state), vec![note]))
    }

    /// Applies the candidates all at once, and by halves where that fails: so of two that fail only together, the
    /// first is kept. Marks those that it refuses. Nothing, if that is all of them.
    fn pass(&mut self, state: &mut State) -> Result<Option<State>, Failed> {
        let has_edits = |&index: &usize| state.candidates[index].edits.as_ref().is_ok_and(|edits| !edits.is_empty());
        let usable: Vec<_> = (0..state.candidates.len()).filter(has_edits).collect();
        let (mut accepted, mut next) = (Vec::new(), None);
        let mut batches = vec![&usable[..]];
        while let Some(batch) = batches.pop().filter(|batch| !batch.is_empty()) {
            let trial = [&accepted[..], batch].concat();
            let edits = trial.iter().flat_map(|&index| state.candidates[index].edits.iter().flatten());
            let examined = self.examine(self.edited(&state.texts, edits), state.applied + trial.len(), &[])?;
            let without_new_errors = |after: State| match after.errors.difference(&state.errors).next() {
                Some(code) => Err(Withheld::Breaks(code.clone())),
                None => Ok(after),
            };
            match (examined.and_then(without_new_errors), batch) {
                (Ok(after), _) => (accepted, next) = (trial, Some(after)),
                (Err(reason), &[only]) => state.candidates[only].edits = Err(reason),
                (Err(_), _) => batches.extend([&batch[batch.len() / 2..], &batch[..batch.len() / 2]]),
            }
        }
        Ok(next)
    }

    /// Checks the program with `texts` in place of its files, and runs the Rewriters of what is suggested for it.
    fn examine(
        &mut self,
        texts: Texts,
        applied: usize,
        refused: &[(&SuggestedFix, &Withheld)],
    ) -> Result<Result<State, Withheld>, Failed> {
        let recorder = Recorder::new(self.pipeline).without_logs();
        let plan = with_texts(self.plan, &texts);
        let mut errors = BTreeSet::new();
        let outcome = self.compiler.compile(&plan, self.files, recorder.pipeline(), |compilation| {
            let checked = compilation.attempt(self.purpose).checked?;
            errors = error_codes(&recorder);
            let mut suggestions = suggested_fixes(compilation, &checked);
            let is_root = |suggested: &SuggestedFix| suggested.files().all(|file| source(plan.root(), file).is_some());
            suggestions.retain(|suggested| self.includes_libraries || is_root(suggested));
            Some(candidates(compilation, &checked, &suggestions, refused).map(|found| (suggestions.len(), found)))
        });
        match outcome {
            Some(Ok((suggestion_count, candidates))) => {
                Ok(Ok(State { texts, applied, errors, suggestion_count, candidates }))
            }
            Some(Err(Failed)) => {
                let texts = &Edited { texts: &texts, files: self.files };
                self.pipeline.report(recorder.take().iter().map(|recorded| &recorded.diagnostic), texts);
                Err(Failed)
            }
            None => Ok(Err(Withheld::Breaks(error_codes(&recorder).pop_first().unwrap_or(codes::E1839)))),
        }
    }

    fn original(&self, file: &str) -> Arc<str> {
        self.plan
            .packages
            .iter()
            .rev()
            .find_map(|package| source(package, file))
            .map(|source| source.text.clone())
            .unwrap_or_default()
    }

    fn note(&self, state: &State, suggested: &SuggestedFix, reason: &Withheld) -> String {
        let Location { file, span } = suggested.location();
        let text = state.texts.get(file).cloned().unwrap_or_else(|| self.original(file));
        format!("{file}:{}: did not {}: {reason}", LineIndex::new(&text).line(span.start), suggested.title)
    }

    fn edited<'e>(&self, texts: &Texts, edits: impl Iterator<Item = &'e Edit>) -> Texts {
        let mut edits: Vec<_> = edits.collect();
        edits.sort();
        let mut edited = texts.clone();
        for edits in edits.chunk_by(|left, right| left.file == right.file) {
            let text = edited.entry(edits[0].file.clone()).or_insert_with(|| self.original(&edits[0].file));
            *text = edit::apply(text, edit::whole(text), edits.iter().copied()).into();
        }
        edited
    }

    fn fixed(&self, state: &State, withheld: Vec<String>) -> Fixed {
        let changes = state.texts.iter().map(|(file, new)| Change {
            file: file.clone(),
            old: self.original(file),
            new: new.clone(),
        });
        Fixed { changes: changes.filter(|change| change.old != change.new).collect(), applied: state.applied, withheld }
    }
}

fn error_codes(recorder: &Recorder<'_>) -> BTreeSet<Code> {
    let diagnostics = recorder.take().into_iter().map(|recorded| recorded.diagnostic);
    diagnostics.filter(Diagnostic::is_error).map(|error| error.code).collect()
}

fn source<'p>(package: &'p Package, file: &str) -> Option<&'p SourceFile> {
    package.sources.iter().find(|source| *source.path == *file)
}

/// Takes offers in their order, each unless it overlaps an earlier one that is not withheld.
fn candidates(
    compilation: &mut Compilation<'_>,
    checked: &Checked,
    suggestions: &[SuggestedFix],
    refused: &[(&SuggestedFix, &Withheld)],
) -> Result<Vec<Candidate>, Failed> {
    let is_same = |left: &SuggestedFix, right: &SuggestedFix| {
        (&left.diagnostic, &left.title) == (&right.diagnostic, &right.title)
    };
    let mut waiting: Vec<_> =
        suggestions.iter().filter(|suggested| !refused.iter().any(|(other, _)| is_same(suggested, other))).collect();
    let mut candidates: Vec<_> = refused
        .iter()
        .map(|&(suggested, reason)| Candidate { suggested: suggested.clone(), edits: Err(reason.clone()) })
        .collect();
    while !waiting.is_empty() {
        let batch = without_overlaps(&mut waiting);
        let results = edits(compilation, checked, &batch).ok_or(Failed)?;
        for (suggested, edits) in batch.into_iter().zip(results) {
            if edits.as_ref().is_ok_and(|edits| !edits.is_empty()) {
                waiting.retain(|other| !other.overlaps(suggested));
            }
            candidates.push(Candidate { suggested: suggested.clone(), edits });
        }
    }
    Ok(candidates)
}

fn with_texts(plan: &CompilePlan, texts: &Texts) -> Arc<CompilePlan> {
    let mut plan = plan.clone();
    for package in &mut plan.packages {
        if package.sources.iter().any(|source| texts.contains_key(&source.path)) {
            let package = Arc::make_mut(package);
            package.content_hash.take();
            for source in &mut package.sources {
                source.text = texts.get(&source.path).unwrap_or(&source.text).clone();
            }
        }
    }
    Arc::new(plan)
}

struct Edited<'a> {
    texts: &'a Texts,
    files: &'a Files,
}

impl beskid_pipeline::Texts for Edited<'_> {
    fn text(&self, file: &str) -> Option<Arc<str>> {
        self.texts.get(file).cloned().or_else(|| self.files.text(file))
    }
}
