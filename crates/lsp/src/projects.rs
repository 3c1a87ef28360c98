//! The programs that have an open file. This decides which of them a change concerns, and starts their checks.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use beskid_driver::Settings;
use beskid_ide::Subject;
use beskid_project::SeverityPolicy;
use lsp_types::MessageType;

use crate::context::Context;
use crate::documents::{Document, Documents};
use crate::events::Event;
use crate::placement::{Placed, Resolver, Scope, is_manifest};
use crate::plans::Plans;
use crate::project::{Change, Project};
use crate::protocol::Diagnostic;
use crate::worker::Worker;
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
    /// The files that were opened or closed, or changed on disk, since documents were last sent to be placed.
    changed_files: BTreeSet<PathBuf>,
    placing: Placing,
    placer: Worker<()>,
    surveyor: Worker<()>,
    revisions: u64,
    options: Options,
    events: Sender<Event>,
}

/// How far the search for the projects of documents is.
enum Placing {
    Idle,
    Running {
        is_overtaken: bool,
    },
    /// The checks that have waited for it are yet to start. The resolver is kept unless a file has changed since.
    Finished(Option<Resolver>),
}

impl Projects {
    pub(crate) fn new(options: Options, events: Sender<Event>) -> io::Result<Projects> {
        let (by_scope, views, changed_files) = Default::default();
        let (placer, surveyor) = (Worker::start("placer", Some(1), || ())?, Worker::start("surveyor", Some(1), || ())?);
        Ok(Projects {
            by_scope,
            views,
            changed_files,
            placing: Placing::Idle,
            placer,
            surveyor,
            revisions: 0,
            options,
            events,
        })
    }

    pub(crate) fn is_placing(&self) -> bool {
        matches!(self.placing, Placing::Running { .. })
    }

    /// Whether the check that a question about the document needs has not been started yet.
    pub(crate) fn awaits_placing(&self, document: &Document) -> bool {
        let is_held_back = self.home_of(document).is_some_and(|(_, project)| project.change().is_some());
        self.is_placing() && (document.is_new || is_held_back)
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
        match &mut self.placing {
            Placing::Idle => {}
            Placing::Running { is_overtaken } => *is_overtaken = true,
            Placing::Finished(resolver) => *resolver = None,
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
    pub(crate) fn start_checks(&mut self, context: &Context) -> BTreeSet<PathBuf> {
        let mut orphaned = BTreeSet::new();
        let mut resolver = None;
        if !self.is_placing() {
            if let Placing::Finished(kept) = std::mem::replace(&mut self.placing, Placing::Idle) {
                resolver = kept;
            }
            self.start_placing(context);
        }
        // A document that is being placed may be the next to need a project, and may change which files that has.
        let is_placing = self.is_placing();
        if !is_placing {
            let documents = context.documents.by_uri.values();
            let wanted: BTreeSet<Scope> = documents.filter_map(|it| Some(self.home_of(it)?.0.clone())).collect();
            for (_, project) in self.by_scope.extract_if(.., |scope, _| !wanted.contains(scope)) {
                orphaned.extend(project.findings.keys().cloned());
            }
        }
        let may_start =
            |project: &Project| project.change().is_some_and(|change| change < Change::Files || !is_placing);
        for (scope, project) in self.by_scope.iter_mut().filter(|(_, project)| may_start(project)) {
            self.revisions += 1;
            let resolution = resolver.get_or_insert_with(|| context.resolver()).resolve(scope);
            project.start_check(self.revisions, resolution, context.clone());
        }
        orphaned
    }

    /// Has the projects found for the documents that are new or may have moved. An edit of a source never moves one.
    fn start_placing(&mut self, context: &Context) {
        let changed = std::mem::take(&mut self.changed_files);
        if changed.is_empty() {
            return;
        }
        let may_move_all = changed.iter().any(|path| is_manifest(path));
        let open = context.documents.by_uri.values().filter_map(|document| document.path.as_ref());
        let may_move = |path: &&PathBuf| !views::is_view(path) && (may_move_all || changed.contains(*path));
        let files: BTreeSet<_> = open.filter(may_move).cloned().collect();
        let (resolver, events) = (context.resolver(), self.events.clone());
        // Nobody listens once the server is ending.
        if !files.is_empty() && self.placer.run(move |()| _ = events.send(Event::Placed(resolver.place_all(files)))) {
            self.placing = Placing::Running { is_overtaken: false };
        }
    }

    pub(crate) fn take_placed(&mut self, Placed { scopes, resolver }: Placed, documents: &mut Documents) {
        let is_current = matches!(self.placing, Placing::Running { is_overtaken: false });
        self.placing = Placing::Finished(is_current.then_some(resolver));
        for (path, scope) in scopes {
            for document in documents.by_uri.values_mut().filter(|document| document.path.as_ref() == Some(&path)) {
                if let Some(scope) = scope.as_ref().filter(|&scope| document.scope.as_ref() != Some(scope)) {
                    self.open(scope);
                }
                (document.scope, document.is_new) = (scope.clone(), false);
            }
        }
    }

    fn open(&mut self, scope: &Scope) {
        if let Some(project) = self.by_scope.get_mut(scope) {
            return project.outdate(Change::Files);
        }
        match Project::new(
            scope,
            self.options.settings,
            self.options.jobs,
            Plans::new(self.surveyor.clone()),
            &self.events,
        ) {
            Ok(project) => drop(self.by_scope.insert(scope.clone(), project)),
            Err(error) => transport::show(MessageType::ERROR, format!("cannot start a thread: {error}")),
        }
    }

    /// Interrupts all checks.
    pub(crate) fn stop(&mut self) {
        self.by_scope.values_mut().for_each(|project| project.outdate(Change::Files));
    }
}
