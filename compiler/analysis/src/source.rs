//! From a unit's content to its tree. Positions stay behind, so an edit that only moves text goes no further.

use std::sync::{Arc, OnceLock};

use beskid_diagnostics::{Diagnostic, LineIndex, Span};
use beskid_syntax::{DocComments, Tree};

use crate::db::{Content, Db};
use crate::{Semantics, Unit};

pub struct ParsedFile {
    pub path: Arc<str>,
    pub text: Arc<str>,
    pub tree: Arc<Tree>,
    /// Indexed by node id.
    pub spans: Vec<Span>,
    pub lines: LineIndex,
    pub errors: Vec<Diagnostic>,
    docs: OnceLock<DocComments<Arc<str>>>,
}

impl ParsedFile {
    pub fn doc_comment(&self, declaration: Span) -> Option<String> {
        self.docs.get_or_init(|| DocComments::new(self.text.clone())).text(declaration)
    }
}

#[salsa::tracked(no_eq)]
fn parsed(db: &dyn Db, unit: Unit) -> Option<ParsedFile> {
    let Content::Text(text) = unit.content(db) else { return None };
    let path: Arc<str> = unit.header(db).key.as_str().into();
    let parse = beskid_syntax::parse(text);
    let errors = parse.errors.iter().map(|error| error.to_diagnostic(path.clone())).collect();
    let (tree, lines) = (Arc::new(parse.tree), LineIndex::new(text));
    Some(ParsedFile { path, text: text.clone(), tree, spans: parse.spans, lines, errors, docs: OnceLock::new() })
}

#[salsa::tracked]
pub(crate) fn tree(db: &dyn Db, unit: Unit) -> Arc<Tree> {
    match unit.content(db) {
        Content::Tree(tree) => tree.clone(),
        Content::Text(_) => parsed(db, unit).as_ref().expect("text is parsed").tree.clone(),
    }
}

impl<'db> Semantics<'db> {
    /// Nothing, for a unit that has no text.
    pub fn parsed(self, unit: Unit) -> Option<&'db ParsedFile> {
        parsed(self.db, unit).as_ref()
    }

    pub fn text(self, unit: Unit) -> Option<&'db Arc<str>> {
        if let Content::Text(text) = unit.content(self.db) { Some(text) } else { None }
    }

    pub fn tree(self, unit: Unit) -> &'db Arc<Tree> {
        tree(self.db, unit)
    }
}
