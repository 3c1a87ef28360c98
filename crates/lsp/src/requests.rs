//! Follows each request from its arrival to its one answer.
//!
//! A request first waits here, until its document has a project and while running mods may change its answer. Then it
//! is handed to a worker thread. All the while it can be cancelled or overtaken by an edit. It is then refused at once,
//! and the worker's answer is dropped.

use std::io;
use std::sync::mpsc::Sender;
use std::time::Instant;

use beskid_diagnostics::Diagnostic;
use beskid_driver::Interrupt;
use beskid_ide::SymbolIndex;
use lsp_server::{ErrorCode, Request, RequestId};
use lsp_types::Range;
use lsp_types::request::{ApplyWorkspaceEdit, Request as _};
use serde_json::json;

use crate::answers::workspace::Origin;
use crate::context::Context;
use crate::events::{Answer, Event, Responder, answer};
use crate::fault::guarded;
use crate::placement::Scope;
use crate::project::Change;
use crate::projects::Projects;
use crate::questions::{ProgramQuestion, Question, WorkspaceQuestion};
use crate::transport::reply;
use crate::worker::Worker;
use crate::{answers, questions, transport};

pub(crate) struct Requests {
    /// Oldest first.
    pending: Vec<Pending>,
    /// The folders that the editor has open. A search for symbols covers them even if no file is open.
    pub folders: Vec<Scope>,
    text_worker: Worker<SymbolIndex>,
    events: Sender<Event>,
}

struct Pending {
    id: RequestId,
    /// Absent once a worker has it.
    question: Option<Question>,
    overtaken_by: Overtaken,
    /// Tells the worker that nobody waits for the answer any more.
    interrupt: Interrupt,
}

/// Which edits make an answer useless.
#[derive(PartialEq)]
enum Overtaken {
    Never,
    ByEditOf(String),
    /// The answer has positions in other files too.
    ByAnyEdit,
}

impl Requests {
    pub(crate) fn new(events: Sender<Event>) -> io::Result<Requests> {
        let text_worker = Worker::start("text", Some(1), SymbolIndex::default)?;
        Ok(Requests { pending: Vec::new(), folders: Vec::new(), text_worker, events })
    }

    pub(crate) fn accept(&mut self, Request { id, method, params }: Request, projects: &Projects, context: &Context) {
        let question = match questions::read(&method, &params) {
            Ok(question) => question,
            Err(failure) => return reply(id, Err(failure)),
        };
        let overtaken_by = match &question {
            Question::Text(_) | Question::ApplyEdit(_) => Overtaken::Never,
            Question::Program(uri, _) => Overtaken::ByEditOf(uri.clone()),
            Question::Workspace(..) => Overtaken::ByAnyEdit,
        };
        let is_urgent = overtaken_by == Overtaken::Never;
        let pending = Pending { id, question: Some(question), overtaken_by, interrupt: Interrupt::default() };
        self.pending.push(pending);
        // It is about the text as it is now, which the next message may change.
        if is_urgent {
            self.hand_over(self.pending.len() - 1, projects, context);
        }
    }

    /// Sends a worker's answer, unless the request has had one.
    pub(crate) fn finish(&mut self, id: RequestId, answer: Answer) {
        if let Some(index) = self.pending.iter().position(|pending| pending.id == id) {
            reply(self.pending.remove(index).id, answer);
        }
    }

    pub(crate) fn cancel(&mut self, id: &RequestId) {
        self.refuse(ErrorCode::RequestCanceled, "the request was cancelled", |pending| pending.id == *id);
    }

    pub(crate) fn give_up_on_document(&mut self, uri: &str) {
        let is_about = |pending: &Pending| matches!(&pending.overtaken_by, Overtaken::ByEditOf(own) if own == uri);
        self.refuse(ErrorCode::ContentModified, "the document has changed", is_about);
    }

    pub(crate) fn give_up_on_workspace(&mut self) {
        self.refuse(ErrorCode::ContentModified, "the project has changed", |it| {
            it.overtaken_by == Overtaken::ByAnyEdit
        });
    }

    /// Hands over all that wait, since no check can be waited for any more, and refuses those that would run mods.
    pub(crate) fn wind_up(&mut self, projects: &Projects, context: &Context) {
        self.refuse(ErrorCode::ServerCancelled, "the server is ending", |it| it.overtaken_by == Overtaken::ByAnyEdit);
        (0..self.pending.len()).for_each(|index| self.hand_over(index, projects, context));
    }

    pub(crate) fn are_all_answered(&self) -> bool {
        self.pending.is_empty()
    }

    fn refuse(&mut self, code: ErrorCode, message: &str, is_refused: impl Fn(&Pending) -> bool) {
        for pending in self.pending.extract_if(.., |pending| is_refused(pending)) {
            pending.interrupt.raise();
            reply(pending.id, Err((code, message.to_owned())));
        }
    }

