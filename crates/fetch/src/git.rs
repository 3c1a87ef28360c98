//! Gets the files of a commit, with its submodules, by running the system's `git`.
//!
//! The files are read straight from git's objects. A checkout or `git archive` would apply attributes, filters and
//! the user's settings, and then one pin would mean different bytes on different machines.

mod links;
mod repository;
mod url;

use std::collections::BTreeMap;
use std::path::Path;

use beskid_archive::{ArchiveError, Entries, MAX_ENTRIES, MAX_UNPACKED_BYTES};

use self::repository::{EntryKind, Repository};
pub(crate) use self::url::public_url;
use crate::download::Failure;

const MAX_SUBMODULE_DEPTH: usize = 16;

pub(crate) struct Snapshot {
    pub commit: String,
    pub files: Entries,
    /// Says of each submodule that could not be fetched, and that the build does not need, why it is missing.
    pub omissions: Vec<String>,
}

/// The contents of a commit and of its submodules, by their paths from the top.
#[derive(Default)]
struct Tree {
    files: Entries,
    /// The text of each symbolic link.
    links: BTreeMap<String, String>,
    /// Why each of these submodules could not be fetched.
    missing_submodules: BTreeMap<String, String>,
    size: Size,
}

/// Counts what a package unpacks to, which has the same limits as an archive.
#[derive(Default)]
struct Size {
    entries: usize,
    bytes: u64,
}

impl Size {
    fn add(&mut self, bytes: u64) -> Result<(), Failure> {
        self.entries += 1;
        self.bytes = self.bytes.saturating_add(bytes);
        if self.entries > MAX_ENTRIES || self.bytes > MAX_UNPACKED_BYTES {
            return Err(Failure::unusable(ArchiveError::TooLarge.to_string()));
        }
        Ok(())
    }
}

/// A `url` that is a relative path starts at `base`.
pub(crate) fn snapshot(url: &str, rev: &str, base: &Path) -> Result<Snapshot, Failure> {
    let repository = Repository::fetch(url, rev, base)?;
    let mut tree = Tree::default();
    tree.add(&repository, "", 0)?;
    links::replace_with_copies(&mut tree)?;

    let inputs = beskid_project::Inputs::of(&tree.files);
    let mut omissions = Vec::new();
    for (path, cause) in &tree.missing_submodules {
        let omission = format!("its submodule `{path}` cannot be fetched: {cause}");
        if inputs.include(path) {
            return Err(Failure::unavailable(omission));
        }
        omissions.push(omission);
    }
    Ok(Snapshot { commit: repository.commit, files: tree.files, omissions })
}

impl Tree {
    /// Adds the commit that `repository` holds. `prefix` is empty, or a directory with a slash at its end.
    fn add(&mut self, repository: &Repository<'_>, prefix: &str, depth: usize) -> Result<(), Failure> {
        let entries = repository.list()?;
        for entry in &entries {
            if entry.path.split('/').any(|part| matches!(part, "" | "." | "..")) {
                return Err(Failure::unusable(ArchiveError::Escapes(entry.path.clone()).to_string()));
            }
            self.size.add(entry.size)?;
        }
        let (submodules, blobs): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|entry| entry.kind == EntryKind::Submodule);
        for (entry, content) in blobs.iter().zip(repository.read(&blobs)?) {
            let path = format!("{prefix}{}", entry.path);
            if entry.kind == EntryKind::Link {
                self.links.insert(path, String::from_utf8_lossy(&content).into_owned());
            } else if beskid_archive::is_portable(&path) {
                self.files.insert(path, content);
            }
        }
        if submodules.is_empty() {
            return Ok(());
        }

        let urls = repository.submodule_urls();
        for submodule in submodules {
            // Git too leaves a submodule empty if `.gitmodules` does not say where it comes from.
            let Some(declared_url) = urls.get(&submodule.path) else { continue };
            let path = format!("{prefix}{}", submodule.path);
            match fetch_submodule(repository, declared_url, &submodule.id, depth) {
                Ok(inner) => self.add(&inner, &format!("{path}/"), depth + 1)?,
                Err(cause) => _ = self.missing_submodules.insert(path, cause),
            }
        }
        Ok(())
    }
}

fn fetch_submodule<'a>(
    parent: &Repository<'a>,
    declared_url: &str,
    commit: &str,
    depth: usize,
) -> Result<Repository<'a>, String> {
    if depth == MAX_SUBMODULE_DEPTH {
        return Err(format!("submodules are nested more than {MAX_SUBMODULE_DEPTH} deep"));
    }
    let url = url::of_submodule(&parent.url, declared_url)?;
    Repository::fetch(&url, commit, parent.base).map_err(Failure::into_cause)
}
