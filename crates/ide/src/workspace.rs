//! All the programs that an edit of a file concerns: the targets, workspace members and integration tests that have it.
//!
//! Each is a compilation of its own, with its own generated code. A [`Trial`] finds and checks them. Questions about
//! one of them are then put to an [`EditorProgram`] that is loaded with its sources and what its mods generated.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use beskid_analysis::{Semantics, Snapshot, Unit};
use beskid_diagnostics::Span;
use beskid_driver::Interrupt;
use beskid_project::CompilePlan;
use beskid_tools::Edit;
use beskid_tools::fix::{Trial, TriedProgram};

use crate::EditorProgram;

/// It serves one request, about the program that the trial started with.
pub struct Workspace<'a> {
    pub(crate) trial: Trial<'a>,
    /// Holds one program after another. It outlives the request, so that unchanged files are not parsed again.
    scratch: &'a mut EditorProgram,
    /// The text of each file that was looked at, without any edit, by its name in the trial.
    texts: BTreeMap<Arc<str>, Arc<str>>,
    /// Once it is raised, searches end early and their answers mean nothing.
    pub(crate) interrupt: Interrupt,
}

/// Things that have their places in one file.
pub struct InFile<T> {
    pub path: PathBuf,
    pub text: Arc<str>,
    /// In the order of the text.
    pub items: Vec<(Span, T)>,
}

impl<'a> Workspace<'a> {
    pub fn new(trial: Trial<'a>, scratch: &'a mut EditorProgram, interrupt: Interrupt) -> Workspace<'a> {
        Workspace { trial, scratch, texts: BTreeMap::new(), interrupt }
    }

    /// The snapshot must be dropped before the next program is loaded. Returns `None` if a manifest is broken.
    pub(crate) fn load(&mut self, program: &TriedProgram) -> Option<(Snapshot, Arc<CompilePlan>)> {
        let plan = program.plan.clone().filter(|_| !self.interrupt.is_raised())?;
        self.scratch.set_sources(&plan, None);
        self.scratch.set_generated(program.generated.clone().unwrap_or_default());
        Some((self.scratch.snapshot(), plan))
    }

    pub(crate) fn load_first(&mut self) -> Option<(Snapshot, Arc<CompilePlan>)> {
        let first = self.trial.programs().into_iter().next()?;
        self.load(&first)
    }

    /// The name that all programs agree on for a source file. Returns `None` for a generated unit.
    pub(crate) fn file_name(&mut self, semantics: Semantics<'_>, plan: &CompilePlan, unit: Unit) -> Option<Arc<str>> {
        let text = semantics.text(unit)?;
        let name = self.trial.file_name(plan.absolute(semantics.header(unit).key.as_str()));
        self.texts.entry(name.clone()).or_insert_with(|| text.clone());
        Some(name)
    }

    pub(crate) fn by_file<T>(&self, items: impl Iterator<Item = (Arc<str>, Span, T)>) -> Vec<InFile<T>> {
        let mut files: BTreeMap<Arc<str>, Vec<(Span, T)>> = BTreeMap::new();
        for (file, span, item) in items {
            files.entry(file).or_default().push((span, item));
        }
        let in_file = |(file, mut items): (Arc<str>, Vec<(Span, T)>)| {
            items.sort_by_key(|&(span, _)| span);
            let text = self.texts.get(&file).cloned().unwrap_or_else(|| self.trial.text(&file));
            InFile { path: self.trial.path(&file), text, items }
        };
        files.into_iter().map(in_file).collect()
    }

    pub(crate) fn edits_by_file(&self, edits: Vec<Edit>) -> Vec<InFile<String>> {
        self.by_file(edits.into_iter().map(|edit| (edit.file, edit.span, edit.text)))
    }
}
