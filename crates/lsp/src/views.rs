//! Read-only files for code that has none: what mods generate, and what is embedded in the compiler or a bundle.
//! Unlike a URI scheme of our own, a file opens in every editor.

use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use beskid_ide::{ShownText, Subject};
use beskid_project::TOOLCHAIN_PREFIX;
use beskid_store::{Store, folder_name};

const FOLDER: &str = "views";
const READ_ONLY: u32 = 0o444;

/// Whether this is a view, even one of an earlier run.
pub(crate) fn is_view(path: &Path) -> bool {
    path.ancestors().any(|directory| directory.ends_with(Path::new(beskid_store::FOLDER).join(FOLDER)))
}

/// Writes or updates the view of a text, and gives its path.
pub(crate) fn write(root: &Path, shown: &ShownText) -> io::Result<PathBuf> {
    let name = format!("{FOLDER}/{}", file_name(shown));
    let path = root.join(beskid_store::FOLDER).join(&name);
    // An editor that has it open would ask about every rewrite.
    if fs::read(&path).ok().is_none_or(|bytes| bytes != shown.text.as_bytes()) {
        Store::new(root).write_file(&name, shown.text.as_bytes())?;
        fs::set_permissions(&path, fs::Permissions::from_mode(READ_ONLY))?;
    }
    beskid_project::canonical_parent(&path)
}

fn file_name(shown: &ShownText) -> String {
    let in_folder =
        |folder: &str, name: &str| format!("{folder}/{}.bd", folder_name(&name.replace([' ', '#', '/'], "-")));
    match shown.subject {
        Subject::GeneratedFor(id) => in_folder("targets", id.as_str()),
        Subject::Expansion { caller, ordinal } => in_folder("expansions", &format!("{caller}-{}", ordinal + 1)),
        Subject::Unit(key) if shown.is_generated => in_folder("generated", key.as_str()),
        Subject::Unit(key) => {
            let parts = Path::new(key.as_str().strip_prefix(TOOLCHAIN_PREFIX).unwrap_or(key.as_str())).components();
            let parts = parts.filter(|part| matches!(part, Component::Normal(_)));
            Vec::from_iter(parts.map(|part| folder_name(&part.as_os_str().to_string_lossy()))).join("/")
        }
    }
}
