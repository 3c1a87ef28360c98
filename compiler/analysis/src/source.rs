//! From a unit's content to its tree. Positions stay behind, so an edit that only moves text goes no further.

use std::sync::{Arc, OnceLock};

use beskid_diagnostics::{Diagnostic, LineIndex, Span};
use beskid_syntax::{DocComments, Tree, wire};
use serde::{Deserialize, Serialize};

use crate::db::{Content, Db};
use crate::{Semantics, Unit};

/// A tree with a hash of its syntax, by which it compares.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HashedTree {
    tree: Arc<Tree>,
    hash: [u8; 32],
}

impl HashedTree {
    pub fn new(tree: Arc<Tree>) -> HashedTree {
        let mut bytes = Vec::new();
        wire::encode(tree.root(), &mut bytes);
        HashedTree { tree, hash: blake3::hash(&bytes).into() }
    }

    pub fn hash(&self) -> blake3::Hash {
        self.hash.into()
    }
}

impl PartialEq for HashedTree {
    fn eq(&self, other: &HashedTree) -> bool {
        self.hash == other.hash
    }
}

impl Eq for HashedTree {}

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
    let Content::Text(text, _) = unit.content(db) else { return None };
    let path: Arc<str> = unit.header(db).key.as_str().into();
    let parse = beskid_syntax::parse(text);
    let errors = parse.errors.iter().map(|error| error.to_diagnostic(path.clone())).collect();
    let (tree, lines) = (Arc::new(parse.tree), LineIndex::new(text));
    Some(ParsedFile { path, text: text.clone(), tree, spans: parse.spans, lines, errors, docs: OnceLock::new() })
}

#[salsa::tracked]
fn hashed_tree(db: &dyn Db, unit: Unit) -> HashedTree {
    match unit.content(db) {
        Content::Tree(tree) | Content::Text(_, Some(tree)) => tree.clone(),
        Content::Text(..) => HashedTree::new(parsed(db, unit).as_ref().expect("text is parsed").tree.clone()),
    }
}

pub(crate) fn tree(db: &dyn Db, unit: Unit) -> &Arc<Tree> {
    &hashed_tree(db, unit).tree
}

impl<'db> Semantics<'db> {
    /// Nothing, for a unit that has no text.
    pub fn parsed(self, unit: Unit) -> Option<&'db ParsedFile> {
        parsed(self.db, unit).as_ref()
    }

    pub fn syntax_errors(self, unit: Unit) -> &'db [Diagnostic] {
        let is_unparsed = matches!(unit.content(self.db), Content::Text(_, None));
        is_unparsed.then(|| self.parsed(unit)).flatten().map_or(&[], |file| &file.errors)
    }

    pub fn hashed_tree(self, unit: Unit) -> &'db HashedTree {
        hashed_tree(self.db, unit)
    }

    pub fn text(self, unit: Unit) -> Option<&'db Arc<str>> {
        if let Content::Text(text, _) = unit.content(self.db) { Some(text) } else { None }
    }

    pub fn tree(self, unit: Unit) -> &'db Arc<Tree> {
        tree(self.db, unit)
    }
}
