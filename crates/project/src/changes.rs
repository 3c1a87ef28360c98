//! Which changes on disk call for another build, and how a plan takes in an edit.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::{CompilePlan, Overlay, Package, Resolution, SourceText, is_hidden, relative};

const PROJECT_EXTENSIONS: [&str; 4] = ["bd", "bproj", "bws", "proj"];

/// The sets hold what was read or looked for, to make the plan and by its mods. Products land beside the manifest
/// too, and do not count.
pub fn may_affect(path: &Path, of_project: &BTreeSet<PathBuf>, of_mods: &BTreeSet<PathBuf>) -> bool {
    let is_project_file = PROJECT_EXTENSIONS.iter().any(|extension| path.extension() == Some(OsStr::new(extension)));
    let is_listed = !is_hidden(path) && !is_unnamed(path);
    let is_in = |listed: &BTreeSet<PathBuf>| is_listed && path.parent().is_some_and(|parent| listed.contains(parent));
    // In the order of paths, all that is below a directory comes right after it.
    let leads_to = |inputs: &BTreeSet<PathBuf>| {
        let mut from_here = inputs.range::<Path, _>((Bound::Included(path), Bound::Unbounded));
        from_here.next().is_some_and(|input| input.starts_with(path))
    };
    leads_to(of_project)
        || leads_to(of_mods)
        || is_in(of_mods)
        || (is_in(of_project) && (is_project_file || path.is_dir()))
}

/// The kernel reports a file that has no name yet, as an atomic write stages one, by `#` and its inode.
fn is_unnamed(path: &Path) -> bool {
    let inode = path.file_name().and_then(OsStr::to_str).and_then(|name| name.strip_prefix('#'));
    inode.is_some_and(|inode| inode.parse::<u64>().is_ok())
}

impl Resolution {
    /// Whether this is a source file of the plan or of one of its mods.
    pub fn has_source(&self, path: &Path) -> bool {
        self.plan.as_ref().is_some_and(|plan| plan.has_source(&relative(self.files.root(), path)))
    }

    /// Takes in the text that a source file has now, which spares a live process resolving the project again. Returns
    /// `None` if the file can no longer be read.
    pub fn reread_source(&mut self, path: &Path) -> Option<()> {
        let name = relative(self.files.root(), path);
        let text = self.files.reread_source(&name)?;
        Arc::make_mut(self.plan.as_mut()?).set_source(&name, &text);
        Some(())
    }

    /// Takes in an editor's unsaved texts, without a look at the disk. Returns `None` if that is not enough, since
    /// there is no plan or a text other than that of a source has changed.
    pub fn with_overlay(mut self, overlay: Overlay) -> Option<Resolution> {
        Arc::make_mut(self.plan.as_mut()?).set_overlay(&Arc::new(overlay.clone()));
        for name in self.files.replace_overlay(overlay) {
            let path = self.files.absolute(&name);
            if !self.has_source(&path) {
                return None;
            }
            self.reread_source(&path)?;
        }
        Some(self)
    }
}

impl CompilePlan {
    /// Puts a source file into another module, as renaming it would. The plans of mods stay as they are, since an
    /// artifact is cached by the paths of its files.
    pub fn set_module(&mut self, file: &Path, module: &str) {
        let name = relative(&self.workspace_root, file);
        for package in &mut self.packages {
            if let Some(position) = position(package, &name) {
                module.clone_into(&mut Arc::make_mut(package).sources_mut()[position].module);
            }
        }
    }

    fn set_overlay(&mut self, overlay: &Arc<Overlay>) {
        self.overlay = overlay.clone();
        self.mods.iter_mut().for_each(|planned| Arc::make_mut(&mut planned.plan).set_overlay(overlay));
    }

    fn has_source(&self, name: &str) -> bool {
        self.packages.iter().any(|package| position(package, name).is_some())
            || self.mods.iter().any(|planned| planned.plan.has_source(name))
    }

    fn set_source(&mut self, name: &str, text: &SourceText) {
        for package in &mut self.packages {
            if let Some(position) = position(package, name) {
                Arc::make_mut(package).sources_mut()[position].text = text.clone();
            }
        }
        for planned in self.mods.iter_mut().filter(|planned| planned.plan.has_source(name)) {
            Arc::make_mut(&mut planned.plan).set_source(name, text);
        }
    }
}

fn position(package: &Package, name: &str) -> Option<usize> {
    package.sources.binary_search_by_key(&name, |source| &*source.path).ok()
}
