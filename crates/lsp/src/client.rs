//! The editor at the other end: what it can do, and the two streams.

use std::io::{self, ErrorKind, Write};
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self, DidChangeWatchedFiles, LogMessage, Notification as _, ShowMessage};
use lsp_types::request::{RegisterCapability, Request as _};
use lsp_types::{
    ClientCapabilities, CodeActionProviderCapability, CompletionOptions, DidChangeWatchedFilesRegistrationOptions,
    FileSystemWatcher, GlobPattern, InitializeResult, LogMessageParams, MessageType, OneOf, PositionEncodingKind,
    Registration, RegistrationParams, ServerCapabilities, ServerInfo, ShowMessageParams, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde::Serialize;

use crate::server::Incoming;
use crate::text::Encoding;

#[derive(Clone, Copy, Default)]
pub(crate) struct Client {
    pub encoding: Encoding,
    pub nests_symbols: bool,
    watches_files: bool,
}

impl Client {
    pub(crate) fn new(capabilities: &ClientCapabilities) -> Client {
        let ClientCapabilities { general, text_document, workspace, .. } = capabilities;
        let mut encodings = general.iter().flat_map(|general| &general.position_encodings).flatten();
        let takes_utf8 = encodings.any(|encoding| *encoding == PositionEncodingKind::UTF8);
        let symbols = text_document.as_ref().and_then(|document| document.document_symbol.as_ref());
        let watching = workspace.as_ref().and_then(|workspace| workspace.did_change_watched_files);
        Client {
            encoding: if takes_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            nests_symbols: symbols.is_some_and(|it| it.hierarchical_document_symbol_support == Some(true)),
            watches_files: watching.is_some_and(|it| it.dynamic_registration == Some(true)),
        }
    }

    pub(crate) fn greeting(self) -> InitializeResult {
        let synchronization = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..TextDocumentSyncOptions::default()
        };
        let capabilities = ServerCapabilities {
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(synchronization.into()),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(vec![".".to_owned(), ":".to_owned()]),
                ..CompletionOptions::default()
            }),
            definition_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            document_formatting_provider: Some(OneOf::Left(true)),
            code_action_provider: Some(CodeActionProviderCapability::Simple(true)),
            ..ServerCapabilities::default()
        };
        let server = ServerInfo { name: "beskid".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
        InitializeResult { capabilities, server_info: Some(server) }
    }

    /// Any file may matter, since mods read files too.
    pub(crate) fn ask_to_watch_files(self) {
        if !self.watches_files {
            return;
        }
        let watchers = vec![FileSystemWatcher { glob_pattern: GlobPattern::String("**/*".to_owned()), kind: None }];
        let registrations = vec![Registration {
            id: "files".to_owned(),
            method: DidChangeWatchedFiles::METHOD.to_owned(),
            register_options: serde_json::to_value(DidChangeWatchedFilesRegistrationOptions { watchers }).ok(),
        }];
        send(Request::new(0.into(), RegisterCapability::METHOD.to_owned(), RegistrationParams { registrations }));
    }
}

/// An editor that no longer reads has closed its end of stdin too, which is what ends the server.
fn send(message: impl Into<Message>) {
    let mut bytes = Vec::new();
    let mut stdout = io::stdout().lock();
    message.into().write(&mut bytes).and_then(|()| stdout.write_all(&bytes)).and_then(|()| stdout.flush()).ok();
}

pub(crate) fn reply(id: &RequestId, result: impl Serialize) {
    send(Response::new_ok(id.clone(), result));
}

pub(crate) fn refuse(id: RequestId, code: ErrorCode, message: impl Into<String>) {
    send(Response::new_err(id, code as i32, message.into()));
}

pub(crate) fn notify<N: notification::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), params));
}

pub(crate) fn show_error(message: String) {
    notify::<ShowMessage>(ShowMessageParams { typ: MessageType::ERROR, message });
}

pub(crate) fn log(message: String) {
    notify::<LogMessage>(LogMessageParams { typ: MessageType::WARNING, message });
}

/// Posts each message of stdin.
pub(crate) fn listen(inbox: &Sender<Incoming>) {
    let mut stdin = io::stdin().lock();
    loop {
        let incoming = match Message::read(&mut stdin) {
            Ok(Some(message)) => Incoming::Message(message),
            Err(error) if error.kind() == ErrorKind::InvalidData => Incoming::Malformed(error),
            Ok(None) | Err(_) => break,
        };
        if inbox.send(incoming).is_err() {
            return;
        }
    }
    inbox.send(Incoming::End).ok();
}
