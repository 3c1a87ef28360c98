//! The main loop: it takes in all that has arrived, and only then starts checks and hands out requests. So edits that
//! come together cost one check, without a delay to wait for more.

use std::collections::{BTreeSet, VecDeque};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Instant;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use lsp_types::MessageType;
use lsp_types::notification::{
    Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Exit, Initialized, Notification as _,
};
use lsp_types::request::{Initialize, RegisterCapability, Request as _, ShowDocument, Shutdown};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::capabilities::Client;
use crate::context::Context;
use crate::events::{Event, Report, answer};
use crate::fault::guarded;
use crate::placement::Scope;
use crate::project::Change;
use crate::projects::{Options, Projects};
use crate::protocol::{AboutDocument, DocumentChanges, FileChanges, OpenedDocument};
use crate::publish::Published;
use crate::requests::Requests;
use crate::transport::{self, log, reply};
use crate::uri::{directory_of, path_of};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Starting,
    Serving,
    ShutDown,
}

struct Server {
    stage: Stage,
    context: Context,
    projects: Projects,
    published: Published,
    requests: Requests,
    arrivals: Receiver<Event>,
    /// What arrived while the server waited for its last answers.
    backlog: VecDeque<Event>,
}

/// Serves the editor at stdin and stdout until it says to exit. As the protocol asks, that is a success only after
/// a request to shut down.
pub fn serve(options: Options) -> ExitCode {
    let (events, arrivals) = mpsc::channel();
    let severity = options.severity.clone();
    let (requests, projects) = match (Requests::new(events.clone()), Projects::new(options, events.clone())) {
        (Ok(requests), Ok(projects)) => (requests, projects),
        (Err(error), _) | (_, Err(error)) => {
            transport::show(MessageType::ERROR, format!("cannot start a thread: {error}"));
            return ExitCode::FAILURE;
        }
    };
    let client = Arc::new(Client::new(&Value::Null));
    let mut server = Server {
        stage: Stage::Starting,
        context: Context { client, documents: Arc::default(), severity },
        projects,
        published: Published::default(),
        requests,
        arrivals,
        backlog: VecDeque::new(),
    };
    std::thread::spawn(move || transport::listen(&events));
    server.run();
    let status = if server.stage == Stage::ShutDown { ExitCode::SUCCESS } else { ExitCode::FAILURE };
    // Freeing what the projects hold is left to the end of the process.
    std::mem::forget(server);
    status
}

fn params<T: DeserializeOwned>(Notification { method, params }: Notification) -> Option<T> {
    serde_json::from_value(params).map_err(|error| log(format!("`{method}` was passed over: {error}"))).ok()
}

impl Server {
    fn run(&mut self) {
        let mut deadline: Option<Instant> = None;
        loop {
            let mut next = match deadline {
                Some(time) => self.arrivals.recv_timeout(time.saturating_duration_since(Instant::now())).ok(),
                None => self.arrivals.recv().ok(),
            };
            while let Some(event) = next {
                match event {
                    Event::Message(Message::Notification(it)) if it.method == Exit::METHOD => return self.wind_up(),
                    Event::End => return self.wind_up(),
                    event => self.survive(|server| server.take(event)),
                }
                next = self.backlog.pop_front().or_else(|| self.arrivals.try_recv().ok());
            }
            self.survive(Server::start_checks);
            deadline = self.requests.hand_over_ready(&self.projects, &self.context);
        }
    }

