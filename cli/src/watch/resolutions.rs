//! The resolved projects that one run under `--watch` leaves to the next.
//!
//! Resolving looks at every file. So as long as the only changes are edits to known source files, the plans are kept
//! and given the new texts.

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use beskid_project::{Request, Resolution};

#[derive(Default)]
pub(crate) struct Resolutions(Vec<(Request, Resolution)>);

impl Resolutions {
    /// The requests of one session differ in nothing but what they name.
    pub(crate) fn get(&self, request: &Request) -> Option<&Resolution> {
        let is_same = |kept: &Request| {
            (&kept.path, &kept.target, &kept.client) == (&request.path, &request.target, &request.client)
        };
        self.0.iter().find(|(kept, _)| is_same(kept)).map(|(_, resolution)| resolution)
    }

    /// One that has failed is not kept, since a fetch may succeed the next time.
    pub(crate) fn keep(&mut self, request: &Request, resolution: &Resolution) {
        if resolution.plan.is_some() {
            self.0.push((request.clone(), resolution.clone()));
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn consulted(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.iter().flat_map(|(_, resolution)| resolution.files.consulted())
    }

    /// Takes in the paths that have changed, or else drops all resolutions. `None` says that anything may have changed.
    pub(super) fn update(&mut self, changed: Option<BTreeSet<PathBuf>>) {
        let is_kept = changed.is_some_and(|paths| paths.iter().all(|path| self.take_edit(path)));
        tracing::debug!(is_kept, "updating the plans");
        if !is_kept {
            self.0.clear();
        }
    }

    fn take_edit(&mut self, path: &Path) -> bool {
        let has_one_name = path.symlink_metadata().is_ok_and(|metadata| metadata.is_file() && metadata.nlink() == 1);
        let mut holders = self.0.iter_mut().map(|(_, kept)| kept).filter(|kept| kept.has_source(path)).peekable();
        has_one_name && holders.peek().is_some() && holders.all(|kept| kept.reread_source(path).is_some())
    }
}
