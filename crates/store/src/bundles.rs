//! Removes the unpacked copies of bundles that no build has used for some time.
//!
//! Each version of a bundle is unpacked into a folder of its own under `bundles/`, so they would pile up otherwise.

use std::cmp::Reverse;
use std::fs::{DirEntry, File};
use std::path::PathBuf;
use std::time::SystemTime;

use crate::Store;
use crate::staging::{entries, modified};

/// How many folders stay besides those in use, for the other targets and branches of the workspace.
const SPARE_BUNDLES: usize = 8;

impl Store {
    /// Notes that a build uses the folders of `bundles/` that hold any of these packages, and removes the least
    /// recently used of the others.
    pub fn prune_bundles(&self, packages: &[PathBuf]) {
        let is_in_use = |entry: &DirEntry| packages.iter().any(|package| package.starts_with(entry.path()));
        let (in_use, mut others): (Vec<_>, Vec<_>) = entries(&self.folder().join("bundles")).partition(is_in_use);
        for entry in in_use {
            File::open(entry.path()).and_then(|folder| folder.set_modified(SystemTime::now())).ok();
        }
        others.sort_by_cached_key(|entry| Reverse(modified(entry)));
        for entry in others.iter().skip(SPARE_BUNDLES) {
            self.staging("obj").remove(&entry.path()).ok();
        }
    }
}
