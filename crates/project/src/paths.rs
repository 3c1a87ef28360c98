//! Paths as plans and diagnostics spell them: relative to the workspace root, with `/` between their parts.

use std::path::{Component, Path, PathBuf};

/// Resolves `.` and `..` without asking the disk.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(normal.pop()),
            _ => normal.push(component),
        }
    }
    normal
}

/// `path` as seen from `base`; both are absolute and normal.
pub fn relative(base: &Path, path: &Path) -> String {
    let shared = base.components().zip(path.components()).take_while(|(left, right)| left == right).count();
    let up = base.components().skip(shared).map(|_| "..".into());
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}

pub(crate) fn join(directory: &str, path: &str) -> String {
    normalize(&Path::new(directory).join(path)).to_string_lossy().into_owned()
}

/// `.generated` stands beside the source root, but never outside the package.
pub(crate) fn generated_root(directory: &str, source_root: &str) -> String {
    join(source_root, if source_root == directory { ".generated" } else { "../.generated" })
}

/// A path as a manifest gives it, where `\` separates parts too.
pub(crate) fn from_manifest(path: &str) -> String {
    path.replace('\\', "/")
}

pub(crate) fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(parent, _)| parent)
}

/// `name` is one part, so there is nothing to normalize.
pub(crate) fn child(directory: &str, name: &str) -> String {
    if directory.is_empty() { name.to_owned() } else { format!("{directory}/{name}") }
}

pub fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
