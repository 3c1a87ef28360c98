//! The staging folder. Files are written here and then renamed into place, and are moved here before they are deleted,
//! so that no other build ever sees half of one.

use std::fs::{self, DirEntry, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use tempfile::{Builder, NamedTempFile, PersistError, TempDir};

/// No write takes this long, so whatever is older was left by a build that was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(60 * 60);

#[derive(Debug)]
pub(crate) struct Staging {
    store: PathBuf,
    folder: PathBuf,
    swept: OnceLock<()>,
}

impl Staging {
    pub(crate) fn new(store: PathBuf, area: &str) -> Staging {
        Staging { folder: store.join(area).join("tmp"), store, swept: OnceLock::new() }
    }

    /// Creates or replaces `path` with the concatenation of `parts`.
    pub(crate) fn write_file(&self, path: &Path, parts: &[&[u8]]) -> io::Result<()> {
        let mut file = self.file()?;
        for part in parts {
            file.write_all(part)?;
        }
        move_into_place(file, path)?;
        Ok(())
    }

    /// An empty file that is deleted when the result is dropped.
    pub(crate) fn file(&self) -> io::Result<NamedTempFile> {
        self.prepare()?;
        // The usual permissions, less the umask: a temporary file's own would keep other users out of a shared store.
        Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(&self.folder)
    }

    /// An empty folder that is deleted, with whatever is then at its path, when the result is dropped.
    pub(crate) fn folder(&self) -> io::Result<TempDir> {
        self.prepare()?;
        Builder::new().tempdir_in(&self.folder)
    }

    /// Removes a folder so that nobody sees a part of it. Says whether there was one.
    pub(crate) fn remove(&self, path: &Path) -> io::Result<bool> {
        if fs::symlink_metadata(path).is_err_and(|error| is_absent(&error)) {
            return Ok(false);
        }
        let bin = self.folder()?;
        match fs::rename(path, bin.path().join("removed")) {
            Err(error) if is_absent(&error) => Ok(false),
            moved => moved.map(|()| true),
        }
    }

    /// Runs before every write, since the user may delete the store under a long-lived process.
    fn prepare(&self) -> io::Result<()> {
        if !self.folder.is_dir() {
            fs::create_dir_all(&self.folder)?;
        }
        let ignore = self.store.join(".gitignore");
        if !fs::metadata(&ignore).is_ok_and(|file| file.len() > 0) {
            // A courtesy, which a store that is otherwise writable can do without.
            fs::write(ignore, "*\n").ok();
        }
        self.swept.get_or_init(|| self.sweep());
        Ok(())
    }

    fn sweep(&self) {
        for entry in entries(&self.folder) {
            if modified(&entry).elapsed().is_ok_and(|age| age > ABANDONED_AFTER) {
                fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path())).ok();
            }
        }
    }
}

pub(crate) fn move_into_place(file: NamedTempFile, path: &Path) -> Result<File, PersistError> {
    match create_parent(path) {
        Ok(()) => file.persist(path),
        Err(error) => Err(PersistError { error, file }),
    }
}

pub(crate) fn create_parent(path: &Path) -> io::Result<()> {
    match path.parent() {
        Some(parent) if !parent.is_dir() => fs::create_dir_all(parent),
        _ => Ok(()),
    }
}

pub(crate) fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

/// What can be listed of a folder. Housekeeping has no use for the reason why the rest cannot.
pub(crate) fn entries(folder: &Path) -> impl Iterator<Item = DirEntry> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten()
}

pub(crate) fn modified(entry: &DirEntry) -> SystemTime {
    entry.metadata().and_then(|metadata| metadata.modified()).unwrap_or_else(|_| SystemTime::now())
}