    fn survive(&mut self, work: impl FnOnce(&mut Server)) {
        if let Err(panic) = guarded(|| work(self)) {
            transport::show(MessageType::ERROR, panic.message);
        }
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::Message(Message::Request(request)) => self.take_request(request),
            Event::Message(Message::Notification(it)) if self.stage == Stage::Serving => _ = self.take_notification(it),
            Event::Message(_) | Event::End => {}
            Event::Malformed(error) => log(format!("a message was passed over: {error}")),
            Event::Report(scope, revision, report) => self.take_report(&scope, revision, report),
            Event::Placed(placed) => self.projects.take_placed(placed, Arc::make_mut(&mut self.context.documents)),
            Event::Answer(request, answer) => self.requests.finish(request, answer),
            Event::View { path, scope, subject, open } => {
                match (open, self.context.client.shows_documents) {
                    (true, true) => {
                        let uri = self.context.documents.uri_of(&path);
                        transport::ask(ShowDocument::METHOD, json!({ "uri": uri, "takeFocus": true }));
                    }
                    (true, false) => transport::show(MessageType::INFO, format!("the code is in {}", path.display())),
                    (false, _) => {}
                }
                self.projects.views.insert(path, (scope, subject));
            }
        }
    }

    fn take_request(&mut self, request: Request) {
        let refuse = |id, code, message: &str| reply(id, Err((code, message.to_owned())));
        match (self.stage, &*request.method) {
            (Stage::Starting, Initialize::METHOD) => self.initialize(request),
            (Stage::Starting, _) => refuse(request.id, ErrorCode::ServerNotInitialized, "send `initialize` first"),
            (Stage::ShutDown, _) => refuse(request.id, ErrorCode::InvalidRequest, "the server has shut down"),
            (Stage::Serving, Shutdown::METHOD) => {
                self.wind_up();
                self.stage = Stage::ShutDown;
                reply(request.id, answer(()));
            }
            (Stage::Serving, _) => self.requests.accept(request, &self.projects, &self.context),
        }
    }

    fn initialize(&mut self, Request { id, params, .. }: Request) {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        for uri in folders.chain([&params["rootUri"]]).filter_map(Value::as_str) {
            Arc::make_mut(&mut self.context.documents).spellings.learn(&format!("{}/", uri.trim_end_matches('/')));
            self.requests.folders.extend(directory_of(uri).map(|directory| Scope::of(&directory)));
        }
        (self.context.client, self.stage) = (Arc::new(Client::new(&params["capabilities"])), Stage::Serving);
        reply(id, answer(self.context.client.greeting()));
    }

    /// Answers the requests that are left with what there is, and stops all checks.
    fn wind_up(&mut self) {
        self.survive(Server::start_checks);
        while self.projects.is_placing()
            && !self.requests.are_all_answered()
            && let Ok(event) = self.arrivals.recv()
        {
            match event {
                Event::Placed(_) | Event::Answer(..) => self.take(event),
                other => self.backlog.push_back(other),
            }
            self.survive(Server::start_checks);
        }
        self.requests.wind_up(&self.projects, &self.context);
        self.projects.stop();
        while !self.requests.are_all_answered()
            && let Ok(event) = self.arrivals.recv()
        {
            match event {
                Event::Answer(request, answer) => self.requests.finish(request, answer),
                other => self.backlog.push_back(other),
            }
        }
    }

    /// Returns `None` for one that makes no sense.
    fn take_notification(&mut self, notification: Notification) -> Option<()> {
        match &*notification.method {
            Initialized::METHOD if self.context.client.watches_files => {
                // Any file may matter, since mods read files too.
                let options = json!({ "watchers": [{ "globPattern": "**/*" }] });
                let watch =
                    json!({ "id": "files", "method": DidChangeWatchedFiles::METHOD, "registerOptions": options });
                transport::ask(RegisterCapability::METHOD, json!({ "registrations": [watch] }));
            }
            DidOpenTextDocument::METHOD => {
                let opened = params::<AboutDocument<OpenedDocument>>(notification)?.text_document;
                let uri = opened.uri.clone();
                Arc::make_mut(&mut self.context.documents).open(opened);
                self.published.forget(&uri);
                self.note_edit(&uri, Change::Files);
            }
            DidChangeTextDocument::METHOD => {
                let DocumentChanges { text_document: changed, content_changes } = params(notification)?;
                let document = Arc::make_mut(&mut self.context.documents).by_uri.get_mut(&changed.uri)?;
                document.version = changed.version;
                let is_beyond_bodies = document.change(content_changes, self.context.client.encoding);
                self.note_edit(&changed.uri, if is_beyond_bodies { Change::Declarations } else { Change::Bodies });
            }
            DidCloseTextDocument::METHOD => {
                let uri = params::<AboutDocument>(notification)?.text_document.uri;
                self.requests.give_up_on_document(&uri);
                let path = Arc::make_mut(&mut self.context.documents).by_uri.remove(&uri)?.path;
                // What still holds for the saved file comes back with the next check.
                self.published.send(uri, None, Vec::new());
                self.note_change(&path?, Change::Files);
            }
            // Mods read what is saved.
            DidSaveTextDocument::METHOD => {
                self.note_change(&path_of(&params::<AboutDocument>(notification)?.text_document.uri)?, Change::Bodies);
            }
            DidChangeWatchedFiles::METHOD => {
                let paths = params::<FileChanges>(notification)?.changes.into_iter().filter_map(|it| path_of(&it.uri));
                paths.filter(|path| !is_bookkeeping(path)).for_each(|path| self.note_change(&path, Change::Bodies));
            }
            Cancel::METHOD => self.requests.cancel(&RequestId::deserialize(&notification.params["id"]).ok()?),
            _ => {}
        }
        Some(())
    }

    fn note_edit(&mut self, uri: &str, change: Change) {
        self.requests.give_up_on_document(uri);
        let Some(document) = self.context.documents.get(uri) else { return };
        match document.path.clone() {
            Some(path) => self.note_change(&path, change),
            None if document.is_source() => self.published.send_syntax_errors(document, &self.context),
            None => {}
        }
    }

    fn note_change(&mut self, path: &Path, change: Change) {
        if self.projects.note_change(path, change, &self.context.documents) {
            self.requests.give_up_on_workspace();
        }
    }

    fn start_checks(&mut self) {
        if self.stage == Stage::Serving {
            let orphaned = self.projects.start_checks(&self.context);
            self.published.update(orphaned, &self.projects, &self.context.documents);
        }
    }

    fn take_report(&mut self, scope: &Scope, revision: u64, report: Report) {
        let Some(project) = self.projects.get_mut(scope) else { return };
        match report {
            Report::Generated(generated) => {
                project.analyst.run(|analyst| analyst.set_generated(generated));
                if project.is_at(revision) {
                    project.generated();
                }
            }
            Report::ChangedOnDisk => project.outdate(Change::Files),
            _ if !project.is_at(revision) => {}
            Report::Resolved { inputs, has_mods } => project.resolved(inputs, has_mods),
            Report::Finished { findings, has_generated, read_by_mods } => {
                let shown = project.findings.keys().chain(findings.keys());
                let files: BTreeSet<_> = shown.chain(self.context.documents.paths_in(scope)).cloned().collect();
                let change = project.finished(findings, has_generated, read_by_mods);
                let context = self.context.clone();
                project.analyst.run(move |analyst| {
                    guarded(|| analyst.refresh_views(&context)).unwrap_or_else(|_| analyst.program.forget_answers());
                });
                self.published.update(files, &self.projects, &self.context.documents);
                // The colours, hints and lenses of other documents depend on the declarations.
                if change > Change::Bodies {
                    self.context.client.refresh_methods.iter().for_each(|method| transport::ask(method, ()));
                }
            }
        }
    }
}

/// What tools write as they work. Our own writes must not start another check.
fn is_bookkeeping(path: &Path) -> bool {
    path.iter().any(|part| part == ".git" || part == beskid_store::FOLDER)
}
