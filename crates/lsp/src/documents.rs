//! The texts that the editor has open, and the files that their URIs name.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use beskid_project::Overlay;
use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::placement::Scope;
use crate::text::{Encoding, Lines};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub(crate) struct Document {
    pub uri: Uri,
    pub version: i32,
    /// As the editor has it.
    pub text: Arc<str>,
    pub path: Option<PathBuf>,
    /// The program that it is checked as a part of.
    pub scope: Option<Scope>,
}

impl Document {
    pub(crate) fn open(item: TextDocumentItem) -> Document {
        Document { path: path_of(&item.uri), uri: item.uri, version: item.version, text: item.text.into(), scope: None }
    }

    pub(crate) fn change(&mut self, change: TextDocumentContentChangeEvent, encoding: Encoding) {
        let replaced = match change.range {
            Some(range) => Lines::new(&self.text, encoding).span(range).range(),
            None => 0..self.text.len(),
        };
        self.text = [&self.text[..replaced.start], &change.text, &self.text[replaced.end..]].concat().into();
    }

    /// The text as the compiler reads it.
    pub(crate) fn source(&self) -> Arc<str> {
        beskid_project::text::decode(self.text.as_bytes()).unwrap_or_else(|_| self.text.clone())
    }

    /// A buffer that is no file yet was sent here for being Beskid.
    pub(crate) fn is_source(&self) -> bool {
        let path = Path::new(self.uri.path().as_str());
        path.extension().map_or(self.path.is_none(), |extension| extension == "bd")
    }

    /// `text`, which has LF line ends, with this document's.
    pub(crate) fn with_own_line_ends(&self, text: &str) -> String {
        let first = self.text.find(['\r', '\n']).map_or("", |at| &self.text[at..]);
        let own = ["\r\n", "\r"].into_iter().find(|end| first.starts_with(end));
        own.map_or_else(|| text.to_owned(), |end| text.replace('\n', end))
    }
}

#[derive(Default)]
pub(crate) struct Documents {
    pub by_uri: BTreeMap<String, Document>,
}

impl Documents {
    pub(crate) fn get(&self, uri: &Uri) -> Option<&Document> {
        self.by_uri.get(uri.as_str())
    }

    pub(crate) fn at(&self, path: &Path) -> Option<&Document> {
        self.by_uri.values().find(|document| document.path.as_deref() == Some(path))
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

    /// The editor's own spelling, if it has the file open: it may have come to it through a link.
    pub(crate) fn uri_of(&self, path: &Path) -> Uri {
        let spelled = || format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED)).parse();
        self.at(path).map_or_else(|| spelled().expect("an escaped path is a URI"), |document| document.uri.clone())
    }
}

/// As plans spell it. Nothing, unless the URI names a file in a directory that exists.
pub(crate) fn path_of(uri: &Uri) -> Option<PathBuf> {
    beskid_project::canonical_parent(&written_path(uri)?).ok()
}

pub(crate) fn written_path(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.eq_lowercase("file"))?;
    let bytes: Vec<u8> = percent_decode_str(uri.path().as_str()).collect();
    Some(OsStr::from_bytes(&bytes).into())
}
