//! Stores compiled mods, each in `obj/mods/<packageId>/<artifactKey>/<targetTriple>/`.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rustix::fs::{CWD, RenameFlags, renameat_with};

use crate::staging::{create_parent, entries, modified};
use crate::{FOLDER, Store};

/// Every edit of a mod gives a new key, so only a package's latest ones are kept.
const KEYS_KEPT: usize = 16;

/// How often a step is tried again when another build moves a folder away under it.
const ATTEMPTS: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct ArtifactId<'a> {
    pub package: &'a str,
    pub key: &'a str,
    pub triple: &'a str,
}

impl ArtifactId<'_> {
    /// The artifact's folder, relative to the workspace root.
    pub fn path(&self) -> String {
        format!("{}/{}/{}", package_path(self.package), folder_name(self.key), folder_name(self.triple))
    }
}

fn package_path(package: &str) -> String {
    format!("{FOLDER}/obj/mods/{}", folder_name(package))
}

/// Any text as one part of a path. Ordinary names stay as they are, and no two texts give the same part.
pub fn folder_name(text: &str) -> String {
    const LONGEST: usize = 160;
    let mut name = String::new();
    for (offset, c) in text.char_indices() {
        if c.is_alphanumeric() || matches!(c, '_' | '-') || (c == '.' && offset > 0) {
            name.push(c);
        } else {
            name.extend(utf8_percent_encode(c.encode_utf8(&mut [0; 4]), NON_ALPHANUMERIC));
        }
    }
    if name.is_empty() || name.len() > LONGEST {
        name.truncate(name.floor_char_boundary(LONGEST));
        name = format!("{name}~{}", blake3::hash(text.as_bytes()));
    }
    name
}

#[derive(Clone, Copy, Debug)]
pub struct Artifacts<'a> {
    store: &'a Store,
}

impl<'a> Artifacts<'a> {
    pub(crate) fn new(store: &'a Store) -> Artifacts<'a> {
        Artifacts { store }
    }

    /// What `read` makes of the artifact's folder, or `None` if there is none. If another build replaces or removes the
    /// artifact meanwhile, the result is thrown away, so it never comes from a part or a mixture.
    pub fn read<T>(&self, id: ArtifactId<'_>, mut read: impl FnMut(&Path) -> T) -> Option<T> {
        let path = self.folder(id);
        for _ in 0..ATTEMPTS {
            // Holding the folder open keeps its inode number from being given to its successor.
            let held = File::open(&path).ok()?;
            let before = held.metadata().ok()?;
            let result = read(&path);
            if fs::metadata(&path).is_ok_and(|after| after.ino() == before.ino()) {
                return Some(result);
            }
        }
        None
    }

    /// Makes an artifact of these files appear, in place of any that was there.
    pub fn publish(&self, id: ArtifactId<'_>, files: &[(&str, &[u8])]) -> io::Result<()> {
        let staging = self.store.staging("obj");
        let holder = staging.folder()?;
        let staged = holder.path().join("artifact");
        fs::create_dir(&staged)?;
        for (name, bytes) in files {
            fs::write(staged.join(name), bytes)?;
        }

        let path = self.folder(id);
        let install = || {
            create_parent(&path)?;
            fs::rename(&staged, &path)
                .or_else(|_| renameat_with(CWD, &staged, CWD, &path, RenameFlags::EXCHANGE))
                // Not every file system can exchange. There the artifact is absent for a moment.
                .or_else(|_| staging.remove(&path).and_then(|_| fs::rename(&staged, &path)))
        };
        (1..ATTEMPTS).fold(install(), |result, _| result.or_else(|_| install()))?;
        self.prune(id);
        Ok(())
    }

    /// Removes a package's artifacts, of every key and triple. Says whether it had any.
    pub fn remove_package(&self, package: &str) -> io::Result<bool> {
        self.store.staging("obj").remove(&self.store.workspace_root.join(package_path(package)))
    }

    fn folder(&self, id: ArtifactId<'_>) -> PathBuf {
        self.store.workspace_root.join(id.path())
    }

    fn prune(&self, newest: ArtifactId<'_>) {
        let mut others: Vec<_> = entries(&self.store.workspace_root.join(package_path(newest.package)))
            .filter(|entry| entry.file_name() != folder_name(newest.key).as_str())
            .collect();
        others.sort_by_cached_key(|entry| Reverse(modified(entry)));
        for entry in others.iter().skip(KEYS_KEPT - 1) {
            self.store.staging("obj").remove(&entry.path()).ok();
        }
    }
}
