//! Requests, from their arrival to their answers.

use std::time::Instant;

use beskid_ide::QuickFix;
use lsp_server::{ErrorCode, Request, RequestId};
use lsp_types::request::{
    CodeActionRequest, Completion, DocumentSymbolRequest, Formatting, GotoDefinition, HoverRequest, Request as _,
};
use lsp_types::{CodeAction, CodeActionParams, DocumentSymbolParams, Position, Range, TextDocumentPositionParams, Uri};
use serde_json::from_value;

use crate::checker::Task;
use crate::client::{refuse, reply};
use crate::fault::guarded;
use crate::placement::Scope;
use crate::project::Project;
use crate::server::Server;

pub(crate) struct Pending {
    id: RequestId,
    uri: Uri,
    question: Question,
}

#[derive(Clone, Copy, PartialEq)]
enum Question {
    Hover(Position),
    Definition(Position),
    Completion(Position),
    Actions(Range),
    /// Actions that a checker is working out.
    Delegated,
    Symbols,
    Formatting,
}

/// Nothing, for a method that we do not know.
fn read(method: &str, params: serde_json::Value) -> Option<serde_json::Result<(Uri, Question)>> {
    let at = |params, question: fn(Position) -> Question| {
        from_value(params).map(|it: TextDocumentPositionParams| (it.text_document.uri, question(it.position)))
    };
    let whole = |params, question| from_value(params).map(|it: DocumentSymbolParams| (it.text_document.uri, question));
    Some(match method {
        HoverRequest::METHOD => at(params, Question::Hover),
        GotoDefinition::METHOD => at(params, Question::Definition),
        Completion::METHOD => at(params, Question::Completion),
        CodeActionRequest::METHOD => {
            from_value(params).map(|it: CodeActionParams| (it.text_document.uri, Question::Actions(it.range)))
        }
        DocumentSymbolRequest::METHOD => whole(params, Question::Symbols),
        Formatting::METHOD => whole(params, Question::Formatting),
        _ => return None,
    })
}

impl Server {
    pub(crate) fn accept(&mut self, Request { id, method, params }: Request) {
        match read(&method, params) {
            // These need no program, and so never wait.
            Some(Ok((uri, question @ (Question::Symbols | Question::Formatting)))) => {
                self.answer(Pending { id, uri, question });
            }
            Some(Ok((uri, question))) => self.pending.push(Pending { id, uri, question }),
            Some(Err(error)) => refuse(id, ErrorCode::InvalidParams, error.to_string()),
            None => refuse(id, ErrorCode::MethodNotFound, format!("`{method}` is not supported")),
        }
    }

    pub(crate) fn cancel(&mut self, id: &RequestId) {
        for pending in self.pending.extract_if(.., |pending| pending.id == *id) {
            refuse(pending.id, ErrorCode::RequestCanceled, "the request was cancelled");
        }
    }

    /// Their positions are in a text that is gone.
    pub(crate) fn give_up_requests_about(&mut self, uri: &Uri) {
        for pending in self.pending.extract_if(.., |pending| pending.uri == *uri) {
            refuse(pending.id, ErrorCode::ContentModified, "the document has changed");
        }
    }

    pub(crate) fn next_answer_at(&self) -> Option<Instant> {
        let waiting = self.pending.iter().filter(|pending| pending.question != Question::Delegated);
        waiting.map(|pending| self.ready_at(pending).unwrap_or_else(Instant::now)).min()
    }

    fn ready_at(&self, pending: &Pending) -> Option<Instant> {
        self.projects.get(self.scope_of(self.documents.get(&pending.uri)?)?)?.ready_at()
    }

    pub(crate) fn answer_requests(&mut self) {
        for pending in std::mem::take(&mut self.pending) {
            if pending.question == Question::Delegated || self.ready_at(&pending).is_some() {
                self.pending.push(pending);
            } else {
                self.answer(pending);
            }
        }
    }

    /// Answers with what there is, since nothing can be waited for any more.
    pub(crate) fn answer_last_requests(&mut self) {
        std::mem::take(&mut self.pending).into_iter().for_each(|pending| self.answer(pending));
        for pending in self.pending.drain(..) {
            refuse(pending.id, ErrorCode::ServerCancelled, "the server is shutting down");
        }
    }

    fn answer(&mut self, pending: Pending) {
        let Pending { id, uri, .. } = &pending;
        let mut question = pending.question;
        let answered = guarded(|| match question {
            Question::Hover(position) => reply(id, self.hover(uri, position)),
            Question::Definition(position) => reply(id, self.definition(uri, position)),
            Question::Completion(position) => reply(id, self.completion(uri, position).unwrap_or_default()),
            Question::Symbols => reply(id, self.symbols(uri)),
            Question::Formatting => reply(id, self.formatting(uri)),
            Question::Actions(range) => match self.fixable_place(uri, range) {
                Some((project, place)) if project.assign(Task::Fix(id.clone(), place.clone())) => {
                    question = Question::Delegated;
                }
                _ => reply(id, Vec::<CodeAction>::new()),
            },
            Question::Delegated => {}
        });
        match answered {
            Ok(()) if question == Question::Delegated => self.pending.push(Pending { question, ..pending }),
            Ok(()) => {}
            Err(panic) => {
                self.projects.values_mut().for_each(Project::forget_answers);
                refuse(pending.id, ErrorCode::InternalError, panic.message);
            }
        }
    }

    /// There is no `scope` if the project has changed meanwhile.
    pub(crate) fn answer_with_fixes(&mut self, id: &RequestId, scope: Option<&Scope>, fixes: Vec<QuickFix>) {
        let Some(pending) = self.pending.extract_if(.., |pending| pending.id == *id).next() else { return };
        match scope.and_then(|scope| self.projects.get(scope)) {
            Some(project) => reply(id, Vec::from_iter(fixes.into_iter().filter_map(|fix| self.action(project, fix)))),
            None => refuse(pending.id, ErrorCode::ContentModified, "the project has changed"),
        }
    }
}
