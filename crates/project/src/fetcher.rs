//! The trait through which resolution has packages downloaded and pinned. It keeps the network out of this crate.

use std::path::{Path, PathBuf};

use beskid_diagnostics::{Diagnostic, Location};

pub trait Fetcher {
    /// Makes a package available on disk.
    fn fetch(&mut self, site: Site<'_>, dependency: RemoteDependency<'_>) -> Result<Fetched, Box<Diagnostic>>;

    /// Called when the graph has resolved without an error. It is `complete` unless it lacks the dependencies of
    /// another target.
    fn finish(&mut self, site: Site<'_>, complete: bool) -> Result<(), Box<Diagnostic>>;
}

/// The project that is being resolved.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub workspace_root: &'a Path,
    /// Relative to `workspace_root`.
    pub lock_file: &'a str,
}

#[derive(Clone, Copy)]
pub struct RemoteDependency<'a> {
    pub name: &'a str,
    pub location: &'a Location,
    pub source: RemoteSource<'a>,
}

#[derive(Clone, Copy)]
pub enum RemoteSource<'a> {
    /// `version` is exact or `*`. There is no `registry` if the workspace names none.
    Registry { version: &'a str, registry: Option<WorkspaceRegistry<'a>> },
    /// A `url` that is a relative path starts at `base`, the directory of the manifest.
    Git { url: &'a str, rev: &'a str, base: &'a Path },
}

/// A `registry` block of the workspace.
#[derive(Clone, Copy)]
pub struct WorkspaceRegistry<'a> {
    pub name: &'a str,
    pub url: &'a str,
    /// Whether it serves the dependencies that do not choose a registry.
    pub is_default: bool,
}

pub struct Fetched {
    /// Inside the workspace's store.
    pub directory: PathBuf,
    /// Says exactly what was fetched, and nothing of where from.
    pub pin: String,
}
