//! The source files that `fix` works on, each under one name however many paths lead to it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use beskid_project::text::FileIdentity;
use beskid_project::{CompilePlan, Overlay};

use crate::edit::{self, Edit};

/// The new text of each file that has changed, by its name.
pub(super) type Texts = BTreeMap<Arc<str>, Arc<str>>;

/// Programs of different workspaces name one file differently, and links give it further paths. An edit must reach
/// the file under all of them, and be written once.
pub(super) struct SourceFiles {
    /// The directory that names are relative to.
    root: PathBuf,
    names: BTreeMap<PathBuf, Arc<str>>,
    by_identity: BTreeMap<FileIdentity, Arc<str>>,
    originals: Texts,
}

impl SourceFiles {
    pub(super) fn new(root: PathBuf) -> SourceFiles {
        SourceFiles { root, names: BTreeMap::new(), by_identity: BTreeMap::new(), originals: Texts::new() }
    }

    /// Learns the paths of the sources that the user owns in a plan that has no fix applied.
    pub(super) fn add(&mut self, plan: &CompilePlan) {
        for package in plan.packages.iter().filter(|package| package.is_the_users()) {
            for source in &package.sources {
                let name = self.name(plan.absolute(&source.path));
                self.originals.entry(name).or_insert_with(|| source.text.shared().clone());
            }
        }
    }

    pub(super) fn name(&mut self, path: PathBuf) -> Arc<str> {
        if let Some(known) = self.names.get(&path) {
            return Arc::clone(known);
        }
        let mut name: Arc<str> = beskid_project::relative(&self.root, &path).into();
        if let Some(identity) = FileIdentity::of(&path) {
            name = Arc::clone(self.by_identity.entry(identity).or_insert(name));
        }
        self.names.insert(path, Arc::clone(&name));
        name
    }

    /// The names of those of `paths` that lead to a source.
    pub(super) fn names_among<'a>(&self, paths: impl Iterator<Item = &'a PathBuf>) -> BTreeSet<Arc<str>> {
        paths.filter_map(|path| self.names.get(path).cloned()).collect()
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        beskid_project::normalize(&self.root.join(Path::new(name)))
    }

    /// The text before any fix, as it was first checked.
    pub(super) fn original(&self, name: &str) -> Arc<str> {
        self.originals.get(name).cloned().unwrap_or_default()
    }

    pub(super) fn overlay(&self, texts: &Texts) -> Overlay {
        self.names.iter().filter_map(|(path, name)| Some((path.clone(), Arc::clone(texts.get(name)?)))).collect()
    }

    /// `texts` with `edits` applied, which must not overlap.
    pub(super) fn edited<'e>(&self, texts: &Texts, edits: impl Iterator<Item = &'e Edit>) -> Texts {
        let mut edits: Vec<_> = edits.collect();
        edits.sort();
        let mut edited = texts.clone();
        for edits in edits.chunk_by(|left, right| left.file == right.file) {
            let text = edited.entry(edits[0].file.clone()).or_insert_with(|| self.original(&edits[0].file));
            *text = edit::apply(text, edit::whole(text), edits.iter().copied()).into();
        }
        edited
    }
}
