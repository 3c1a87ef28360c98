//! Turns the file names of diagnostics, which start at the workspace root, into URIs from the top of the repository.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use beskid_project::{ManifestKind, Resolution, TOOLCHAIN_PREFIX, normalize};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub(in crate::report) struct Paths {
    /// Where the file names of diagnostics start.
    root: PathBuf,
    /// The top of the repository that holds `root`. Outside a repository, `root` itself.
    top: PathBuf,
    /// The file that stands for the whole project, in a result that has no place of its own.
    project: PathBuf,
}

impl Paths {
    /// For a command that has not resolved a project.
    pub(in crate::report) fn of_working_directory() -> Paths {
        Paths::new(std::env::current_dir().unwrap_or_default(), None)
    }

    pub(in crate::report) fn of_project(resolution: &Resolution) -> Paths {
        let files = &resolution.files;
        if files.root().as_os_str().is_empty() {
            return Paths::of_working_directory();
        }
        let project = match resolution.plan.as_ref().map(|plan| plan.root()) {
            Some(package) => {
                let manifest = package.manifest.as_ref().map(|manifest| &manifest.file);
                manifest.or(package.sources.first().map(|source| &source.path)).map(|name| files.absolute(name))
            }
            None => files.consulted().iter().find(|path| is_manifest(path) && path.is_file()).cloned(),
        };
        Paths::new(files.root().to_owned(), project)
    }

    fn new(root: PathBuf, project: Option<PathBuf>) -> Paths {
        // In a worktree or a submodule, `.git` is a file.
        let top = root.ancestors().find(|directory| directory.join(".git").exists()).unwrap_or(&root).to_owned();
        Paths { project: project.unwrap_or_else(|| root.clone()), root, top }
    }

    /// Returns `None` for a file that is embedded in the compiler.
    pub(super) fn uri(&self, file: &str) -> Option<String> {
        (!file.starts_with(TOOLCHAIN_PREFIX)).then(|| self.uri_of_path(&normalize(&self.root.join(file))))
    }

    pub(super) fn project_uri(&self) -> String {
        self.uri_of_path(&self.project)
    }

    fn uri_of_path(&self, path: &Path) -> String {
        let escaped = |path: &Path| percent_encode(path.as_os_str().as_bytes(), ESCAPED).to_string();
        match path.strip_prefix(&self.top) {
            Ok(relative) if relative.as_os_str().is_empty() => ".".to_owned(),
            Ok(relative) => escaped(relative),
            Err(_) => format!("file://{}", escaped(path)),
        }
    }
}

fn is_manifest(path: &Path) -> bool {
    path.file_name().and_then(|name| ManifestKind::of(name.to_str()?)).is_some()
}
