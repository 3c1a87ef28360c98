//! The directory of `expand --out`. It holds a list of what was written there, so that nothing else is ever replaced.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path};

use beskid_diagnostics::{Diagnostic, codes};
use beskid_project::text;

const LIST: &str = ".beskid-expanded";
const VERSION_LINE: &str = "beskid expand v1";

/// The hash and the path of each file.
type Written = BTreeSet<(String, String)>;

pub(crate) fn in_the_way(path: &Path, reason: &str) -> Box<Diagnostic> {
    let error = Diagnostic::new(codes::E3015, format!("`{}` is in the way: {reason}", path.display()));
    Box::new(error.with_help("move it away, or name another directory; nothing was written"))
}

/// Makes `directory` hold `files`, and no longer those of an earlier expansion.
pub(super) fn write(directory: &Path, files: &BTreeMap<String, String>) -> Result<(), Box<Diagnostic>> {
    let earlier = read_list(directory)?;
    let stale: BTreeSet<_> = earlier.iter().map(|(_, name)| name).filter(|name| !files.contains_key(*name)).collect();
    for name in files.keys().chain(stale.iter().copied()) {
        let path = directory.join(name);
        let Ok(found) = path.symlink_metadata() else { continue };
        let is_ours = |bytes: Vec<u8>| earlier.contains(&(hash(&bytes), name.clone()));
        if !found.is_file() || !text::read_bytes(&path).is_ok_and(is_ours) {
            return Err(in_the_way(&path, "it is not as `beskid expand` wrote it"));
        }
    }
    let latest: Written = files.iter().map(|(name, text)| (hash(text.as_bytes()), name.clone())).collect();
    // Both are listed while files change, so a run that is interrupted can be repeated.
    write_list(directory, &(&earlier | &latest))?;
    for name in stale {
        let path = directory.join(name);
        if path.exists() {
            fs::remove_file(&path).map_err(|error| text::unwritable(&path, &error))?;
        }
    }
    files.iter().try_for_each(|(name, text)| text::write_new(&directory.join(name), text))?;
    write_list(directory, &latest)
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex().to_string()
}

fn read_list(directory: &Path) -> Result<Written, Box<Diagnostic>> {
    if text::is_vacant(directory) {
        return Ok(Written::new());
    }
    let list = text::read(&directory.join(LIST)).unwrap_or_default();
    let entry = |line: &str| {
        let (hash, name) = line.split_once(' ')?;
        let stays_inside = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        stays_inside.then(|| (hash.to_owned(), name.to_owned()))
    };
    let entries =
        list.strip_prefix(VERSION_LINE).and_then(|rest| rest.strip_prefix('\n')?.lines().map(entry).collect());
    entries.ok_or_else(|| in_the_way(directory, "it is neither empty nor written by `beskid expand`"))
}

fn write_list(directory: &Path, written: &Written) -> Result<(), Box<Diagnostic>> {
    let lines: String = written.iter().map(|(hash, name)| format!("{hash} {name}\n")).collect();
    text::write_new(&directory.join(LIST), format!("{VERSION_LINE}\n{lines}"))
}
