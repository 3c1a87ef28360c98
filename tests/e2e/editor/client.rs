//! An editor, as far as a server can tell. It reads the messages as plain JSON, so it checks their spelling too.

use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, RequestId};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::{Value, json};

use crate::support::Project;

/// Only there so that a hang is a failure with a name.
const DEADLINE: Duration = Duration::from_secs(120);

pub(super) struct Editor<'p> {
    project: &'p Project,
    server: Child,
    stdin: ChildStdin,
    messages: Receiver<Message>,
    counts_bytes: bool,
    requests: i32,
    /// By path: the version and the text.
    buffers: BTreeMap<String, (i64, String)>,
    answers: BTreeMap<RequestId, Result<Value, i32>>,
    /// The message of the latest error that a request got.
    pub last_error: String,
    /// The parameters of each `publishDiagnostics`, oldest first.
    pub published: Vec<Value>,
    /// The methods of the server's own requests.
    pub asked: Vec<String>,
    /// The parameters of each.
    pub asked_with: Vec<Value>,
}

impl<'p> Editor<'p> {
    pub(super) fn start(project: &'p Project) -> Editor<'p> {
        Editor::with_capabilities(project, json!({}))
    }

    pub(super) fn with_capabilities(project: &'p Project, capabilities: Value) -> Editor<'p> {
        let mut editor = Editor::uninitialized(project);
        let greeting = editor.request("initialize", json!({ "capabilities": capabilities }));
        editor.counts_bytes = greeting["capabilities"]["positionEncoding"] == "utf-8";
        editor.notify("initialized", json!({}));
        editor
    }

    pub(super) fn uninitialized(project: &'p Project) -> Editor<'p> {
        let mut command = project.beskid("lsp").into_command();
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (stdin, mut stdout) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            while let Some(message) = Message::read(&mut stdout).expect("stdout holds only the protocol") {
                sender.send(message).ok();
            }
        });
        let (buffers, answers, published, asked, asked_with, last_error) = Default::default();
        Editor {
            project,
            server,
            stdin,
            messages,
            counts_bytes: false,
            requests: 0,
            buffers,
            answers,
            published,
            asked,
            asked_with,
            last_error,
        }
    }

    pub(super) fn write(&mut self, bytes: &[u8]) {
        self.stdin.write_all(bytes).unwrap();
    }

    pub(super) fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(&mut self.stdin).unwrap();
    }

    pub(super) fn ask(&mut self, method: &str, params: Value) -> i32 {
        self.requests += 1;
        Message::from(Request::new(self.requests.into(), method.to_owned(), params)).write(&mut self.stdin).unwrap();
        self.requests
    }

    #[track_caller]
    fn receive(&mut self) {
        match self.messages.recv_timeout(DEADLINE) {
            Ok(Message::Response(it)) => {
                if let Err(error) = &it.response_result {
                    self.last_error.clone_from(&error.message);
                }
                let earlier = self.answers.insert(it.id, it.response_result.map_err(|error| error.code));
                assert_eq!(earlier, None, "a request was answered twice");
            }
            Ok(Message::Request(it)) => {
                self.asked.push(it.method);
                self.asked_with.push(it.params);
            }
            Ok(Message::Notification(it)) if it.method.ends_with("Diagnostics") => self.published.push(it.params),
            Ok(Message::Notification(it)) => assert_eq!(it.method, "window/logMessage", "{}", it.params),
            Err(error) => panic!("the server says no more ({error}), after {:#?}", self.published),
        }
    }

    /// The result, or the code of the error.
    #[track_caller]
    pub(super) fn answer(&mut self, request: i32) -> Result<Value, i32> {
        while !self.answers.contains_key(&request.into()) {
            self.receive();
        }
        self.answers[&request.into()].clone()
    }

    #[track_caller]
    pub(super) fn request(&mut self, method: &str, params: Value) -> Value {
        let request = self.ask(method, params);
        self.answer(request).unwrap_or_else(|code| panic!("`{method}` failed with {code}: {}", self.last_error))
    }

