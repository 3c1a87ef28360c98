//! `fix`: applies what mods suggest to the text of the sources, as far as every program still checks afterwards.
//!
//! A file may belong to several programs, and each sees only its own uses of a name. So all of them are examined, what
//! they suggest for one diagnostic is joined into one fix, and the edited text is tried on all of them before anything
//! is written. One fix may make way for another, so this goes on in passes.

mod examination;
mod imports;
mod layout;
mod libraries;
mod lists;
mod node_edits;
mod sources;
mod suggestions;
mod trial;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, LineIndex, Location};
use beskid_driver::Compiler;
use beskid_pipeline::Pipeline;
use beskid_project::text;
use rustc_hash::{FxHashMap, FxHashSet};

use self::examination::{Examination, Examiner, Proposal, RewriterFailed, Wanted};
pub use self::imports::add_import;
use self::sources::{SourceFiles, Texts};
use self::suggestions::Withheld;
pub use self::trial::{Outcome, Trial, TriedFix, TriedProgram};
use crate::edit;
use crate::programs::{Program, Resolve, related_programs};
use crate::span_set::SpanSet;

/// Fixes that undo or feed each other would never end, so fixing stops after this many passes that leave no fewer to
/// do, and goes back to the best state.
const FRUITLESS_PASSES: usize = 3;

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
    path: PathBuf,
    old: Arc<str>,
    new: Arc<str>,
}

impl Change {
    pub fn diff(&self) -> String {
        edit::unified_diff(&format!("a/{}", self.file), &format!("b/{}", self.file), &self.old, &self.new)
    }
}

impl Fixed {
    /// Writes all files or none, since one fix may span several.
    pub fn write(&self) -> Result<(), Vec<Diagnostic>> {
        for (done, change) in self.changes.iter().enumerate() {
            if let Err(error) = text::write_back(&change.path, &change.file, &change.old, &change.new) {
                let undo = |change: &Change| text::write_back(&change.path, &change.file, &change.new, &change.old);
                let not_undone = self.changes[..done].iter().filter_map(|change| undo(change).err());
                return Err([error].into_iter().chain(not_undone).map(|error| *error).collect());
            }
        }
        Ok(())
    }
}

/// Which suggestions are applied.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    /// All that these programs get, with the edits that those need in any other program.
    Programs(&'a [Program]),
    /// Those that change nothing but `file`, which is all of `program`.
    IntegrationTest { program: &'a Program, file: &'a str },
}

/// Works out the fixes, and names files relative to `root`. A program that does not check has nothing to fix; its
/// errors are left for a check to report. Returns `None` if a Rewriter fails, after reporting that.
pub fn fix(
    compiler: &mut Compiler,
    scope: Scope<'_>,
    root: &Path,
    resolve: &Resolve<'_>,
    pipeline: Pipeline<'_>,
) -> Option<Fixed> {
    let sources = SourceFiles::new(root.to_owned());
    let examiner = Examiner { compiler, resolve, pipeline, sources, wanted: Wanted::All };
    let programs = match scope {
        Scope::Programs(programs) => programs.to_vec(),
        Scope::IntegrationTest { program, .. } => vec![program.clone()],
    };
    Fixer { examiner, scope, requested: programs.len(), programs }.run().ok()
}

/// One state of the sources, and what could be done to it.
#[derive(Clone)]
struct State {
    texts: Texts,
    applied: usize,
    /// One for each program.
    examinations: Vec<Rc<Examination>>,
    /// In the order in which they are taken.
    proposals: Vec<Proposal>,
}

struct Fixer<'a> {
    examiner: Examiner<'a>,
    scope: Scope<'a>,
    /// First those that the user asked to fix, then those that only share files with them.
    programs: Vec<Program>,
    requested: usize,
}

