//! The main loop: it takes in all that has arrived, and only then starts checks and answers requests. So edits that
//! come together cost one check, without a delay to wait for more.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::{self, Sender};
use std::time::Instant;

use lsp_server::{ErrorCode, Message, Notification, Request};
use lsp_types::notification::{
    self, Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Exit, Initialized, Notification as _,
};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use lsp_types::{ClientCapabilities, NumberOrString, Uri};
use serde::Deserialize;

use crate::Options;
use crate::checker::Report;
use crate::client::{self, Client, log, refuse, reply};
use crate::documents::{Document, Documents, path_of, written_path};
use crate::fault::guarded;
use crate::placement::{Resolver, Scope, is_manifest};
use crate::project::Project;
use crate::publish::Published;
use crate::requests::Pending;
use crate::views::Views;

pub(crate) enum Incoming {
    Message(Message),
    Malformed(io::Error),
    /// About the revision of that number.
    Report(Scope, u64, Report),
    /// Of stdin.
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Starting,
    Serving,
    ShutDown,
}

pub(crate) struct Server {
    pub client: Client,
    pub documents: Documents,
    pub projects: BTreeMap<Scope, Project>,
    pub published: Published,
    /// The requests that have no answer yet, oldest first.
    pub pending: Vec<Pending>,
    pub views: Views,
    options: Options,
    stage: Stage,
    inbox: Sender<Incoming>,
    /// The files that have changed since the last checks began.
    changed: BTreeSet<PathBuf>,
    revisions: u64,
}

/// Serves the editor at stdin and stdout until it says to exit. As the protocol asks, that is a success only after
/// a request to shut down.
pub fn serve(options: Options) -> ExitCode {
    let (inbox, arrivals) = mpsc::channel();
    let mut server = Server {
        client: Client::default(),
        documents: Documents::default(),
        projects: BTreeMap::new(),
        published: Published::default(),
        pending: Vec::new(),
        views: Views::default(),
        options,
        stage: Stage::Starting,
        inbox: inbox.clone(),
        changed: BTreeSet::new(),
        revisions: 0,
    };
    std::thread::spawn(move || client::listen(&inbox));
    loop {
        let first = match server.next_answer_at() {
            Some(time) => arrivals.recv_timeout(time.saturating_duration_since(Instant::now())).ok(),
            None => arrivals.recv().ok(),
        };
        for incoming in first.into_iter().chain(arrivals.try_iter()) {
            match incoming {
                Incoming::Message(Message::Notification(it)) if it.method == Exit::METHOD => return server.exit(),
                Incoming::End => return server.exit(),
                Incoming::Message(Message::Request(request)) => server.take_request(request),
                Incoming::Message(Message::Notification(it)) => server.survive(|server| server.take_notification(it)),
                Incoming::Message(Message::Response(_)) => {}
                Incoming::Malformed(error) => log(format!("a message was passed over: {error}")),
                Incoming::Report(scope, revision, report) => {
                    server.survive(|it| it.take_report(&scope, revision, report))
                }
            }
        }
        server.survive(Server::start_checks);
        server.answer_requests();
    }
}

fn params<N: notification::Notification>(notification: Notification) -> Option<N::Params> {
    notification.extract(N::METHOD).map_err(|error| log(error.to_string())).ok()
}

impl Server {
    /// Freeing what the projects hold is left to the end of the process.
    fn exit(self) -> ExitCode {
        let status = if self.stage == Stage::ShutDown { ExitCode::SUCCESS } else { ExitCode::FAILURE };
        std::mem::forget(self);
        status
    }

    fn survive<T>(&mut self, work: impl FnOnce(&mut Server) -> T) {
        if let Err(panic) = guarded(|| work(self)) {
            client::show_error(panic.message);
        }
    }

    fn take_request(&mut self, request: Request) {
        match (self.stage, &*request.method) {
            (Stage::Starting, Initialize::METHOD) => {
                let capabilities = ClientCapabilities::deserialize(&request.params["capabilities"]);
                (self.client, self.stage) = (Client::new(&capabilities.unwrap_or_default()), Stage::Serving);
                reply(&request.id, self.client.greeting());
            }
            (Stage::Starting, _) => refuse(request.id, ErrorCode::ServerNotInitialized, "send `initialize` first"),
            (Stage::ShutDown, _) => refuse(request.id, ErrorCode::InvalidRequest, "the server has shut down"),
            (Stage::Serving, Shutdown::METHOD) => {
                self.survive(Server::start_checks);
                self.answer_last_requests();
                self.projects.values_mut().for_each(Project::outdate);
                self.stage = Stage::ShutDown;
                reply(&request.id, ());
            }
            (Stage::Serving, _) => self.accept(request),
        }
    }

