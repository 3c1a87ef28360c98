//! What a worker thread knows of the editor: a cheap copy of the main loop's state, as it was when a task was given.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use beskid_diagnostics::Span;
use beskid_ide::InFile;
use beskid_project::SeverityPolicy;
use lsp_types::TextEdit;

use crate::capabilities::Client;
use crate::documents::Documents;
use crate::placement::Resolver;
use crate::protocol::{Location, WorkspaceEdit};
use crate::text::Lines;

#[derive(Clone)]
pub(crate) struct Context {
    pub client: Arc<Client>,
    pub documents: Arc<Documents>,
    pub severity: SeverityPolicy,
}

impl Context {
    /// Resolves projects with the unsaved texts in place of their files.
    pub(crate) fn resolver(&self) -> Resolver {
        Resolver::new(self.documents.overlay(), &self.severity)
    }

    pub(crate) fn lines<'t>(&self, text: &'t str) -> Lines<'t> {
        Lines::new(text, self.client.encoding)
    }

    pub(crate) fn location(&self, path: &Path, text: &str, span: Span) -> Location {
        Location { uri: self.documents.uri_of(path), range: self.lines(text).range(span) }
    }

    pub(crate) fn workspace_edit(&self, files: Vec<InFile<String>>) -> WorkspaceEdit {
        let mut changes = BTreeMap::new();
        for InFile { path, text, items } in files {
            let (lines, document) = (self.lines(&text), self.documents.at(&path));
            let edit = |(span, new): (Span, String)| {
                TextEdit::new(lines.range(span), document.map(|it| it.with_own_line_ends(&new)).unwrap_or(new))
            };
            changes.insert(self.documents.uri_of(&path), items.into_iter().map(edit).collect());
        }
        WorkspaceEdit { changes }
    }
}
