//! An editor that types into one file, and waits for the diagnostics of each version.

use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use lsp_types::notification::{
    self, DidChangeTextDocument, DidOpenTextDocument, Initialized, Notification as _, PublishDiagnostics,
};
use lsp_types::{
    DidChangeTextDocumentParams, DidOpenTextDocumentParams, InitializeParams, InitializedParams,
    PublishDiagnosticsParams, TextDocumentContentChangeEvent, TextDocumentItem, Uri, VersionedTextDocumentIdentifier,
};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::Result;

pub(super) struct Editor {
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    document: VersionedTextDocumentIdentifier,
}

impl Editor {
    pub(super) fn open(server: &mut Command, file: &Path) -> Result<Editor> {
        let escaped = utf8_percent_encode(&file.to_string_lossy(), NON_ALPHANUMERIC).to_string();
        let uri: Uri = format!("file://{}", escaped.replace("%2F", "/")).parse()?;
        let mut server = server.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) = server.stdin.take().zip(server.stdout.take()).ok_or("no pipes")?;
        let document = VersionedTextDocumentIdentifier::new(uri.clone(), 0);
        let mut editor = Editor { server, input, output: BufReader::new(output), document };

        Message::from(Request::new(0.into(), "initialize".to_owned(), InitializeParams::default()))
            .write(&mut editor.input)?;
        Message::read(&mut editor.output)?;
        editor.notify::<Initialized>(InitializedParams {})?;
        let text_document = TextDocumentItem::new(uri, "beskid".to_owned(), 0, std::fs::read_to_string(file)?);
        editor.notify::<DidOpenTextDocument>(DidOpenTextDocumentParams { text_document })?;
        editor.await_diagnostics()?;
        Ok(editor)
    }

    /// How long the diagnostics of the new text take.
    pub(super) fn replace_text(&mut self, text: String) -> Result<Duration> {
        self.document.version += 1;
        let content_changes = vec![TextDocumentContentChangeEvent { range: None, range_length: None, text }];
        let started = Instant::now();
        self.notify::<DidChangeTextDocument>(DidChangeTextDocumentParams {
            text_document: self.document.clone(),
            content_changes,
        })?;
        self.await_diagnostics()?;
        Ok(started.elapsed())
    }

    fn notify<N: notification::Notification>(&mut self, parameters: N::Params) -> Result<()> {
        Ok(Message::from(Notification::new(N::METHOD.to_owned(), parameters)).write(&mut self.input)?)
    }

    fn await_diagnostics(&mut self) -> Result<()> {
        while let Some(message) = Message::read(&mut self.output)? {
            if let Message::Notification(told) = message
                && told.method == PublishDiagnostics::METHOD
                && let published = serde_json::from_value::<PublishDiagnosticsParams>(told.params)?
                && published.version == Some(self.document.version)
            {
                return published.diagnostics.first().map_or(Ok(()), |found| Err(found.message.clone().into()));
            }
        }
        Err("the language server has ended".into())
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
