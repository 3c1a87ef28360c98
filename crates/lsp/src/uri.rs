//! Converts between URIs and paths.
//!
//! The compiler knows a file by its canonical path. An editor may have come to it through a link, and escapes the
//! characters that it sees fit. It may take any other spelling for another file, so its own are remembered.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The path as plans spell it. The file and its directories need not exist. Returns `None` unless it is a `file:` URI.
pub(crate) fn path_of(uri: &str) -> Option<PathBuf> {
    let path = written_path(uri)?;
    Some(canonical_directory(path.parent()?).join(path.file_name()?))
}

pub(crate) fn directory_of(uri: &str) -> Option<PathBuf> {
    written_path(uri).map(|path| canonical_directory(&path))
}

fn written_path(uri: &str) -> Option<PathBuf> {
    let bytes: Vec<u8> = percent_decode_str(&uri[path_start(uri)?..]).collect();
    Some(beskid_project::normalize(Path::new(OsStr::from_bytes(&bytes))))
}

/// Where the path of a `file:` URI begins, after the scheme and any host.
fn path_start(uri: &str) -> Option<usize> {
    let (scheme, rest) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let host = match rest.strip_prefix("//") {
        Some(authority) => "//".len() + authority.find('/')?,
        None => rest.starts_with('/').then_some(0)?,
    };
    Some(scheme.len() + ":".len() + host)
}

/// Resolves the links in as much of the path as exists.
fn canonical_directory(directory: &Path) -> PathBuf {
    let resolve = |existing: &Path| {
        let rest = directory.strip_prefix(existing).ok()?;
        Some(existing.canonicalize().ok()?.components().chain(rest.components()).collect())
    };
    directory.ancestors().find_map(resolve).unwrap_or_else(|| directory.to_owned())
}

/// How the editor writes URIs, as far as it has shown.
#[derive(Clone, Default)]
pub(crate) struct Spellings {
    /// By canonical path: the URI of each directory above something that the editor has named, with its final `/`.
    directories: BTreeMap<PathBuf, String>,
    unescaped: BTreeSet<char>,
}

impl Spellings {
    pub(crate) fn learn(&mut self, uri: &str) {
        let Some(start) = path_start(uri) else { return };
        self.unescaped.extend(uri[start..].chars().filter(|&character| character != '%'));
        for (slash, _) in uri.match_indices('/').filter(|&(slash, _)| slash >= start) {
            let directory = &uri[..=slash];
            self.directories.extend(directory_of(directory).map(|path| (path, directory.to_owned())));
        }
    }

    pub(crate) fn uri_of(&self, path: &Path) -> String {
        let known =
            path.ancestors().find_map(|above| Some((self.directories.get(above)?, path.strip_prefix(above).ok()?)));
        let (mut uri, rest) = known.map_or(("file://".to_owned(), path), |(directory, rest)| (directory.clone(), rest));
        for chunk in rest.as_os_str().as_bytes().utf8_chunks() {
            for character in chunk.valid().chars() {
                if self.unescaped.contains(&character) {
                    uri.push(character);
                } else {
                    uri.extend(percent_encode(character.to_string().as_bytes(), ESCAPED));
                }
            }
            uri.extend(percent_encode(chunk.invalid(), ESCAPED));
        }
        uri
    }
}
