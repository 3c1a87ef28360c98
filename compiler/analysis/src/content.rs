//! What a unit holds: a text, or a tree that a mod made. Nothing of it is read, parsed or outlined until it is wanted.

use std::sync::{Arc, OnceLock};

use beskid_diagnostics::{Diagnostic, LineIndex, Span};
use beskid_digest::{Bytes, Digest};
use beskid_syntax::{Comments, Tree, wire};
use serde::{Deserialize, Serialize};

use crate::item_tree::Outline;
use crate::{Origins, UnitHeader, UnitSummary};

/// A tree with a digest of its syntax, by which it compares. One that was stored is decoded when it is first used.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HashedTree {
    hash: Digest,
    encoded: Bytes,
    #[serde(skip)]
    tree: Arc<OnceLock<Arc<Tree>>>,
}

impl HashedTree {
    pub fn new(tree: Arc<Tree>) -> HashedTree {
        let mut bytes = Vec::new();
        wire::encode(tree.root(), &mut bytes);
        HashedTree { hash: Digest::of_bytes(&bytes), encoded: Bytes(bytes.into()), tree: Arc::new(tree.into()) }
    }

    pub fn hash(&self) -> Digest {
        self.hash
    }

    pub fn tree(&self) -> &Arc<Tree> {
        self.tree.get_or_init(|| Arc::new(wire::decode_own(&self.encoded.0)))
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
    pub comments: Comments,
}

impl ParsedFile {
    fn new(path: Arc<str>, text: Arc<str>, keeps_incomplete_parts: bool) -> ParsedFile {
        let parse = beskid_syntax::parse(&text);
        let parse = if keeps_incomplete_parts { parse } else { parse.without_incomplete_parts() };
        let errors = parse.errors.iter().map(|error| error.to_diagnostic(path.clone())).collect();
        let (tree, lines) = (Arc::new(parse.tree), LineIndex::new(&text));
        ParsedFile { path, text, tree, spans: parse.spans, lines, errors, comments: parse.comments }
    }

    pub fn doc_comment(&self, declaration: Span) -> Option<String> {
        self.comments.doc_text(&self.text, declaration)
    }
}

type Loader<T> = Box<dyn Fn() -> T + Send + Sync>;

enum ContentLoader {
    Text { read: Loader<Arc<str>>, stored_tree: Loader<Option<HashedTree>> },
    Tree(Loader<(HashedTree, Arc<Origins>)>),
}

pub struct Content {
    pub(crate) header: UnitHeader,
    pub(crate) digest: Digest,
    pub(crate) is_rewritten: bool,
    keeps_incomplete_parts: bool,
    source: ContentLoader,
    text: OnceLock<Arc<str>>,
    parsed: OnceLock<Box<ParsedFile>>,
    tree: OnceLock<(HashedTree, Arc<Origins>)>,
    outline: OnceLock<Arc<Outline>>,
}

impl Content {
    /// `digest` is that of the text. `stored_tree` spares parsing it, and must be what that gives without an error.
    pub fn source(
        header: UnitHeader,
        digest: Digest,
        read: impl Fn() -> Arc<str> + Send + Sync + 'static,
        stored_tree: impl Fn() -> Option<HashedTree> + Send + Sync + 'static,
    ) -> Arc<Content> {
        Arc::new(Content::new(
            header,
            digest,
            ContentLoader::Text { read: Box::new(read), stored_tree: Box::new(stored_tree) },
        ))
    }

    /// A text for an editor to ask about. No mod sees it, so its tree keeps what a syntax error has left half written.
    pub(crate) fn as_typed(header: UnitHeader, text: Arc<str>) -> Arc<Content> {
        let digest = Digest::of_bytes(text.as_bytes());
        let source = ContentLoader::Text { read: Box::new(move || text.clone()), stored_tree: Box::new(|| None) };
        Arc::new(Content { keeps_incomplete_parts: true, ..Content::new(header, digest, source) })
    }

    /// `digest` covers the tree, which is a `SourceFile`, and its origins.
    pub fn generated(
        header: UnitHeader,
        digest: Digest,
        load: impl Fn() -> (HashedTree, Arc<Origins>) + Send + Sync + 'static,
    ) -> Arc<Content> {
        Arc::new(Content::new(header, digest, ContentLoader::Tree(Box::new(load))))
    }

    pub(crate) fn rewritten(&self, tree: HashedTree, origins: Arc<Origins>) -> Arc<Content> {
        let digest = Digest::of(&(self.digest, tree.hash, &origins));
        let source = ContentLoader::Tree(Box::new(move || (tree.clone(), origins.clone())));
        Arc::new(Content { is_rewritten: true, ..Content::new(self.header, digest, source) })
    }

    fn new(header: UnitHeader, digest: Digest, source: ContentLoader) -> Content {
        let (text, parsed, tree, outline) = Default::default();
        Content {
            header,
            digest,
            is_rewritten: false,
            keeps_incomplete_parts: false,
            source,
            text,
            parsed,
            tree,
            outline,
        }
    }

    pub fn summary(&self) -> UnitSummary {
        crate::selector::summarize(self)
    }

    pub fn syntax_errors(&self) -> &[Diagnostic] {
        self.parsed().map_or(&[], |file| &file.errors)
    }

    pub fn hashed_tree(&self) -> &HashedTree {
        &self.tree_and_origins().0
    }

    pub(crate) fn has_known_errors(&self) -> bool {
        self.parsed.get().is_some_and(|file| !file.errors.is_empty())
    }

    pub(crate) fn is_text(&self) -> bool {
        matches!(self.source, ContentLoader::Text { .. })
    }

    pub(crate) fn text(&self) -> Option<&Arc<str>> {
        let ContentLoader::Text { read, .. } = &self.source else { return None };
        Some(self.text.get_or_init(read))
    }

    pub(crate) fn parsed(&self) -> Option<&ParsedFile> {
        let text = self.text()?;
        let parse = || ParsedFile::new(self.header.key.as_str().into(), text.clone(), self.keeps_incomplete_parts);
        Some(self.parsed.get_or_init(|| Box::new(parse())))
    }

    pub(crate) fn tree_and_origins(&self) -> &(HashedTree, Arc<Origins>) {
        self.tree.get_or_init(|| match &self.source {
            ContentLoader::Tree(load) => load(),
            ContentLoader::Text { stored_tree, .. } => {
                let parse = || HashedTree::new(self.parsed().expect("a text can be parsed").tree.clone());
                let stored = self.parsed.get().is_none().then(stored_tree).flatten();
                (stored.unwrap_or_else(parse), Arc::default())
            }
        })
    }

    pub(crate) fn outline(&self) -> &Arc<Outline> {
        self.outline.get_or_init(|| Arc::new(Outline::new(self.header, self.hashed_tree().tree().root())))
    }
}
