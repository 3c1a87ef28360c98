//! Reads and writes `Project.lock`, which pins each fetched dependency so that every machine builds the same files.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use beskid_diagnostics::{Diagnostic, LineIndex, Location, Span, codes};
use beskid_project::text::{self, ReadError};
use beskid_project::{RemoteSource, is_version};
use serde::{Deserialize, Serialize};

use crate::{Result, git};

const SCHEMA: &str = "beskid.lock.v1";
/// How the lock files of upstream's tools start. They pin nothing that we can use.
const FOREIGN_HEADERS: [&str; 2] = ["# Project.lock v1", "# Project.lock v2"];

/// By the name of the dependency.
pub(crate) type Pins = BTreeMap<String, Pin>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "source", rename_all = "lowercase")]
pub(crate) enum Pin {
    Registry { version: String, sha256: String },
    Git { url: String, rev: String, commit: String },
}

impl Pin {
    pub(crate) fn satisfies(&self, wanted: RemoteSource<'_>) -> bool {
        match (self, wanted) {
            (Pin::Registry { version, .. }, RemoteSource::Registry { version: wanted, .. }) => {
                wanted == "*" || wanted == version
            }
            (Pin::Git { url, rev, .. }, RemoteSource::Git { url: wanted_url, rev: wanted_rev, .. }) => {
                *url == git::public_url(wanted_url) && rev == wanted_rev
            }
            _ => false,
        }
    }

    /// Released compilers wrote a git URL to the lock file with its password.
    pub(crate) fn without_login(&self) -> Pin {
        let mut pin = self.clone();
        if let Pin::Git { url, .. } = &mut pin {
            *url = git::public_url(url);
        }
        pin
    }

    /// The name of its directory in the store.
    pub(crate) fn directory(&self) -> String {
        match self {
            Pin::Registry { version, sha256 } => format!("{version}-{}", &sha256[..32]),
            Pin::Git { commit, .. } => commit.clone(),
        }
    }

    pub(crate) fn describe(&self) -> String {
        match self {
            Pin::Registry { version, .. } => format!("version {version}"),
            Pin::Git { url, rev, commit } => format!("`{rev}` of `{url}` ({})", &commit[..12]),
        }
    }

    /// Its parts become paths and arguments, so they must be what they claim to be.
    fn is_well_formed(&self) -> bool {
        let is_hex = |text: &str| text.bytes().all(|byte| byte.is_ascii_hexdigit());
        match self {
            Pin::Registry { version, sha256 } => is_version(version) && sha256.len() == 64 && is_hex(sha256),
            Pin::Git { commit, .. } => matches!(commit.len(), 40 | 64) && is_hex(commit),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct LockFile {
    schema: String,
    #[serde(default)]
    packages: Pins,
}

/// A file that is absent, or from upstream's tools, pins nothing. Diagnostics call it `name`.
pub(crate) fn read(path: &Path, name: &str) -> Result<Pins> {
    let unreadable = |cause: String, offset: u32| {
        Box::new(
            Diagnostic::new(codes::E3020, format!("cannot read `{name}`: {cause}"))
                .at(Location { file: name.into(), span: Span::new(offset, offset) })
                .with_help("restore it, or run `beskid update` to write it afresh"),
        )
    };
    let text = match text::read(path) {
        Ok(text) if FOREIGN_HEADERS.iter().any(|header| text.starts_with(header)) => return Ok(Pins::new()),
        Ok(text) => text,
        Err(ReadError::Io(error)) if error.kind() == io::ErrorKind::NotFound => return Ok(Pins::new()),
        Err(error) => return Err(unreadable(error.to_string(), 0)),
    };
    let file: LockFile = serde_json::from_str(&text).map_err(|error| {
        unreadable(error.to_string(), LineIndex::new(&text).line_start(error.line() as u32).unwrap_or(0))
    })?;
    if file.schema != SCHEMA {
        return Err(unreadable(format!("its schema is `{}`, and this compiler reads `{SCHEMA}`", file.schema), 0));
    }
    match file.packages.iter().find(|(_, pin)| !pin.is_well_formed()) {
        Some((package, _)) => Err(unreadable(format!("the entry for `{package}` is malformed"), 0)),
        None => Ok(file.packages),
    }
}

/// Writes the pins, in the encoding and line ends of the file that is there. With nothing to pin there is no file.
pub(crate) fn write(path: &Path, name: &str, packages: Pins) -> Result<()> {
    let unwritable = |error: io::Error| {
        let diagnostic = Diagnostic::new(codes::E3021, format!("cannot write `{name}`: {}", text::describe(&error)));
        Box::new(diagnostic.at(Location { file: name.into(), span: Span::default() }))
    };
    if packages.is_empty() {
        return std::fs::remove_file(path).map_err(unwritable);
    }
    let json = crate::bpk::to_json(&LockFile { schema: SCHEMA.to_owned(), packages });
    let Ok(old) = text::read(path) else { return text::write_atomically(path, &json).map_err(unwritable) };
    let new = String::from_utf8_lossy(&json);
    match text::write_back(path, name, &old, &new) {
        // Another build of the project was quicker, and wrote the same.
        Err(_) if text::read(path).is_ok_and(|now| *now == *new) => Ok(()),
        written => written.map_err(|error| Box::new(Diagnostic { code: codes::E3021, ..*error })),
    }
}
