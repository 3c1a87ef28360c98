//! Which changes on disk call for another build.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::is_hidden;

const PROJECT_EXTENSIONS: [&str; 4] = ["bd", "bproj", "bws", "proj"];

/// The sets hold what was read or looked for, to make the plan and by its mods. Products land beside the manifest
/// too, and do not count.
pub fn may_affect(path: &Path, of_project: &BTreeSet<PathBuf>, of_mods: &BTreeSet<PathBuf>) -> bool {
    let is_project_file = PROJECT_EXTENSIONS.iter().any(|extension| path.extension() == Some(OsStr::new(extension)));
    let is_in =
        |listed: &BTreeSet<PathBuf>| !is_hidden(path) && path.parent().is_some_and(|parent| listed.contains(parent));
    of_project.iter().chain(of_mods).any(|input| input.starts_with(path))
        || is_in(of_mods)
        || (is_in(of_project) && (is_project_file || path.is_dir()))
}
