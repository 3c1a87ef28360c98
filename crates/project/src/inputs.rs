//! Tells from a package's manifests which of its paths a build may read, before the package is on disk.
//!
//! A git repository holds much that no build looks at. A link or a submodule matters only if it is among the inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::locate::ManifestKind;
use crate::manifest::{DependencySource, Placed, read_project};
use crate::{PackageKind, paths, text};

/// All paths are relative to the top of the package, which is the empty path.
#[derive(Default)]
pub struct Inputs {
    /// The directories in which a manifest is looked for, and the manifests and bundles that are named directly.
    projects: BTreeSet<String>,
    source_roots: BTreeSet<String>,
    grammar_roots: BTreeSet<String>,
}

impl Inputs {
    /// Follows the path dependencies from the manifest at the top of `files`. A faulty manifest adds nothing, since
    /// resolving the project will report it.
    pub fn of(files: &BTreeMap<String, Vec<u8>>) -> Inputs {
        let manifests: Vec<_> = files.iter().filter(|(path, _)| is_manifest(path)).collect();
        let mut inputs = Inputs::default();
        let mut pending = vec![String::new()];
        while let Some(place) = pending.pop() {
            if !inputs.projects.insert(place.clone()) {
                continue;
            }
            for (path, bytes) in manifests.iter().filter(|(path, _)| **path == place || paths::parent(path) == place) {
                let manifest = text::decode(bytes).ok().and_then(|text| read_project(path, text, &mut Vec::new()));
                let Some(manifest) = manifest else { continue };
                let directory = paths::parent(path);
                let locate = |written: &Placed| paths::join(directory, &paths::from_manifest(&written.text));
                if manifest.kind != PackageKind::Aggregate {
                    let source_root = locate(&manifest.root);
                    inputs.source_roots.extend([paths::generated_root(directory, &source_root), source_root]);
                }
                inputs.grammar_roots.extend(manifest.grammar_roots.iter().map(locate));
                for dependency in &manifest.dependencies {
                    if let DependencySource::Path(written) | DependencySource::Bundle(written) = &dependency.source {
                        pending.push(locate(written));
                    }
                }
            }
        }
        inputs
    }

    /// Whether a build may read `path`, or pass through it on the way to something that it reads.
    pub fn include(&self, path: &str) -> bool {
        self.require(path) || lies_below(path, &self.source_roots)
    }

    /// As `include`, but without files such as `Src/Notes.txt`, which the compiler passes over and only a mod may ask for.
    pub fn require(&self, path: &str) -> bool {
        let mut named = self.projects.iter().chain(&self.source_roots).chain(&self.grammar_roots);
        let may_be_source = Path::new(path).extension().is_none_or(|extension| extension.eq_ignore_ascii_case("bd"));
        named.any(|input| Path::new(input).starts_with(path))
            || (is_manifest(path) && self.projects.contains(paths::parent(path)))
            || (may_be_source && lies_below(path, &self.source_roots))
            || lies_below(path, &self.grammar_roots)
    }
}

/// The search below a root passes over hidden entries.
fn lies_below(path: &str, roots: &BTreeSet<String>) -> bool {
    let mut relative_paths = roots.iter().filter_map(|root| Path::new(path).strip_prefix(root).ok());
    relative_paths.any(|relative| !relative.ancestors().any(paths::is_hidden))
}

fn is_manifest(path: &str) -> bool {
    ManifestKind::of(path.rsplit('/').next().unwrap_or(path)) == Some(ManifestKind::Project)
}
