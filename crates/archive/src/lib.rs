//! Reproducible ZIP archives that are safe to unpack: the container of packages and of bundles.
//!
//! Internal to the toolchain: this API may change in any release.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Cursor, Read, Write};
use std::path::Path;

use zip::result::{ZipError, ZipResult};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter};

/// The files of an archive, by their paths, which have `/` between their parts.
pub type Entries = BTreeMap<String, Vec<u8>>;

pub const MAX_UNPACKED_BYTES: u64 = 512 << 20;
pub const MAX_ENTRIES: usize = 65_535;

/// Each completes "the archive cannot be used: ...".
#[derive(Debug, thiserror::Error)]
pub enum ArchiveError {
    #[error("it is damaged ({0})")]
    Damaged(#[from] ZipError),
    #[error("the path `{0}` leaves its folder")]
    Escapes(String),
    #[error("`{0}` is a link, which could lead out of its folder")]
    Link(String),
    #[error("it holds `{0}` twice")]
    Duplicate(String),
    #[error("it unpacks to more than {} MiB or {MAX_ENTRIES} files", MAX_UNPACKED_BYTES >> 20)]
    TooLarge,
}

/// The same entries always give the same bytes.
pub fn write(entries: &Entries) -> Vec<u8> {
    let options = SimpleFileOptions::DEFAULT
        .compression_method(CompressionMethod::Deflated)
        .last_modified_time(DateTime::DEFAULT)
        .unix_permissions(0o644);
    let attempt = || -> ZipResult<Vec<u8>> {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new())).set_auto_large_file();
        for (path, bytes) in entries {
            writer.start_file(path, options)?;
            writer.write_all(bytes)?;
        }
        Ok(writer.finish()?.into_inner())
    };
    attempt().expect("the names are distinct, and memory takes every write")
}

/// Reads and checks the whole archive. No path in the result can lead out of a folder that it is unpacked in.
pub fn read(bytes: &[u8]) -> Result<Entries, ArchiveError> {
    read_within(bytes, MAX_UNPACKED_BYTES)
}

fn read_within(bytes: &[u8], mut budget: u64) -> Result<Entries, ArchiveError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    if archive.len() > MAX_ENTRIES {
        return Err(ArchiveError::TooLarge);
    }
    if archive.has_duplicate_names() {
        return Err(ZipError::InvalidArchive("two files have one name".into()).into());
    }
    let mut entries = Entries::new();
    for index in 0..archive.len() {
        let file = archive.by_index(index)?;
        let written = file.name()?.into_owned();
        let path = contained(&written).ok_or_else(|| ArchiveError::Escapes(written.clone()))?;
        if file.is_symlink() {
            return Err(ArchiveError::Link(written));
        }
        if file.is_dir() {
            continue;
        }
        // The sizes that the archive declares are not to be trusted, so count what comes out.
        let mut content = Vec::new();
        let size = file.take(budget + 1).read_to_end(&mut content).map_err(ZipError::Io)?;
        budget = budget.checked_sub(size as u64).ok_or(ArchiveError::TooLarge)?;
        if path.is_empty() || entries.insert(path, content).is_some() {
            return Err(ArchiveError::Duplicate(written));
        }
    }
    let mut folders = entries.keys().flat_map(|path| path.match_indices('/').map(|(end, _)| &path[..end]));
    match folders.find(|folder| entries.contains_key(*folder)) {
        Some(also_a_file) => Err(ArchiveError::Duplicate(also_a_file.to_owned())),
        None => Ok(entries),
    }
}

/// Whether an archive can hold a file under exactly this path. A backslash or a drive's name would change its meaning.
pub fn is_portable(path: &str) -> bool {
    contained(path).is_some_and(|normal| normal == path)
}

/// The normal form of a path that stays in its folder.
fn contained(path: &str) -> Option<String> {
    let parts: Vec<_> = path.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    let rooted = path.starts_with(['/', '\\']) || parts.first().is_some_and(|drive| drive.ends_with(':'));
    (!rooted && !parts.contains(&"..") && !path.contains('\0')).then(|| parts.join("/"))
}

/// Makes `directory` hold `entries`, by one rename. The directory must be named after its contents: if it exists, as
/// when another process was quicker, it is left alone.
pub fn unpack(entries: &Entries, directory: &Path) -> io::Result<()> {
    let parent = directory.parent().ok_or(io::ErrorKind::InvalidInput)?;
    fs::create_dir_all(parent)?;
    let scratch = tempfile::tempdir_in(parent)?;
    // One level down, so that it gets the user's usual permissions and not a temporary directory's.
    let staged = scratch.path().join("staged");
    fs::create_dir(&staged)?;
    for (path, bytes) in entries {
        let path = staged.join(contained(path).ok_or(io::ErrorKind::InvalidFilename)?);
        fs::create_dir_all(path.parent().unwrap_or(&staged))?;
        fs::write(path, bytes)?;
    }
    fs::rename(&staged, directory).or_else(|error| if directory.is_dir() { Ok(()) } else { Err(error) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries(paths: &[&str]) -> Entries {
        paths.iter().map(|path| (path.to_string(), path.repeat(40).into_bytes())).collect()
    }

    #[test]
    fn entries_survive_writing_reading_and_unpacking() {
        let original = entries(&["a.bproj", "Src/Żółw.bd"]);
        assert_eq!(read(&write(&original)).unwrap(), original);

        let store = tempfile::tempdir().unwrap();
        for _ in 0..2 {
            unpack(&original, &store.path().join("p")).unwrap();
        }
        assert_eq!(fs::read(store.path().join("p/Src/Żółw.bd")).unwrap(), original["Src/Żółw.bd"]);
        assert_eq!(fs::read_dir(store.path()).unwrap().count(), 1);
    }

    #[test]
    fn paths_that_leave_the_folder_are_refused() {
        for path in ["../x", "a/../../x", "/x", "..\\x", "C:/x"] {
            assert!(matches!(read(&write(&entries(&[path]))), Err(ArchiveError::Escapes(_))), "{path}");
        }
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        writer.add_symlink("link", "..", SimpleFileOptions::DEFAULT).unwrap();
        assert!(matches!(read(writer.finish().unwrap().get_ref()), Err(ArchiveError::Link(_))));
    }

    #[test]
    fn one_path_with_two_meanings_is_refused() {
        for paths in [["a/b", "a/./b"], ["a", "a/b"]] {
            assert!(matches!(read(&write(&entries(&paths))), Err(ArchiveError::Duplicate(_))), "{paths:?}");
        }
    }

    #[test]
    fn unpacking_is_bounded() {
        let bytes = write(&entries(&["a", "b"]));
        assert!(read_within(&bytes, 80).is_ok());
        assert!(matches!(read_within(&bytes, 79), Err(ArchiveError::TooLarge)));
    }

    #[test]
    fn damage_never_changes_a_file_unnoticed() {
        let original = entries(&["Src/Main.bd"]);
        let bytes = write(&original);
        for index in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[index] ^= 0x55;
            assert!(read(&damaged).unwrap_or_default().values().all(|content| *content == original["Src/Main.bd"]));
            assert!(read(&bytes[..index]).is_err());
        }
    }
}
