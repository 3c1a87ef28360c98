//! Finds the manifest that a command is about, and the workspace that it belongs to.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use beskid_diagnostics::{Diagnostic, codes};

use crate::files::{self, EntryKind, Listing};
use crate::manifest::{Workspace, read_workspace};
use crate::paths::{self, from_manifest};
use crate::text::{self, describe};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ManifestKind {
    Project,
    Workspace,
}

impl ManifestKind {
    pub fn of(file_name: &str) -> Option<ManifestKind> {
        match file_name {
            _ if file_name.starts_with('.') => None,
            _ if file_name == "Project.proj" || file_name.ends_with(".bproj") => Some(ManifestKind::Project),
            _ if file_name == "Workspace.proj" || file_name.ends_with(".bws") => Some(ManifestKind::Workspace),
            _ => None,
        }
    }

    pub(crate) fn all_in(self, listing: &Listing) -> impl Iterator<Item = &str> {
        let files = listing.iter().filter(|(_, kind)| **kind == EntryKind::File);
        files.map(|(name, _)| name.as_str()).filter(move |name| ManifestKind::of(name) == Some(self))
    }

    /// The one manifest of this kind in a directory, if it has any.
    pub(crate) fn only_in(self, listing: &Listing) -> Result<Option<&str>, Box<Diagnostic>> {
        match self.all_in(listing).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [name] => Ok(Some(name)),
            ref several => Err(Box::new(
                Diagnostic::new(codes::E3004, format!("one directory has several manifests: {}", several.join(", ")))
                    .with_help("keep one, or give the path of the manifest itself"),
            )),
        }
    }
}

/// What a command is about. The directory of each path is canonical.
pub(crate) enum Subject {
    Project(PathBuf),
    Workspace(PathBuf),
    LoneFile(PathBuf),
}

/// What `path` names, or without one the nearest manifest from the working directory upward.
pub(crate) fn subject(path: Option<&Path>) -> Result<Subject, Box<Diagnostic>> {
    let written = path.unwrap_or(Path::new("."));
    let shown = written.display();
    let missing = |message: String| Box::new(Diagnostic::new(codes::E3001, message));
    let cannot_open = |error| missing(format!("cannot open `{shown}`: {}", describe(&error)));

    if let (false, Some(name)) = (written.is_dir(), written.file_name()) {
        let path = canonical_parent(written).map_err(cannot_open)?;
        if written.extension().is_some_and(|extension| extension == "bd") {
            return Ok(Subject::LoneFile(path));
        }
        path.symlink_metadata().map_err(cannot_open)?;
        return match ManifestKind::of(&name.to_string_lossy()) {
            Some(ManifestKind::Project) => Ok(Subject::Project(path)),
            Some(ManifestKind::Workspace) => Ok(Subject::Workspace(path)),
            None => Err(missing(format!("`{shown}` is not a directory, a manifest or a `.bd` file"))),
        };
    }

    let start = written.canonicalize().map_err(cannot_open)?;
    for directory in start.ancestors().take(if path.is_some() { 1 } else { usize::MAX }) {
        let listing = files::list(directory).unwrap_or_default();
        if let Some(name) = ManifestKind::Project.only_in(&listing)? {
            return Ok(Subject::Project(directory.join(name)));
        }
        if let Some(name) = ManifestKind::Workspace.only_in(&listing)? {
            return Ok(Subject::Workspace(directory.join(name)));
        }
    }
    let place = if path.is_some() { format!("`{shown}`") } else { "this directory or any above it".to_owned() };
    let here = files::list(&start).map_err(cannot_open)?;
    Err(Box::new(missing(format!("there is no manifest in {place}")).with_help(missing_manifest_help(&here))))
}

pub(crate) fn missing_manifest_help(listing: &Listing) -> String {
    let misspelt = |name: &&String| {
        let name = name.to_lowercase();
        [".bproj", ".bws", "project.proj", "workspace.proj"].iter().any(|ending| name.contains(ending))
    };
    let rule = "a project's manifest is named `NAME.bproj` or `Project.proj`";
    listing.keys().find(misspelt).map_or_else(|| rule.to_owned(), |name| format!("there is `{name}`, but {rule}"))
}

/// `path` with every link resolved but the last part, whose name counts.
pub fn canonical_parent(path: &Path) -> std::io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => Ok(parent.canonicalize()?.join(name)),
        _ => path.canonicalize(),
    }
}

/// The manifest of the nearest workspace that has the project of `manifest` as a member.
pub(crate) fn enclosing_workspace(manifest: &Path) -> Option<PathBuf> {
    manifest.ancestors().skip(1).find_map(|directory| {
        // Not a `Listing`: this runs for every build, in directories that may be huge.
        let names = std::fs::read_dir(directory).ok()?.flatten().map(|entry| entry.file_name());
        let names = names.filter(|name| name.to_str().and_then(ManifestKind::of) == Some(ManifestKind::Workspace));
        let candidates: BTreeSet<_> = names.map(|name| directory.join(name)).filter(|path| !path.is_dir()).collect();
        candidates.into_iter().find(|candidate| {
            // One that cannot be read may well be meant, and passing over it would hide that.
            let Ok(text) = text::read(candidate) else { return true };
            let (workspace, _) = read_workspace("", &text);
            has_member(&workspace, directory, manifest)
        })
    })
}

fn has_member(workspace: &Workspace, root: &Path, manifest: &Path) -> bool {
    workspace.members.iter().any(|(_, path)| {
        let member = paths::normalize(&root.join(from_manifest(&path.text)));
        member.canonicalize().is_ok_and(|member| member == manifest || Some(&*member) == manifest.parent())
    })
}

/// The nearest directory above `file` that holds a project's manifest.
pub fn nearest_project(file: &Path) -> Option<&Path> {
    let holds_manifest = |listing: Listing| ManifestKind::Project.all_in(&listing).next().is_some();
    file.ancestors().skip(1).find(|directory| files::list(directory).is_ok_and(holds_manifest))
}
