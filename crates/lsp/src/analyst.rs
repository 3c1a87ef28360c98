//! The state of a project's analyst thread: the program as the editor has it now, and the views that show parts of it.
//!
//! Changes are only noted when they arrive, and applied when a question comes. So a burst of edits costs one update.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;

use beskid_analysis::GeneratedCode;
use beskid_ide::{EditorProgram, ShownText, Subject};
use beskid_pipeline::Texts;
use beskid_project::CompilePlan;
use beskid_syntax::Symbol;

use crate::context::Context;
use crate::documents::Document;
use crate::events::Event;
use crate::placement::{LazyResolution, Scope};
use crate::views;

pub(crate) struct Analyst {
    scope: Scope,
    events: Sender<Event>,
    pub program: EditorProgram,
    /// The latest that there was, which serves while a manifest is broken.
    plan: Option<Arc<CompilePlan>>,
    /// The directory that the program's files are named from.
    root: PathBuf,
    new_files: Option<LazyResolution>,
    /// Edits that are later than `new_files`.
    new_texts: BTreeMap<PathBuf, Arc<str>>,
    views: BTreeMap<PathBuf, Subject>,
}

impl Analyst {
    pub(crate) fn new(scope: Scope, events: Sender<Event>) -> Analyst {
        let (program, root, new_texts, views) = Default::default();
        Analyst { scope, events, program, plan: None, root, new_files: None, new_texts, views }
    }

    pub(crate) fn set_files(&mut self, resolution: LazyResolution) {
        self.new_files = Some(resolution);
        self.new_texts.clear();
    }

    pub(crate) fn set_text(&mut self, path: PathBuf, text: Arc<str>) {
        self.new_texts.insert(path, text);
    }

    pub(crate) fn set_generated(&mut self, generated: Arc<GeneratedCode>) {
        self.program.set_generated(generated);
    }

    fn update(&mut self) {
        if let Some(resolution) = self.new_files.take() {
            self.plan = resolution.plan.clone().or(self.plan.take());
            if let Some(plan) = &self.plan {
                let newer_texts: Option<&dyn Texts> =
                    if resolution.plan.is_none() { Some(&resolution.files) } else { None };
                self.program.set_sources(plan, newer_texts);
                self.root.clone_from(&plan.workspace_root);
            }
        }
        for (path, text) in std::mem::take(&mut self.new_texts) {
            self.program.set_text(self.key_of(&path), text);
        }
    }

    fn key_of(&self, path: &Path) -> Symbol {
        Symbol::new(&beskid_project::relative(&self.root, path))
    }

    /// A document as a part of the program. Returns `None` unless the program has this very text.
    pub(crate) fn show(&mut self, document: &Document, context: &Context) -> Option<ShownText> {
        let path = document.path.as_ref()?;
        self.update();
        if self.plan.is_none() {
            // While the manifest has never been valid, the file is taken as a program by itself.
            let alone = context.resolver().resolve(&Scope::of(path));
            self.program.set_sources(alone.plan.as_ref()?, None);
            alone.files.root().clone_into(&mut self.root);
        }
        let subject = self.views.get(path).copied().unwrap_or_else(|| Subject::Unit(self.key_of(path)));
        self.program.show(subject).filter(|shown| shown.text == document.source())
    }

    /// The file in which an editor can show a text: its source file, or else a view.
    pub(crate) fn file_of(&mut self, shown: &ShownText, context: &Context, open: bool) -> io::Result<PathBuf> {
        if let (Subject::Unit(key), false) = (shown.subject, shown.is_generated) {
            let path = beskid_project::normalize(&self.root.join(key.as_str()));
            if context.documents.exists(&path) {
                return Ok(path);
            }
        }
        let path = views::write(&self.root, shown)?;
        self.views.insert(path.clone(), shown.subject);
        let view = Event::View { path: path.clone(), scope: self.scope.clone(), subject: shown.subject, open };
        self.events.send(view).ok();
        Ok(path)
    }

    /// Rewrites the views that are open. One whose subject is gone keeps its text, since it may be back after an edit.
    pub(crate) fn refresh_views(&mut self, context: &Context) {
        let open = self.views.iter().filter(|(path, _)| context.documents.at(path).is_some());
        for subject in Vec::from_iter(open.map(|(_, &subject)| subject)) {
            self.update();
            if let Some(shown) = self.program.show(subject) {
                // If this fails, the user learns why on opening the view again.
                views::write(&self.root, &shown).ok();
            }
        }
    }
}
