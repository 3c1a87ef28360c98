//! The programs that have an open file. This decides which of them a change concerns, and starts their checks.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;

use beskid_driver::Settings;
use beskid_ide::Subject;
use beskid_project::SeverityPolicy;
use lsp_types::MessageType;

use crate::context::Context;
use crate::documents::{Document, Documents};
use crate::events::Event;
use crate::placement::{Resolver, Scope, is_manifest};
use crate::project::{Change, Project};
use crate::protocol::Diagnostic;
use crate::{transport, views};

/// What the command line says.
pub struct Options {
    pub settings: Settings,
    pub severity: SeverityPolicy,
    pub jobs: Option<usize>,
}

pub(crate) struct Projects {
    by_scope: BTreeMap<Scope, Project>,
    /// For each view that has been written, the program and the subject that it shows.
    pub views: BTreeMap<PathBuf, (Scope, Subject)>,
    /// The files that were opened or closed, or changed on disk, since the last checks began.
    changed_files: BTreeSet<PathBuf>,
    revisions: u64,
    options: Options,
    events: Sender<Event>,
}

impl Projects {
    pub(crate) fn new(options: Options, events: Sender<Event>) -> Projects {
        let (by_scope, views, changed_files) = Default::default();
        Projects { by_scope, views, changed_files, revisions: 0, options, events }
    }

    pub(crate) fn get(&self, scope: &Scope) -> Option<&Project> {
        self.by_scope.get(scope)
    }

    pub(crate) fn get_mut(&mut self, scope: &Scope) -> Option<&mut Project> {
        self.by_scope.get_mut(scope)
    }

    pub(crate) fn scopes(&self) -> impl Iterator<Item = &Scope> {
        self.by_scope.keys()
    }

    /// The project that answers questions about a document, which may be a view.
    pub(crate) fn home_of(&self, document: &Document) -> Option<(&Scope, &Project)> {
        let of_view = || Some(&self.views.get(document.path.as_ref()?)?.0);
        self.by_scope.get_key_value(document.scope.as_ref().or_else(of_view)?)
    }

    /// What all finished checks say about a file. Several programs often say the same.
    pub(crate) fn diagnostics_of(&self, file: &Path) -> Vec<Diagnostic> {
        let mut all = Vec::new();
        for project in self.by_scope.values().filter(|project| project.is_checked()) {
            let new = project.findings.get(file).into_iter().flatten().filter(|found| !all.contains(*found));
            all.extend(Vec::from_iter(new.cloned()));
        }
        all
    }

    /// Outdates the projects that read a file, and says whether there was one. `change` says how much of the file has
    /// changed, which counts only if it is an open source that already has its project.
    pub(crate) fn note_change(&mut self, path: &Path, change: Change, documents: &Documents) -> bool {
        let document = documents.at(path);
        let home = document.and_then(|document| document.scope.as_ref());
        let text = document.filter(|document| document.is_source() && home.is_some()).map(Document::source);
        let change = if text.is_some() { change } else { Change::Files };
        if change == Change::Files {
            self.changed_files.insert(path.to_owned());
        }
        let mut is_read = false;
        let concerned = self.by_scope.iter_mut().filter(|_| !views::is_view(path));
        for (_, project) in concerned.filter(|(scope, project)| Some(*scope) == home || project.depends_on(path)) {
            is_read = true;
            project.outdate(change);
            if let Some(text) = text.clone() {
                let path = path.to_owned();
                project.analyst.run(|analyst| analyst.set_text(path, text));
            }
        }
        is_read
    }

    /// Checks what is outdated, and drops the projects that have no open file. Returns the files that those had
    /// diagnostics for.
    pub(crate) fn start_checks(&mut self, context: &mut Context) -> BTreeSet<PathBuf> {
        let mut orphaned = BTreeSet::new();
        if self.changed_files.is_empty() && self.by_scope.values().all(|project| project.change().is_none()) {
            return orphaned;
        }
        let mut resolver = context.resolver();
        self.place_documents(Arc::make_mut(&mut context.documents), &mut resolver);
        let documents = context.documents.by_uri.values();
        let wanted: BTreeSet<Scope> = documents.filter_map(|it| Some(self.home_of(it)?.0.clone())).collect();
        for (_, project) in self.by_scope.extract_if(.., |scope, _| !wanted.contains(scope)) {
            orphaned.extend(project.findings.keys().cloned());
        }
        for (scope, project) in self.by_scope.iter_mut().filter(|(_, project)| project.change().is_some()) {
            self.revisions += 1;
            project.start_check(self.revisions, resolver.resolve(scope), context.clone());
        }
        orphaned
    }

    /// Gives each document the project that it belongs to now. An edit of a source never moves one.
    fn place_documents(&mut self, documents: &mut Documents, resolver: &mut Resolver) {
        let changed = std::mem::take(&mut self.changed_files);
        let may_move_all = changed.iter().any(|path| is_manifest(path));
        for document in documents.by_uri.values_mut() {
            let Some(path) = document.path.as_ref().filter(|path| !views::is_view(path)) else { continue };
            if !may_move_all && !changed.contains(path) {
                continue;
            }
            let scope = resolver.place(path);
            if let Some(scope) = scope.as_ref().filter(|&scope| document.scope.as_ref() != Some(scope)) {
                self.open(scope);
            }
            document.scope = scope;
        }
    }

    fn open(&mut self, scope: &Scope) {
        if let Some(project) = self.by_scope.get_mut(scope) {
            return project.outdate(Change::Files);
        }
        match Project::new(scope, self.options.settings, self.options.jobs, &self.events) {
            Ok(project) => drop(self.by_scope.insert(scope.clone(), project)),
            Err(error) => transport::show(MessageType::ERROR, format!("cannot start a thread: {error}")),
        }
    }

    /// Interrupts all checks.
    pub(crate) fn stop(&mut self) {
        self.by_scope.values_mut().for_each(|project| project.outdate(Change::Files));
    }
}
