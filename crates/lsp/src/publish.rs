//! Tells the editor of diagnostics. A file's list is always whole: all that the current checks say about it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use lsp_types::notification::{self, Notification as _};

use crate::context::Context;
use crate::documents::{Document, Documents};
use crate::projects::Projects;
use crate::protocol::{Diagnostic, PublishDiagnostics};
use crate::{convert, transport};

/// What the editor was last told.
#[derive(Default)]
pub(crate) struct Published {
    by_uri: BTreeMap<String, PublishDiagnostics>,
    /// The URIs that each file's diagnostics went to. They change when the file is opened through a link.
    uris: BTreeMap<PathBuf, Vec<String>>,
}

impl Published {
    pub(crate) fn send(&mut self, uri: String, version: Option<i32>, diagnostics: Vec<Diagnostic>) {
        let params = PublishDiagnostics { uri, diagnostics, version };
        if self.by_uri.get(&params.uri) != Some(&params) {
            transport::notify(notification::PublishDiagnostics::METHOD, &params);
            self.by_uri.insert(params.uri.clone(), params);
        }
    }

    /// Versions start over when a document is opened again.
    pub(crate) fn forget(&mut self, uri: &str) {
        self.by_uri.remove(uri);
    }

    /// An open document waits for its own project. Others may have something to say about it too.
    pub(crate) fn update(&mut self, files: BTreeSet<PathBuf>, projects: &Projects, documents: &Documents) {
        for file in files {
            let document = documents.at(&file);
            let home = document.and_then(|document| projects.get(document.scope.as_ref()?));
            if document.is_some_and(|document| document.is_new) || home.is_some_and(|project| !project.is_checked()) {
                continue;
            }
            let diagnostics = projects.diagnostics_of(&file);
            let mut receivers: Vec<_> = documents.all_at(&file).map(|it| (it.uri.clone(), Some(it.version))).collect();
            if receivers.is_empty() {
                receivers.push((documents.uri_of(&file), None));
            }
            let earlier = self.uris.insert(file, receivers.iter().map(|(uri, _)| uri.clone()).collect());
            for stale in earlier.into_iter().flatten().filter(|old| receivers.iter().all(|(uri, _)| uri != old)) {
                self.send(stale, None, Vec::new());
            }
            for (uri, version) in receivers {
                self.send(uri, version, diagnostics.clone());
            }
        }
    }

    /// Syntax errors are all that can be said of a document that is no file.
    pub(crate) fn send_syntax_errors(&mut self, document: &Document, context: &Context) {
        let source = document.source();
        let lines = context.lines(&source);
        let errors = beskid_syntax::parse(&source).errors.into_iter().map(|error| Diagnostic {
            main: convert::diagnostic(&error.to_diagnostic("".into()), lines.range(error.span)),
            related_information: Vec::new(),
        });
        self.send(document.uri.clone(), Some(document.version), errors.collect());
    }
}