    /// Hands over the requests that need not wait any longer, and says when the next of the others will have to be.
    pub(crate) fn hand_over_ready(&mut self, projects: &Projects, context: &Context) -> Option<Instant> {
        let mut deadlines = Vec::new();
        for index in 0..self.pending.len() {
            let Some(question) = &self.pending[index].question else { continue };
            if awaits_event(question, projects, context) {
                continue;
            }
            match ready_at(question, projects, context) {
                Some(deadline) => deadlines.push(deadline),
                None => self.hand_over(index, projects, context),
            }
        }
        deadlines.into_iter().min()
    }

    fn hand_over(&mut self, index: usize, projects: &Projects, context: &Context) {
        let pending = &mut self.pending[index];
        let Some(question) = pending.question.take() else { return };
        let (responder, interrupt) =
            (Responder::new(pending.id.clone(), self.events.clone()), pending.interrupt.clone());
        let home = |uri: &str| context.documents.get(uri).and_then(|it| Some((it, projects.home_of(it)?)));
        let own_context = context.clone();
        match question {
            Question::ApplyEdit(edit) => {
                transport::ask(ApplyWorkspaceEdit::METHOD, json!({ "edit": edit }));
                responder.send(answer(()));
            }
            Question::Text(question) => {
                let scopes: Vec<_> = projects.scopes().chain(&self.folders).cloned().collect();
                self.text_worker.run(move |index| {
                    respond(responder, &interrupt, || {
                        guarded(|| answers::text::to(&question, index, &scopes, &own_context))
                    });
                });
            }
            Question::Program(uri, question) => {
                let Some((_, (_, project))) = home(&uri) else {
                    return responder.send(answers::program::empty(question));
                };
                project.analyst.run(move |analyst| {
                    respond(responder, &interrupt, || {
                        let answered = guarded(|| answers::program::to(question, &uri, analyst, &own_context));
                        answered.inspect_err(|_| analyst.program.forget_answers())
                    });
                });
            }
            Question::Workspace(uri, question) => {
                let Some((document, (scope, project))) =
                    home(&uri).filter(|_| may_have_answer(&question, &uri, projects, context))
                else {
                    return responder.send(answers::workspace::empty(&question));
                };
                let origin = Origin {
                    view: document.path.as_ref().and_then(|path| projects.views.get(path)).map(|&(_, subject)| subject),
                    document: document.clone(),
                    scope: scope.clone(),
                    open_scopes: projects.scopes().cloned().collect(),
                };
                project.checker.run(move |checker| {
                    let work =
                        |checker: &mut _| answers::workspace::to(&question, &origin, checker, &own_context, &interrupt);
                    respond(responder, &interrupt, || checker.guarded(interrupt.clone(), work));
                });
            }
        }
    }
}

/// Runs on a worker. `work` gives an error if it has panicked.
fn respond(responder: Responder, interrupt: &Interrupt, work: impl FnOnce() -> Result<Answer, Box<Diagnostic>>) {
    if !interrupt.is_raised() {
        responder.send(work().unwrap_or_else(|panic| Err((ErrorCode::InternalError, panic.message))));
    }
}

/// Whether a question must wait for something that has no deadline.
fn awaits_event(question: &Question, projects: &Projects, context: &Context) -> bool {
    let (Question::Program(uri, _) | Question::Workspace(uri, _)) = question else { return false };
    let Some(document) = context.documents.get(uri) else { return false };
    // Only the diagnostics of the finished check say whether code actions are worth a trial.
    let needs_diagnostics = matches!(question, Question::Workspace(_, WorkspaceQuestion::CodeActions { .. }));
    projects.awaits_placing(document)
        || (needs_diagnostics && projects.home_of(document).is_some_and(|(_, project)| !project.is_checked()))
}

/// Until when a question should wait for the running check, if at all.
fn ready_at(question: &Question, projects: &Projects, context: &Context) -> Option<Instant> {
    let (uri, matters) = match question {
        // These are about the generated code itself, and a macro's expansion changes with the body that calls it.
        Question::Program(uri, ProgramQuestion::CodeLenses | ProgramQuestion::ShowGenerated(_)) => {
            (uri, Change::Bodies)
        }
        Question::Program(uri, _) => (uri, Change::Declarations),
        // The checker does one thing at a time, so these wait in any case.
        Question::Workspace(..) | Question::Text(_) | Question::ApplyEdit(_) => return None,
    };
    projects.home_of(context.documents.get(uri)?)?.1.ready_at(matters)
}

/// Editors ask for code actions at each move of the cursor. That is worth a trial only where there is a diagnostic.
fn may_have_answer(question: &WorkspaceQuestion, uri: &str, projects: &Projects, context: &Context) -> bool {
    let WorkspaceQuestion::CodeActions { range, wants_quick_fixes } = question else { return true };
    let touches = |other: Range| other.start <= range.end && range.start <= other.end;
    let has_diagnostic = || {
        let document = context.documents.get(uri)?;
        let project = projects.get(document.scope.as_ref()?)?;
        let mut found = project.findings.get(document.path.as_ref()?).into_iter().flatten();
        Some(found.any(|found| touches(found.main.range)))
    };
    *wants_quick_fixes && has_diagnostic() == Some(true)
}
