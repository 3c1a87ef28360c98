//! The texts that the editor has open, which count in place of their files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use beskid_project::Overlay;
use lsp_types::TextDocumentContentChangeEvent;

use crate::placement::Scope;
use crate::protocol::OpenedDocument;
use crate::text::{Encoding, Lines};
use crate::uri::{Spellings, path_of};
use crate::views::is_view;

#[derive(Clone)]
pub(crate) struct Document {
    pub uri: String,
    pub version: i32,
    /// As the editor has it.
    pub text: Arc<str>,
    /// Absent for a buffer that has no file name.
    pub path: Option<PathBuf>,
    /// The program that it is checked as a part of.
    pub scope: Option<Scope>,
    /// Whether `scope` has yet to be found.
    pub is_new: bool,
    /// The hash of its declarations at the last edit.
    declarations: Option<u64>,
}

impl Document {
    /// Applies the changes, and says whether they may have changed anything outside the bodies of functions.
    pub(crate) fn change(&mut self, changes: Vec<TextDocumentContentChangeEvent>, encoding: Encoding) -> bool {
        let hash =
            |document: &Document| document.is_source().then(|| beskid_ide::declarations_hash(&document.source()));
        let before = self.declarations.or_else(|| hash(self));
        for change in changes {
            let replaced = match change.range {
                Some(range) => Lines::new(&self.text, encoding).span(range).range(),
                None => 0..self.text.len(),
            };
            self.text = [&self.text[..replaced.start], &change.text, &self.text[replaced.end..]].concat().into();
        }
        self.declarations = hash(self);
        before.is_none() || before != self.declarations
    }

    /// The text as the compiler reads it.
    pub(crate) fn source(&self) -> Arc<str> {
        beskid_project::text::decode(self.text.as_bytes()).unwrap_or_else(|_| self.text.clone())
    }

    /// A buffer that is no file yet counts as source, since the editor would not have sent it otherwise.
    pub(crate) fn is_source(&self) -> bool {
        // The URI may have its dots escaped, so the path counts where there is one.
        let name = self.path.as_deref().unwrap_or(Path::new(&self.uri));
        name.extension().map_or(self.path.is_none(), |extension| extension == "bd")
    }

    /// `text`, which has LF line ends, with this document's.
    pub(crate) fn with_own_line_ends(&self, text: &str) -> String {
        let first = self.text.find(['\r', '\n']).map_or("", |at| &self.text[at..]);
        let own = ["\r\n", "\r"].into_iter().find(|end| first.starts_with(end));
        own.map_or_else(|| text.to_owned(), |end| text.replace('\n', end))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Documents {
    pub by_uri: BTreeMap<String, Document>,
    pub spellings: Spellings,
}

impl Documents {
    pub(crate) fn open(&mut self, OpenedDocument { uri, version, text }: OpenedDocument) {
        self.spellings.learn(&uri);
        let path = path_of(&uri);
        let is_new = path.as_deref().is_some_and(|path| !is_view(path));
        let document =
            Document { uri: uri.clone(), version, text: text.into(), path, scope: None, is_new, declarations: None };
        self.by_uri.insert(uri, document);
    }

    pub(crate) fn get(&self, uri: &str) -> Option<&Document> {
        self.by_uri.get(uri)
    }

    /// There are several if the editor has opened one file through different links.
    pub(crate) fn all_at(&self, path: &Path) -> impl Iterator<Item = &Document> {
        self.by_uri.values().filter(move |document| document.path.as_deref() == Some(path))
    }

    /// The document whose text counts for this file.
    pub(crate) fn at(&self, path: &Path) -> Option<&Document> {
        self.all_at(path).last()
    }

    pub(crate) fn paths_in(&self, scope: &Scope) -> impl Iterator<Item = &PathBuf> {
        self.by_uri.values().filter(move |document| document.scope.as_ref() == Some(scope)).flat_map(|it| &it.path)
    }

    /// Whether an editor can show this file.
    pub(crate) fn exists(&self, path: &Path) -> bool {
        self.at(path).is_some() || path.is_file()
    }

    pub(crate) fn overlay(&self) -> Overlay {
        self.by_uri.values().filter_map(|document| Some((document.path.clone()?, document.text.clone()))).collect()
    }

    /// The URI as the editor spells it, or would.
    pub(crate) fn uri_of(&self, path: &Path) -> String {
        self.at(path).map_or_else(|| self.spellings.uri_of(path), |document| document.uri.clone())
    }
}
