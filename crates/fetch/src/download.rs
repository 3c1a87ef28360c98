//! Gets the files of one dependency from its registry or repository, and reports a failure in the user's terms.

use beskid_archive::Entries;
use beskid_diagnostics::{Diagnostic, codes};
use beskid_pipeline::{Event, Pipeline};
use beskid_project::{RemoteDependency, RemoteSource};

use crate::lock::Pin;
use crate::registry::Registry;
use crate::{bpk, git};

/// Why a dependency was not delivered. Each cause is a clause.
#[derive(Debug)]
pub(crate) enum Failure {
    /// The source answered, but it does not have what was asked for.
    Absent(String),
    Unavailable {
        cause: String,
        help: Option<String>,
    },
    /// What arrived is damaged, or not safe to use.
    Unusable {
        cause: String,
        help: Option<String>,
    },
}

impl Failure {
    pub(crate) fn unavailable(cause: String) -> Failure {
        Failure::Unavailable { cause, help: None }
    }

    pub(crate) fn unusable(cause: String) -> Failure {
        Failure::Unusable { cause, help: None }
    }

    pub(crate) fn into_cause(self) -> String {
        match self {
            Failure::Absent(cause) | Failure::Unavailable { cause, .. } | Failure::Unusable { cause, .. } => cause,
        }
    }

    /// `pin` is what `lock_file` holds for the dependency, if that is what was asked for.
    pub(crate) fn into_diagnostic(
        self,
        dependency: RemoteDependency<'_>,
        pin: Option<&Pin>,
        lock_file: &str,
    ) -> Diagnostic {
        let name = dependency.name;
        let (code, message, help) = match (self, pin) {
            (Failure::Absent(cause), Some(pin)) => (
                codes::E3008,
                format!(
                    "cannot fetch `{name}`: `{lock_file}` pins it to {}, but {cause}; `beskid update {name}` pins it afresh",
                    pin.describe()
                ),
                None,
            ),
            (Failure::Absent(cause), None) => (codes::E3008, format!("cannot fetch `{name}`: {cause}"), None),
            (Failure::Unavailable { cause, help }, _) => {
                (codes::E3008, format!("cannot fetch `{name}`: {cause}"), help)
            }
            (Failure::Unusable { cause, help }, _) => (codes::E1818, format!("`{name}` cannot be used: {cause}"), help),
        };
        Diagnostic { help, ..Diagnostic::new(code, message).at(dependency.location.clone()) }
    }
}

/// Downloads what `pinned` names, or else what the dependency asks for. Returns its files, and its pin.
pub(crate) fn download(
    dependency: RemoteDependency<'_>,
    pinned: Option<&Pin>,
    pipeline: Pipeline<'_>,
) -> Result<(Pin, Entries), Failure> {
    let name = dependency.name;
    match dependency.source {
        RemoteSource::Git { url, rev, base } => {
            let wanted = if let Some(Pin::Git { commit, .. }) = pinned { commit } else { rev };
            let git::Snapshot { commit, files, omissions } = git::snapshot(url, wanted, base)?;
            for omission in omissions {
                pipeline
                    .emit(Event::Note { text: &format!("the build does not read this part of `{name}`: {omission}") });
            }
            Ok((Pin::Git { url: git::public_url(url), rev: rev.to_owned(), commit }, files))
        }
        RemoteSource::Registry { version, registry } => {
            let registry = Registry::open(registry, pipeline)?;
            // A pinned version is fetched even if it has been yanked since: that is what the pin is for.
            let version = match pinned {
                Some(Pin::Registry { version, .. }) => version.clone(),
                _ => registry.choose(name, version)?,
            };
            let archive = registry.download(name, &version)?;
            let sha256 = bpk::sha256(&archive);
            if let Some(Pin::Registry { sha256: expected, .. }) = pinned
                && *expected != sha256
            {
                return Err(Failure::Unusable {
                    cause: format!("its digest is {sha256}, but the lock file pins {expected}"),
                    help: Some(format!("if you trust the change, run `beskid update {name}`")),
                });
            }
            let files = bpk::unpack(&archive, name, &version).map_err(Failure::unusable)?;
            Ok((Pin::Registry { version, sha256 }, files))
        }
    }
}