    /// Nothing, for one that makes no sense.
    fn take_notification(&mut self, notification: Notification) -> Option<()> {
        match &*notification.method {
            _ if self.stage != Stage::Serving => return None,
            Initialized::METHOD => self.client.ask_to_watch_files(),
            DidOpenTextDocument::METHOD => {
                let item = params::<DidOpenTextDocument>(notification)?.text_document;
                let uri = item.uri.clone();
                self.documents.by_uri.insert(uri.to_string(), Document::open(item));
                self.published.forget(&uri);
                self.note_edit(&uri);
            }
            DidChangeTextDocument::METHOD => {
                let params = params::<DidChangeTextDocument>(notification)?;
                let document = self.documents.by_uri.get_mut(params.text_document.uri.as_str())?;
                document.version = params.text_document.version;
                params.content_changes.into_iter().for_each(|change| document.change(change, self.client.encoding));
                self.note_edit(&params.text_document.uri);
            }
            DidCloseTextDocument::METHOD => {
                let uri = params::<DidCloseTextDocument>(notification)?.text_document.uri;
                self.give_up_requests_about(&uri);
                let path = self.documents.by_uri.remove(uri.as_str())?.path;
                // What still holds for the saved file comes back with the next check.
                self.published.send(uri, None, Vec::new());
                self.note_change(path?);
            }
            // Mods read what is saved.
            DidSaveTextDocument::METHOD => {
                self.note_change(path_of(&params::<DidSaveTextDocument>(notification)?.text_document.uri)?);
            }
            DidChangeWatchedFiles::METHOD => {
                let uris = params::<DidChangeWatchedFiles>(notification)?.changes.into_iter().map(|it| it.uri);
                let paths = uris.filter_map(|uri| path_of(&uri).or_else(|| written_path(&uri)));
                paths.filter(|path| !is_bookkeeping(path)).for_each(|path| self.note_change(path));
            }
            Cancel::METHOD => self.cancel(&match params::<Cancel>(notification)?.id {
                NumberOrString::Number(id) => id.into(),
                NumberOrString::String(id) => id.into(),
            }),
            _ => {}
        }
        Some(())
    }

    fn note_edit(&mut self, uri: &Uri) {
        self.give_up_requests_about(uri);
        match self.documents.get(uri).and_then(|document| document.path.clone()) {
            Some(path) => self.note_change(path),
            None => self.publish_syntax_errors(uri),
        }
    }

    fn note_change(&mut self, path: PathBuf) {
        let home = self.documents.at(&path).and_then(|document| document.scope.as_ref());
        for (scope, project) in &mut self.projects {
            if Some(scope) == home || project.depends_on(&path) {
                project.outdate();
            }
        }
        self.changed.insert(path);
    }

    fn start_checks(&mut self) {
        let changed = std::mem::take(&mut self.changed);
        if changed.is_empty() || self.stage != Stage::Serving {
            return;
        }
        let mut resolver = self.resolver();
        self.place_documents(&changed, &mut resolver);
        let Server { projects, documents, views, .. } = self;
        let is_wanted = |scope: &Scope| documents.paths_in(scope).next().is_some() || views.shows(scope, documents);
        let closed: Vec<_> = projects.extract_if(.., |scope, _| !is_wanted(scope)).collect();
        for (scope, project) in projects.iter_mut().filter(|(_, project)| project.is_outdated()) {
            self.revisions += 1;
            project.check(self.revisions, resolver.resolve(scope));
        }
        self.publish(closed.iter().flat_map(|(_, project)| project.diagnostics.keys().cloned()).collect());
    }

    /// Gives each document the project that it belongs to now.
    fn place_documents(&mut self, changed: &BTreeSet<PathBuf>, resolver: &mut Resolver) {
        let may_move_all = changed.iter().any(|path| is_manifest(path));
        for document in self.documents.by_uri.values_mut() {
            let Some(path) = document.path.as_ref().filter(|path| !Views::holds(path)) else { continue };
            let home = document.scope.as_ref().and_then(|scope| self.projects.get(scope));
            if !may_move_all && !changed.contains(path) && !home.is_some_and(Project::is_outdated) {
                continue;
            }
            let scope = resolver.place(path);
            if let Some(scope) = scope.as_ref().filter(|&scope| document.scope.as_ref() != Some(scope)) {
                match self.projects.get_mut(scope) {
                    Some(project) => project.outdate(),
                    None => match Project::new(scope, resolver.resolve(scope), &self.options, self.inbox.clone()) {
                        Ok(project) => drop(self.projects.insert(scope.clone(), project)),
                        Err(error) => client::show_error(format!("cannot start a thread: {error}")),
                    },
                }
            }
            document.scope = scope;
        }
    }

    pub(crate) fn resolver(&self) -> Resolver {
        Resolver::new(self.documents.overlay(), &self.options.severity)
    }

    fn take_report(&mut self, scope: &Scope, revision: u64, report: Report) {
        let is_current = self.projects.get(scope).is_some_and(|project| project.is_at(revision));
        match (report, self.projects.get_mut(scope)) {
            (Report::Fixes(request, fixes), _) => self.answer_with_fixes(&request, is_current.then_some(scope), fixes),
            (Report::Generated(generated), Some(project)) => project.generated(revision, generated),
            (Report::Found(findings), _) if is_current => self.publish_findings(scope, findings),
            (Report::Finished(consulted), Some(project)) if is_current => project.finished(consulted),
            _ => {}
        }
    }
}

/// What tools write as they work. Our own writes must not start another check.
fn is_bookkeeping(path: &Path) -> bool {
    path.iter().any(|part| part == ".git" || part == beskid_store::FOLDER)
}
