//! The CompilePlan: all that one compilation needs to know about manifests and the disk.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use beskid_diagnostics::Location;
use beskid_digest::Digest;
use beskid_mod_abi::{Budget, Capabilities, Capability, Limits};

use crate::{Overlay, SeverityPolicy, SourceText};

/// Unless it is a `PathBuf`, a path in a plan is relative to `workspace_root`, with `/` between its parts.
#[derive(Clone, Debug)]
pub struct CompilePlan {
    pub workspace_root: PathBuf,
    /// The `name` in the workspace's manifest, or else the root's id.
    pub workspace_name: String,
    /// The packages whose sources make up the program. Each comes after those it depends on, so the SDK is first and
    /// the root last. Only the root can be a mod.
    pub packages: Vec<Arc<Package>>,
    /// Mods and aggregates have none.
    pub target: Option<Target>,
    /// Every target that the root's manifest declares.
    pub target_names: Vec<String>,
    /// In schedule order: by dependency, then by package id.
    pub mods: Vec<PlannedMod>,
    /// For each slot, the bindings of the highest precedence that it has, sorted by slot. Two for one slot that name
    /// different components are a conflict.
    pub bindings: Vec<Binding>,
    /// The bundles that it depends on. What they hold is among `packages`, `mods` and `bindings`.
    pub bundles: Vec<BundleDependency>,
    /// The root manifest's `severity` block, with the request's on top.
    pub severity: SeverityPolicy,
    /// Texts that stand in for files on disk. Whoever reads a file beyond `sources` must look here first.
    pub overlay: Arc<Overlay>,
}

impl CompilePlan {
    pub fn root(&self) -> &Arc<Package> {
        self.packages.last().expect("a plan holds its root")
    }

    /// The absolute form of a path in this plan.
    pub fn absolute(&self, path: &str) -> PathBuf {
        crate::paths::normalize(&self.workspace_root.join(path))
    }

    /// The directory that holds artifacts and caches.
    pub fn store_directory(&self) -> PathBuf {
        self.workspace_root.join(crate::STORE_DIRECTORY)
    }

    /// The root as a mod that acts on nothing, if it is one: what `beskid build` makes of a mod project.
    pub fn root_as_mod(self: &Arc<Self>) -> Option<PlannedMod> {
        let root = self.root();
        let settings = root.mod_settings.as_ref()?;
        Some(PlannedMod {
            plan: Arc::clone(self),
            acts_on: Vec::new(),
            options: Options::new(),
            limits: Limits::default(),
            capabilities: settings.listed(),
            allowed: settings.listed(),
            denied: Vec::new(),
            dependency: root.manifest.clone(),
        })
    }

    /// The same plan with the texts that its files have now, after one has changed under a build.
    pub fn reread(&self) -> CompilePlan {
        let mut plan = self.clone();
        for package in plan.packages.iter_mut().map(Arc::make_mut) {
            package.sources_mut().iter_mut().for_each(|source| source.text = source.text.reread());
        }
        plan.mods.iter_mut().for_each(|planned| planned.plan = Arc::new(planned.plan.reread()));
        plan
    }

    /// Covers every manifest and source that goes into this build, by path and content. The SDK is left to the
    /// compiler's version.
    pub fn source_hash(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        for package in self.packages.iter().filter(|package| package.kind != PackageKind::Sdk) {
            hasher.update(package.content_hash().as_bytes());
        }
        for planned in &self.mods {
            hasher.update(planned.plan.source_hash().as_bytes());
        }
        hasher.finalize().to_hex().to_string()
    }

    /// Covers this build's slice of the lock file.
    pub fn lock_hash(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        for pin in self.packages.iter().filter_map(|package| package.pin.as_ref()) {
            hasher.update(pin.as_bytes()).update(b"\n");
        }
        for planned in &self.mods {
            hasher.update(planned.plan.lock_hash().as_bytes());
        }
        hasher.finalize().to_hex().to_string()
    }
}

#[derive(Clone, Debug)]
pub struct Package {
    pub id: String,
    /// `UNVERSIONED` if the manifest gives none.
    pub version: String,
    pub kind: PackageKind,
    /// The name of the root block. Neither the SDK nor a lone source file has a manifest.
    pub manifest: Option<Location>,
    pub manifest_text: Arc<str>,
    /// Empty for the workspace root itself.
    pub directory: String,
    pub source_root: String,
    /// Sorted by path.
    pub sources: Vec<SourceFile>,
    /// The ids of the packages and mods that it names itself, sorted. The SDK is implied.
    pub dependencies: Vec<String>,
    /// The module of its target's entry file, or else one named after the package.
    pub entry_module: String,
    /// The manifest's `grammar { roots }`.
    pub grammar_roots: Vec<String>,
    /// Present exactly in mods.
    pub mod_settings: Option<ModSettings>,
    /// What the lock file pins it to, if it was fetched.
    pub pin: Option<String>,
    /// For a mod that a bundle brings compiled: its artifacts, by triple.
    pub shipped: Option<BTreeMap<String, ShippedArtifact>>,
    /// Starts empty; `content_hash()` fills it.
    pub content_hash: OnceLock<blake3::Hash>,
    /// Starts empty; `sources_digest()` fills it.
    pub sources_digest: OnceLock<Digest>,
}

#[derive(Clone, Debug)]
pub struct ShippedArtifact {
    pub descriptor: Vec<u8>,
    pub object: Vec<u8>,
}

impl Package {
    /// Whether its files are embedded in the compiler.
    pub fn is_embedded(&self) -> bool {
        self.directory.starts_with(crate::TOOLCHAIN_PREFIX)
    }