    pub(super) fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }

    /// A path with a colon is a URI already.
    pub(super) fn uri(&self, path: &str) -> String {
        if path.contains(':') {
            return path.to_owned();
        }
        const ESCAPED: &AsciiSet = &CONTROLS.add(b' ');
        format!("file://{}", utf8_percent_encode(self.project.path(path).to_str().unwrap(), ESCAPED))
    }

    pub(super) fn document(&self, path: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri(path) } })
    }

    pub(super) fn text(&self, path: &str) -> &str {
        &self.buffers[path].1
    }

    pub(super) fn open(&mut self, path: &str) -> &mut Self {
        self.open_with(path, &self.project.read(path))
    }

    pub(super) fn open_with(&mut self, path: &str, text: &str) -> &mut Self {
        self.buffers.insert(path.to_owned(), (1, text.to_owned()));
        let item = json!({ "uri": self.uri(path), "languageId": "beskid", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        self
    }

    pub(super) fn close(&mut self, path: &str) -> &mut Self {
        self.buffers.remove(path);
        self.notify("textDocument/didClose", self.document(path));
        self
    }

    fn width(&self, text: &str) -> usize {
        if self.counts_bytes { text.len() } else { text.encode_utf16().count() }
    }

    fn position(&self, text: &str, offset: usize) -> Value {
        let line = text[..offset].rsplit('\n').next().unwrap();
        json!({ "line": text[..offset].matches('\n').count(), "character": self.width(line) })
    }

    #[track_caller]
    fn offset(&self, text: &str, position: &Value) -> usize {
        (0..=text.len()).find(|&at| text.is_char_boundary(at) && self.position(text, at) == *position).unwrap()
    }

    /// The path of a URI, relative to the project.
    #[track_caller]
    pub(super) fn file(&self, uri: &str) -> String {
        let within = uri.strip_prefix(&format!("{}/", self.uri(""))).map(str::to_owned);
        let above = self.uri("").rsplit_once('/').unwrap().0.to_owned();
        within.unwrap_or_else(|| format!("..{}", uri.strip_prefix(&above).unwrap()))
    }

    /// The text of a file's buffer if it is open, and else what is on disk.
    pub(super) fn current_text(&self, path: &str) -> String {
        self.buffers.get(path).map_or_else(|| self.project.read(path), |(_, text)| text.clone())
    }

    /// The line of a range, with the range between `«` and `»`.
    #[track_caller]
    pub(super) fn marked_line(&self, path: &str, range: &Value) -> String {
        let mut text = self.current_text(path);
        let [start, end] = ["start", "end"].map(|end| self.offset(&text, &range[end]));
        text.insert(end, '»');
        text.insert(start, '«');
        text.lines().find(|line| line.contains('«')).unwrap().trim().to_owned()
    }

    /// Each file that a workspace edit changes, as it would be afterwards.
    pub(super) fn after(&self, edit: &Value) -> BTreeMap<String, String> {
        let changes = edit["changes"].as_object().unwrap().iter().map(|(uri, edits)| (self.file(uri), edits));
        changes.map(|(file, edits)| (file.clone(), self.applied(&file, edits))).collect()
    }

    /// The text of a range.
    pub(super) fn covered<'t>(&self, text: &'t str, range: &Value) -> &'t str {
        &text[self.offset(text, &range["start"])..self.offset(text, &range["end"])]
    }

    /// Replaces the first `old` in the buffer, and not on disk.
    #[track_caller]
    pub(super) fn edit(&mut self, path: &str, old: &str, new: &str) -> &mut Self {
        let (version, text) = self.buffers[path].clone();
        let start = text.find(old).unwrap_or_else(|| panic!("no `{old}` in:\n{text}"));
        let range = json!({ "start": self.position(&text, start), "end": self.position(&text, start + old.len()) });
        self.buffers.insert(path.to_owned(), (version + 1, text.replacen(old, new, 1)));
        let document = json!({ "uri": self.uri(path), "version": version + 1 });
        let changes = json!([{ "range": range, "text": new }]);
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
        self
    }

    pub(super) fn replace_text(&mut self, path: &str, text: &str) {
        let version = self.buffers[path].0 + 1;
        self.buffers.insert(path.to_owned(), (version, text.to_owned()));
        let document = json!({ "uri": self.uri(path), "version": version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
    }

    /// The buffer as it would be after a list of text edits.
    pub(super) fn applied(&self, path: &str, edits: &Value) -> String {
        let (old, mut new) = (&self.current_text(path), self.current_text(path));
        for edit in edits.as_array().unwrap().iter().rev() {
            let range = self.offset(old, &edit["range"]["start"])..self.offset(old, &edit["range"]["end"]);
            new.replace_range(range, edit["newText"].as_str().unwrap());
        }
        new
    }

    /// The parameters of a request about the `|` of `marked`, which is otherwise a part of the buffer.
    #[track_caller]
    pub(super) fn at(&self, path: &str, marked: &str) -> Value {
        let (text, (before, after)) = (self.text(path), marked.split_once('|').unwrap());
        let start = text.find(&format!("{before}{after}")).unwrap_or_else(|| panic!("no `{marked}` in:\n{text}"));
        self.at_offset(path, start + before.len())
    }

    pub(super) fn at_offset(&self, path: &str, offset: usize) -> Value {
        json!({ "textDocument": { "uri": self.uri(path) }, "position": self.position(self.text(path), offset) })
    }

    #[track_caller]
    pub(super) fn hover(&mut self, path: &str, marked: &str) -> String {
        let hover = self.request("textDocument/hover", self.at(path, marked));
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    pub(super) fn completions(&mut self, path: &str, marked: &str) -> Vec<String> {
        let items = self.request("textDocument/completion", self.at(path, marked));
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }

    /// The file, relative to the project, and the line, with the range between `«` and `»`.
    #[track_caller]
    pub(super) fn definition(&mut self, path: &str, marked: &str) -> (String, String) {
        let found = self.request("textDocument/definition", self.at(path, marked));
        let uri = found["uri"].as_str().unwrap_or_else(|| panic!("`{marked}` has no definition"));
        let file = self.file(uri);
        let line = self.marked_line(&file, &found["range"]);
        (file, line)
    }

    #[track_caller]
    pub(super) fn actions(&mut self, path: &str, marked: &str) -> Vec<Value> {
        let mut params = self.at(path, marked);
        params["range"] = json!({ "start": params["position"], "end": params["position"] });
        params["context"] = json!({ "diagnostics": [] });
        self.request("textDocument/codeAction", params).as_array().unwrap().clone()
    }

    /// Waits until the server has sent a request of its own, and gives the parameters of the latest.
    #[track_caller]
    pub(super) fn is_asked(&mut self, method: &str) -> Value {
        loop {
            match self.asked.iter().rposition(|asked| asked == method) {
                Some(index) => return self.asked_with[index].clone(),
                None => self.receive(),
            }
        }
    }

    /// The latest diagnostics, if they are about the buffer as it is now.
    fn current(&self, path: &str) -> Option<&Vec<Value>> {
        let latest = self.published.iter().rfind(|published| published["uri"] == self.uri(path))?;
        let is_current = latest["version"].as_i64() == self.buffers.get(path).map(|(version, _)| *version);
        latest["diagnostics"].as_array().filter(|_| is_current)
    }

    #[track_caller]
    pub(super) fn diagnostics(&mut self, path: &str) -> Vec<Value> {
        while self.current(path).is_none() {
            self.receive();
        }
        self.current(path).unwrap().clone()
    }

    /// The diagnostics of the buffer's version are exactly `expected`, each as its code and the text that it covers.
    #[track_caller]
    pub(super) fn shows(&mut self, path: &str, expected: &[&str]) -> &mut Self {
        let found = self.diagnostics(path);
        let brief = |found: &Value| {
            format!("{} {}", found["code"].as_str().unwrap(), self.covered(self.text(path), &found["range"]))
        };
        assert_eq!(Vec::from_iter(found.iter().map(brief)), expected, "{found:#?}");
        self
    }

    /// Waits until a change elsewhere has left a file with these codes.
    #[track_caller]
    pub(super) fn comes_to_show(&mut self, path: &str, codes: &[&str]) -> &mut Self {
        while !self.current(path).is_some_and(|found| found.iter().map(|found| &found["code"]).eq(codes)) {
            self.receive();
        }
        self
    }
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        self.server.kill().and_then(|()| self.server.wait()).ok();
    }
}
