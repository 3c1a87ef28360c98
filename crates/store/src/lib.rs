//! The artifact store and the cache, which share a workspace's `.beskid/` folder.
//!
//! Nothing here takes a lock. Everything is written under a temporary name and appears by one rename, so any number of
//! builds may share the folder, and any of them may be killed at any moment.
//!
//! Internal to the toolchain: this API may change in any release.

mod artifacts;
mod bundles;
mod cache;
mod pack;
mod remote;
mod staging;
mod stamps;

use std::io;
use std::path::{Path, PathBuf};

pub use artifacts::{ArtifactId, Artifacts, folder_name};
pub use cache::Cache;
pub use remote::{RemoteCache, RemoteEntry};
use staging::Staging;
pub use stamps::{Stamp, Stamps};

/// The store's folder, relative to the workspace root.
pub const FOLDER: &str = ".beskid";

/// Creates nothing on disk until something is written.
#[derive(Clone, Debug)]
pub struct Store {
    workspace_root: PathBuf,
}

impl Store {
    pub fn new(workspace_root: impl Into<PathBuf>) -> Store {
        Store { workspace_root: workspace_root.into() }
    }

    pub fn workspace_root(&self) -> &Path {
        &self.workspace_root
    }

    pub fn artifacts(&self) -> Artifacts<'_> {
        Artifacts::new(self)
    }

    /// The cache as one compiler sees it: the entries of any other are misses.
    pub fn cache(&self, compiler_version: &str) -> Cache {
        Cache::new(self, compiler_version)
    }

    /// Creates or replaces a file, given by its path inside the store's folder.
    pub fn write_file(&self, path: &str, bytes: &[u8]) -> io::Result<()> {
        self.staging("obj").write_file(&self.folder().join(path), &[bytes])
    }

    fn folder(&self) -> PathBuf {
        self.workspace_root.join(FOLDER)
    }

    /// Each area stages its own writes, since it may be a mount of its own and a rename cannot cross mounts.
    fn staging(&self, area: &str) -> Staging {
        Staging::new(self.folder(), area)
    }
}
