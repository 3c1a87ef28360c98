//! Reads the files that go into an archive.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::Result;

/// Adds a file, or all below a directory. It leaves out hidden files, such as an editor's.
pub(crate) fn add_files(root: &Path, path: &str, files: &mut BTreeMap<String, Vec<u8>>) -> Result<()> {
    if !root.join(path).is_dir() {
        files.insert(path.to_owned(), read(&root.join(path))?);
        return Ok(());
    }
    for entry in fs::read_dir(root.join(path))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if !name.starts_with('.') {
            add_files(root, &format!("{path}/{name}"), files)?;
        }
    }
    Ok(())
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?)
}
