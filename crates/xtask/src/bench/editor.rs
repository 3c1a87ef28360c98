//! An editor that types into one file, and times the diagnostics of each version or the answer to a request.

use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use lsp_types::notification::{
    self, DidChangeTextDocument, DidOpenTextDocument, Initialized, Notification as _, PublishDiagnostics,
};
use lsp_types::{
    DidChangeTextDocumentParams, DidOpenTextDocumentParams, InitializeParams, InitializedParams, Position,
    PublishDiagnosticsParams, TextDocumentContentChangeEvent, TextDocumentIdentifier, TextDocumentItem,
    TextDocumentPositionParams, Uri, VersionedTextDocumentIdentifier,
};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::Result;

pub(super) struct Editor {
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    document: VersionedTextDocumentIdentifier,
    /// The latest version whose diagnostics have come.
    checked_version: Option<i32>,
}

impl Editor {
    pub(super) fn open(server: &mut Command, file: &Path) -> Result<Editor> {
        let escaped = utf8_percent_encode(&file.to_string_lossy(), NON_ALPHANUMERIC).to_string();
        let uri: Uri = format!("file://{}", escaped.replace("%2F", "/")).parse()?;
        let mut server = server.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) = server.stdin.take().zip(server.stdout.take()).ok_or("no pipes")?;
        let document = VersionedTextDocumentIdentifier::new(uri.clone(), 0);
        let mut editor = Editor { server, input, output: BufReader::new(output), document, checked_version: None };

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
        let started = Instant::now();
        self.change(text)?;
        self.await_diagnostics()?;
        Ok(started.elapsed())
    }

    /// How long a request about `position` takes that is sent right after an edit. Its answer must hold `expected`.
    pub(super) fn ask_after_edit(
        &mut self,
        text: String,
        method: &str,
        position: Position,
        expected: &str,
    ) -> Result<Duration> {
        let document = TextDocumentIdentifier::new(self.document.uri.clone());
        let request = Request::new(1.into(), method.to_owned(), TextDocumentPositionParams::new(document, position));
        let started = Instant::now();
        self.change(text)?;
        Message::from(request).write(&mut self.input)?;
        let answer = loop {
            if let Message::Response(answer) = self.receive()? {
                break answer.response_result.map_err(|error| error.message)?;
            }
        };
        let elapsed = started.elapsed();
        // The check must not run on into the next measurement.
        self.await_diagnostics()?;
        if answer.to_string().contains(expected) {
            Ok(elapsed)
        } else {
            Err(format!("`{method}` gave {answer}").into())
        }
    }

    fn change(&mut self, text: String) -> Result<()> {
        self.document.version += 1;
        let content_changes = vec![TextDocumentContentChangeEvent { range: None, range_length: None, text }];
        let text_document = self.document.clone();
        self.notify::<DidChangeTextDocument>(DidChangeTextDocumentParams { text_document, content_changes })
    }

    fn notify<N: notification::Notification>(&mut self, parameters: N::Params) -> Result<()> {
        Ok(Message::from(Notification::new(N::METHOD.to_owned(), parameters)).write(&mut self.input)?)
    }

    fn await_diagnostics(&mut self) -> Result<()> {
        while self.checked_version != Some(self.document.version) {
            self.receive()?;
        }
        Ok(())
    }

    /// The next message. Any diagnostic of the current version is an error.
    fn receive(&mut self) -> Result<Message> {
        let message = Message::read(&mut self.output)?.ok_or("the language server has ended")?;
        if let Message::Notification(told) = &message
            && told.method == PublishDiagnostics::METHOD
            && let published = serde_json::from_value::<PublishDiagnosticsParams>(told.params.clone())?
            && published.version == Some(self.document.version)
        {
            self.checked_version = published.version;
            published.diagnostics.first().map_or(Ok(()), |found| Err(found.message.clone()))?;
        }
        Ok(message)
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
