//! Read-only files for code that has none: what mods generate, and what is embedded in the compiler or a bundle.
//! Unlike a URI scheme of our own, a file opens in every editor.

use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use beskid_ide::UnitText;
use beskid_project::TOOLCHAIN_PREFIX;
use beskid_store::{Store, folder_name};
use beskid_syntax::Symbol;

use crate::documents::Documents;
use crate::placement::Scope;

const FOLDER: &str = "views";
const READ_ONLY: u32 = 0o444;

/// For each file, the program and the unit that it shows.
#[derive(Default)]
pub(crate) struct Views(BTreeMap<PathBuf, (Scope, Symbol)>);

impl Views {
    /// Whether this is a view, even one of an earlier run.
    pub(crate) fn holds(path: &Path) -> bool {
        path.ancestors().any(|directory| directory.ends_with(Path::new(beskid_store::FOLDER).join(FOLDER)))
    }

    pub(crate) fn subject(&self, path: &Path) -> Option<&(Scope, Symbol)> {
        self.0.get(path)
    }

    pub(crate) fn shows(&self, scope: &Scope, documents: &Documents) -> bool {
        self.0.iter().any(|(path, (shown, _))| shown == scope && documents.at(path).is_some())
    }

    pub(crate) fn write(&mut self, scope: &Scope, root: &Path, unit_text: &UnitText) -> io::Result<PathBuf> {
        let name = format!("{FOLDER}/{}", file_name(unit_text));
        let path = root.join(beskid_store::FOLDER).join(&name);
        // An editor that has it open would ask about every rewrite.
        if fs::read(&path).ok().is_none_or(|bytes| bytes != unit_text.text.as_bytes()) {
            Store::new(root).write_file(&name, unit_text.text.as_bytes())?;
            fs::set_permissions(&path, fs::Permissions::from_mode(READ_ONLY))?;
        }
        let path = beskid_project::canonical_parent(&path)?;
        self.0.insert(path.clone(), (scope.clone(), unit_text.key));
        Ok(path)
    }
}

fn file_name(unit_text: &UnitText) -> String {
    let key = unit_text.key.as_str();
    if unit_text.is_generated {
        return format!("generated/{}.bd", folder_name(&key.replace(' ', "-")));
    }
    let parts = Path::new(key.strip_prefix(TOOLCHAIN_PREFIX).unwrap_or(key)).components();
    let parts = parts.filter(|part| matches!(part, Component::Normal(_)));
    Vec::from_iter(parts.map(|part| folder_name(&part.as_os_str().to_string_lossy()))).join("/")
}
