//! Reads the editor's messages from stdin, and writes ours to stdout.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::mpsc::Sender;

use lsp_server::{Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{LogMessage, Notification as _, ShowMessage};
use lsp_types::{LogMessageParams, MessageType, ShowMessageParams};
use serde::Serialize;

use crate::events::{Answer, Event};

/// An editor that no longer reads has closed its end of stdin too, which is what ends the server.
fn send(message: impl Into<Message>) {
    let mut bytes = Vec::new();
    let mut stdout = io::stdout().lock();
    message.into().write(&mut bytes).and_then(|()| stdout.write_all(&bytes)).and_then(|()| stdout.flush()).ok();
}

pub(crate) fn reply(id: RequestId, answer: Answer) {
    send(match answer {
        Ok(result) => Response::new_ok(id, result),
        Err((code, message)) => Response::new_err(id, code as i32, message),
    });
}

/// Sends a request of our own. Nothing depends on the editor's answer, so that is not waited for.
pub(crate) fn ask(method: &str, params: impl Serialize) {
    static NEXT_ID: AtomicI32 = AtomicI32::new(0);
    send(Request::new(NEXT_ID.fetch_add(1, Ordering::Relaxed).into(), method.to_owned(), params));
}

pub(crate) fn notify(method: &str, params: impl Serialize) {
    send(Notification::new(method.to_owned(), params));
}

pub(crate) fn show(typ: MessageType, message: String) {
    notify(ShowMessage::METHOD, ShowMessageParams { typ, message });
}

pub(crate) fn log(message: String) {
    notify(LogMessage::METHOD, LogMessageParams { typ: MessageType::WARNING, message });
}

/// Posts each message of stdin to the main loop.
pub(crate) fn listen(events: &Sender<Event>) {
    let mut stdin = io::stdin().lock();
    loop {
        let event = match Message::read(&mut stdin) {
            Ok(Some(message)) => Event::Message(message),
            Err(error) if error.kind() == ErrorKind::InvalidData => Event::Malformed(error),
            Ok(None) | Err(_) => break,
        };
        if events.send(event).is_err() {
            return;
        }
    }
    events.send(Event::End).ok();
}