impl Fixer<'_> {
    fn run(&mut self) -> Result<Fixed, RewriterFailed> {
        let mut state = self.first_state()?;
        let mut best: Option<State> = None;
        let mut fruitless = 0;
        while fruitless < FRUITLESS_PASSES {
            let Some(next) = self.pass(&mut state)? else {
                return Ok(self.fixed(&state, self.notes(&state)));
            };
            fruitless += 1;
            if best.as_ref().is_none_or(|best| next.proposals.len() < best.proposals.len()) {
                (best, fruitless) = (Some(next.clone()), 0);
            }
            state = next;
        }
        let note = "more fixes are suggested, but applying them only leads to others".to_owned();
        Ok(self.fixed(&best.unwrap_or(state), vec![note]))
    }

    fn first_state(&mut self) -> Result<State, RewriterFailed> {
        let texts = Texts::new();
        let mut examinations = Vec::new();
        for program in &self.programs {
            examinations.push(Rc::new(self.examiner.examine(program, &texts)?));
        }
        // Other programs are resolved and checked only if there is something to fix.
        if matches!(self.scope, Scope::Programs(_)) && !self.proposals(&examinations).is_empty() {
            for program in related_programs(&self.programs, self.examiner.resolve) {
                if self.examiner.shares_files(&program, &examinations[..self.requested]) {
                    examinations.push(Rc::new(self.examiner.examine(&program, &texts)?));
                    self.programs.push(program);
                }
            }
        }
        Ok(State { texts, applied: 0, proposals: self.proposals(&examinations), examinations })
    }

    /// The fixes that the requested programs get, each joined with the same fix of every other program.
    fn proposals(&self, examinations: &[Rc<Examination>]) -> Vec<Proposal> {
        let mut proposals: Vec<Proposal> = Vec::new();
        let mut positions = BTreeMap::new();
        let requested = examinations[..self.requested].iter().flat_map(|examination| &examination.proposals);
        for proposal in requested.filter(|proposal| !proposal.is_silenced && self.is_in_scope(proposal)) {
            positions.entry(proposal.identity()).or_insert_with(|| {
                proposals.push(proposal.clone());
                proposals.len() - 1
            });
        }
        for proposal in examinations.iter().flat_map(|examination| &examination.proposals) {
            if let Some(&position) = positions.get(&proposal.identity()) {
                proposals[position].merge(proposal);
            }
        }
        // An integration test may be meant to fail. Any other program with errors may hide uses behind them.
        for (program, examination) in self.programs.iter().zip(examinations) {
            if examination.checks || program.is_integration_test() {
                continue;
            }
            for proposal in proposals.iter_mut().filter(|proposal| proposal.edits.is_ok()) {
                if proposal.replaced.iter().any(|location| examination.files.contains(&location.file)) {
                    proposal.edits = Err(Withheld::OtherIsBroken(program.name.clone()));
                }
            }
        }
        proposals
    }

    fn is_in_scope(&self, proposal: &Proposal) -> bool {
        match self.scope {
            Scope::Programs(_) => true,
            Scope::IntegrationTest { file, .. } => {
                proposal.replaced.iter().chain(proposal.location()).all(|location| *location.file == *file)
            }
        }
    }

    /// Applies as many proposals as it can, and marks those that it refuses. Returns `None` if it can apply none.
    fn pass(&mut self, state: &mut State) -> Result<Option<State>, RewriterFailed> {
        loop {
            let usable = without_overlaps(&state.proposals);
            if usable.is_empty() {
                return Ok(None);
            }
            // If all of these are refused, those that they overlap get their turn.
            if let Some(next) = self.bisect(state, &usable)? {
                return Ok(Some(next));
            }
        }
    }

    /// Tries the proposals all at once, and by halves where that fails. So of two that fail only together, the first
    /// is kept.
    fn bisect(&mut self, state: &mut State, usable: &[usize]) -> Result<Option<State>, RewriterFailed> {
        let (mut accepted, mut next) = (Vec::new(), None);
        let mut batches = vec![usable];
        while let Some(batch) = batches.pop() {
            let trial = [&accepted[..], batch].concat();
            match (self.try_out(state, &trial)?, batch) {
                (Ok(after), _) => (accepted, next) = (trial, Some(after)),
                (Err(reason), &[only]) => state.proposals[only].edits = Err(reason),
                (Err(_), _) => batches.extend([&batch[batch.len() / 2..], &batch[..batch.len() / 2]]),
            }
        }
        Ok(next)
    }

    /// The state after the chosen proposals, unless a program gets a new error from them.
    fn try_out(&mut self, state: &State, chosen: &[usize]) -> Result<Result<State, Withheld>, RewriterFailed> {
        let edits = || chosen.iter().flat_map(|&index| state.proposals[index].edits.iter().flatten());
        let texts = self.examiner.sources.edited(&state.texts, edits());
        let mut examinations = Vec::new();
        for (program, before) in self.programs.iter().zip(&state.examinations) {
            if !edits().any(|edit| before.files.contains(&edit.file)) {
                examinations.push(Rc::clone(before));
                continue;
            }
            let after = self.examiner.examine(program, &texts)?;
            match after.new_error(before).map(|error| error.code.clone()) {
                Some(code) if examinations.is_empty() => return Ok(Err(Withheld::Breaks(code))),
                Some(code) => return Ok(Err(Withheld::BreaksOther(program.name.clone(), code))),
                None => examinations.push(Rc::new(after)),
            }
        }
        let proposals = self.proposals(&examinations);
        Ok(Ok(State { texts, applied: state.applied + chosen.len(), examinations, proposals }))
    }

    /// Says of each withheld proposal where it is, and why it is withheld.
    fn notes(&self, state: &State) -> Vec<String> {
        let text = |file| state.texts.get(file).cloned().unwrap_or_else(|| self.examiner.sources.original(file));
        let mut lines = FxHashMap::default();
        let mut notes = Vec::new();
        for proposal in &state.proposals {
            let Err(reason) = &proposal.edits else { continue };
            let place = proposal.diagnostic.location.as_ref().or(proposal.location()).map(|Location { file, span }| {
                let line = lines.entry(file).or_insert_with(|| LineIndex::new(&text(file))).line(span.start);
                format!("{file}:{line}: ")
            });
            notes.push(format!("{}did not {}: {reason}", place.unwrap_or_default(), proposal.title));
        }
        notes
    }

    fn fixed(&self, state: &State, withheld: Vec<String>) -> Fixed {
        let sources = &self.examiner.sources;
        let changes = state.texts.iter().map(|(file, new)| Change {
            file: file.clone(),
            path: sources.path(file),
            old: sources.original(file),
            new: new.clone(),
        });
        Fixed { changes: changes.filter(|change| change.old != change.new).collect(), applied: state.applied, withheld }
    }
}

/// The positions of proposals that have edits and can be applied together. Of two that overlap, the earlier is taken.
///
/// Two titles for one diagnostic are two ways to one end, so they count as overlapping too. So do edits that touch: both
/// may add the same import, or each may leave an empty line that the other would have removed.
fn without_overlaps(proposals: &[Proposal]) -> Vec<usize> {
    let (mut edited, mut replaced, mut answered) = (SpanSet::default(), SpanSet::default(), FxHashSet::default());
    let mut taken = Vec::new();
    for (index, proposal) in proposals.iter().enumerate() {
        let edits = proposal.edits.as_deref().unwrap_or_default();
        let overlaps = edits.iter().any(|edit| edited.touches(&edit.file, edit.span))
            || proposal.replaced.iter().any(|place| replaced.overlaps(&place.file, place.span))
            || answered.contains(&proposal.diagnostic);
        if !edits.is_empty() && !overlaps {
            edits.iter().for_each(|edit| edited.insert(&edit.file, edit.span));
            proposal.replaced.iter().for_each(|place| replaced.insert(&place.file, place.span));
            answered.insert(&proposal.diagnostic);
            taken.push(index);
        }
    }
    taken
}