    /// Whether the user can change it: it was not fetched or bundled, and did not come with the compiler.
    pub fn is_the_users(&self) -> bool {
        !self.is_embedded() && self.pin.is_none() && !self.directory.starts_with(crate::STORE_DIRECTORY)
    }

    /// The directories in which `Beskid.Compiler.Sources` may read. They need not exist.
    pub fn readable_roots(&self) -> Vec<String> {
        let generated = crate::paths::generated_root(&self.directory, &self.source_root);
        [self.source_root.clone(), generated].into_iter().chain(self.grammar_roots.iter().cloned()).collect()
    }

    pub(crate) fn sources_mut(&mut self) -> &mut [SourceFile] {
        self.content_hash.take();
        self.sources_digest.take();
        &mut self.sources
    }

    /// Covers the paths, modules and texts of the sources, and reads no file whose stamp is known.
    pub fn sources_digest(&self) -> Digest {
        let sources = self.sources.iter().map(|source| (&*source.path, &source.module, source.text.digest()));
        *self.sources_digest.get_or_init(|| Digest::of(&Vec::from_iter(sources)))
    }

    /// Covers the manifest and the sources, by path and content.
    pub fn content_hash(&self) -> blake3::Hash {
        *self.content_hash.get_or_init(|| {
            let mut hasher = blake3::Hasher::new();
            let sources = self.sources.iter().flat_map(|source| [&source.path, source.text.shared()]);
            for part in std::iter::once(&self.manifest_text).chain(sources) {
                hasher.update(&(part.len() as u64).to_le_bytes()).update(part.as_bytes());
            }
            hasher.finalize()
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PackageKind {
    /// A program or a library: its target says which.
    Code,
    Mod,
    /// Dependencies only.
    Aggregate,
    /// Corelib or the compiler SDK.
    Sdk,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile {
    /// As diagnostics name it. Embedded files start with `<toolchain>/`.
    pub path: Arc<str>,
    /// The dotted module path that its place gives it. The parts need not be identifiers.
    pub module: String,
    pub text: SourceText,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub name: String,
    pub kind: TargetKind,
    /// The `path` of one of the root's sources. An `App` always has one.
    pub entry: Option<Arc<str>>,
    /// Absent when the target is implied.
    pub location: Option<Location>,
    /// Present if other members of the workspace have a target of this name.
    pub name_clash: Option<TargetNameClash>,
}

/// The members of a workspace share one directory of products, in which a product is named after its target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TargetNameClash {
    /// The id of the member that this target belongs to.
    pub member: String,
    /// The kinds of the other members' targets of the same name.
    pub other_kinds: Vec<TargetKind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TargetKind {
    App,
    Lib,
    Test,
}

/// A mod's own `mod` block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModSettings {
    /// Each with its place; the default, `diagnostics`, stands at `location`.
    pub capabilities: Vec<(Capability, Location)>,
    pub max_generator_rounds: u32,
    pub artifact_policy: ArtifactPolicy,
    /// The `capabilities` key, or failing that the nearest thing to it that the manifest has.
    pub location: Location,
}

impl ModSettings {
    pub fn listed(&self) -> Capabilities {
        self.capabilities.iter().map(|(capability, _)| *capability).collect()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ArtifactPolicy {
    #[default]
    Reuse,
    Rebuild,
    CleanRebuild,
}

/// A number, a boolean or a bare word is given as it was written.
pub type Options = BTreeMap<String, String>;

/// A mod of the graph, with what the manifests above it say about it.
#[derive(Clone, Debug)]
pub struct PlannedMod {
    /// The compilation that builds it. Its root is the mod.
    pub plan: Arc<CompilePlan>,
    /// In the order of `CompilePlan::packages`. Empty for a mod that is here only because a binding names it.
    pub acts_on: Vec<ModUse>,
    /// The options of the whole graph together: those that its components see.
    pub options: Options,
    pub limits: Limits,
    /// What it lists, less `denied`. `extern_ffi` may be used only if it is in `allowed` too.
    pub capabilities: Capabilities,
    /// The root project's `allow`. No other manifest can allow anything.
    pub allowed: Capabilities,
    /// Each with the place that denies it.
    pub denied: Vec<(Capability, Location)>,
    /// The root's `dependency` block that brings it in.
    pub dependency: Option<Location>,
}

impl PlannedMod {
    pub fn package(&self) -> &Arc<Package> {
        self.plan.root()
    }

    pub fn id(&self) -> &str {
        &self.package().id
    }

    pub fn settings(&self) -> &ModSettings {
        self.package().mod_settings.as_ref().expect("the root of a mod's plan is a mod")
    }
}

/// A mod's work on one package.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModUse {
    /// An index into `CompilePlan::packages`.
    pub package: usize,
    pub options: Options,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    pub slot: String,
    /// A `typeId`.
    pub component: String,
    pub precedence: BindingPrecedence,
    /// The package whose manifest says so.
    pub package: String,
    pub location: Location,
}

/// A later one overrides an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BindingPrecedence {
    Dependency,
    Project,
    Target,
}

/// A `source = bundle` dependency.
#[derive(Clone, Debug)]
pub struct BundleDependency {
    pub name: String,
    pub path: String,
    pub location: Location,
    /// The packages that depend on it, as indices into `CompilePlan::packages`.
    pub acts_on: Vec<usize>,
    pub overrides: Overrides,
}

/// What `dependency` blocks say about the mods that they bring in.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Overrides {
    pub options: Options,
    pub limits: BTreeMap<Budget, u64>,
    pub allow: Vec<Capability>,
    pub deny: Vec<(Capability, Location)>,
}
