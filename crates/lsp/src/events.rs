//! All that other threads post to the main loop.

use std::collections::BTreeSet;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use beskid_analysis::GeneratedCode;
use beskid_ide::Subject;
use lsp_server::{ErrorCode, Message, RequestId};
use serde::Serialize;
use serde_json::Value;

use crate::findings::Findings;
use crate::placement::{Placed, Scope};

pub(crate) enum Event {
    Message(Message),
    Malformed(io::Error),
    /// Stdin has ended.
    End,
    /// From the checker of a project, about the revision with that number.
    Report(Scope, u64, Report),
    Placed(Placed),
    Answer(RequestId, Answer),
    /// A read-only file has been written for this subject of a project. With `open`, the editor is to show it.
    View {
        path: PathBuf,
        scope: Scope,
        subject: Subject,
        open: bool,
    },
}

pub(crate) enum Report {
    Resolved {
        /// The files and directories that the plan was made from.
        inputs: Arc<BTreeSet<PathBuf>>,
        has_mods: bool,
    },
    /// Files have changed without the editor telling of it.
    ChangedOnDisk,
    /// It comes before the gate has run. Even that of a superseded revision is the latest there is.
    Generated(Arc<GeneratedCode>),
    Finished {
        findings: Findings,
        has_generated: bool,
        read_by_mods: BTreeSet<PathBuf>,
    },
}

/// The result of a request, or an error with its message.
pub(crate) type Answer = Result<Value, (ErrorCode, String)>;

pub(crate) fn answer(result: impl Serialize) -> Answer {
    serde_json::to_value(result).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

/// Carries the duty to answer a request to another thread. If it is dropped first, the answer is an error.
pub(crate) struct Responder {
    request: Option<RequestId>,
    events: Sender<Event>,
}

impl Responder {
    pub(crate) fn new(request: RequestId, events: Sender<Event>) -> Responder {
        Responder { request: Some(request), events }
    }

    pub(crate) fn send(mut self, answer: Answer) {
        self.post(answer);
    }

    fn post(&mut self, answer: Answer) {
        if let Some(request) = self.request.take() {
            // Nobody listens once the server is ending.
            self.events.send(Event::Answer(request, answer)).ok();
        }
    }
}

impl Drop for Responder {
    fn drop(&mut self) {
        self.post(Err((ErrorCode::InternalError, "the server has no thread to answer this".to_owned())));
    }
}
