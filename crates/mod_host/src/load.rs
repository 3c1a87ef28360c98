//! The phase `mod.load`: obtains the artifact of each mod in a plan, and validates all of them before any runs.
//! Problems are gathered rather than reported one at a time, so that a user sees them all in one build.

mod artifact;
mod descriptor;
mod grant;
mod key;
mod manage;
mod object;
mod obtain;
mod registrations;
mod shared;
mod wiring;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use beskid_diagnostics::Diagnostic;
use beskid_digest::Digest;
use beskid_mod_abi::protocol::{self, Settings};
use beskid_mod_abi::{Component, Contract, HOST_TRIPLE, Registration};
use beskid_pipeline::{Pipeline, Texts};
use beskid_project::{CompilePlan, Options, PlannedMod};
use beskid_store::{RemoteCache, Store};
use beskid_syntax::Symbol;

pub use self::artifact::{Artifact, DESCRIPTOR_FILE, OBJECT_FILE};
pub use self::grant::Grant;
pub use self::key::digest;
pub use self::manage::{ArtifactState, ListedSlot, ListedType, ModListing, UnknownMod, select};
use crate::invoker::ModImage;

/// Compiles a mod. The host cannot do that itself, since a mod's build is a whole compilation.
pub trait ModBuilder: Sync {
    /// `plan` has the mod as its root, and `loader` loads the mods that act on it. The diagnostics of a failure are
    /// those that the builder has not reported itself.
    fn build(&self, loader: &Loader<'_>, plan: &Arc<CompilePlan>, triple: &str) -> Result<BuiltMod, Vec<Diagnostic>>;
}

#[derive(Clone, Debug, Default)]
pub struct BuiltMod {
    pub object: Vec<u8>,
    pub registrations: Vec<Registration>,
    pub components: Vec<Component>,
    pub role_hashes: BTreeMap<String, String>,
}

/// A mod that has passed every check.
#[derive(Clone, Debug)]
pub struct LoadedMod {
    pub planned: PlannedMod,
    pub image: ModImage,
    pub grant: Grant,
    /// By `typeId`, then contract. A mod that acts on no package has none.
    pub registrations: Vec<LoadedRegistration>,
}

#[derive(Clone, Debug)]
pub struct LoadedRegistration {
    pub contract: Contract,
    pub type_id: Symbol,
    pub entry: Symbol,
    /// For a Rewriter, the name of its `TSourceNode`.
    pub source_node: Option<String>,
    /// For an Expander, the name of its macro.
    pub macro_name: Option<Symbol>,
    /// For an Analyzer, whether it gets every file even though its mod has a Collector.
    pub all_files: bool,
    /// Every component that its slots lead to, each after those it depends on.
    pub components: Vec<protocol::Component>,
    /// What the origin of its output says about its slots: `beskid.dep.<Role>`, and their names.
    pub stamps: Vec<(String, String)>,
    slots: Vec<(String, u32)>,
    fingerprint: blake3::Hash,
}

impl LoadedRegistration {
    /// One that no descriptor lists. It has no entry and no slots, and its results are not cached.
    pub(crate) fn bare(contract: Contract, type_id: Symbol) -> LoadedRegistration {
        let (entry, source_node, macro_name, all_files, components, stamps, slots) = Default::default();
        let fingerprint = digest(&type_id);
        LoadedRegistration {
            contract,
            type_id,
            entry,
            source_node,
            macro_name,
            all_files,
            components,
            stamps,
            slots,
            fingerprint,
        }
    }

    /// What it is told when it acts on a package with these options.
    pub fn settings(&self, options: &Options) -> Settings {
        Settings { options: options.clone().into_iter().collect(), slots: self.slots.clone() }
    }

    /// Covers all that decides its results but its request and its reads: the artifact, the entry, the grant, the
    /// limits, the options, and the components that it reaches. It stands for `settings` and `components` in a key.
    pub fn fingerprint(&self, options: &Options) -> Digest {
        Digest::of(&(self.fingerprint.as_bytes(), options))
    }
}

/// Covers all that the jobs of these mods are told, and all that decides how their results are used.
pub fn settings_digest(mods: &[LoadedMod]) -> Digest {
    let of_mod = |LoadedMod { planned, registrations, .. }: &LoadedMod| {
        let (package, uses) = (planned.package(), planned.acts_on.iter().map(|used| (used.package, &used.options)));
        let registrations = registrations.iter().map(|it| (it.type_id, it.fingerprint.as_bytes(), &it.stamps));
        let place = (&planned.dependency, &package.manifest, package.is_embedded());
        Digest::of(&(&package.id, &package.version, place, Vec::from_iter(uses), Vec::from_iter(registrations)))
    };
    Digest::of(&Vec::from_iter(mods.iter().map(of_mod)))
}

/// Serves one compilation and the builds of its mods, so that no mod is built or reported twice.
pub struct Loader<'a> {
    store: &'a Store,
    pub compiler_version: &'a str,
    builder: &'a dyn ModBuilder,
    pub pipeline: Pipeline<'a>,
    may_build: bool,
    remote: Option<&'a dyn RemoteCache>,
    /// By the path of the artifact's folder.
    obtained: Mutex<BTreeMap<String, Obtained>>,
    consulted: Mutex<BTreeSet<PathBuf>>,
}

/// An artifact, sound or not, or the reasons why there is none.
type Obtained = Result<Arc<Artifact>, Vec<Diagnostic>>;

impl<'a> Loader<'a> {
    pub fn new(
        store: &'a Store,
        compiler_version: &'a str,
        builder: &'a dyn ModBuilder,
        pipeline: Pipeline<'a>,
    ) -> Loader<'a> {
        Loader {
            store,
            compiler_version,
            builder,
            pipeline,
            may_build: true,
            remote: None,
            obtained: Mutex::default(),
            consulted: Mutex::default(),
        }
    }

    /// Without building, an absent artifact is an error and `artifactPolicy` is of no account.
    pub fn may_build(self, may_build: bool) -> Loader<'a> {
        Loader { may_build, ..self }
    }

    /// An artifact that the store lacks is looked for in this cache before it is built.
    pub fn with_remote(self, remote: Option<&'a dyn RemoteCache>) -> Loader<'a> {
        Loader { remote, ..self }
    }

    /// The files and directories that the keys of artifacts cover, beyond those of the plan.
    pub fn into_consulted(self) -> BTreeSet<PathBuf> {
        self.consulted.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// The plan's mods in schedule order, or every problem with any of them.
    pub fn load(&self, plan: &CompilePlan) -> Result<Vec<LoadedMod>, Vec<Diagnostic>> {
        let mut problems = Problems::default();
        let mods: Vec<_> =
            plan.mods.iter().map(|planned| self.candidate(planned, HOST_TRIPLE, &mut problems)).collect();
        registrations::check_across(&mods, &mut problems);
        let wiring = wiring::Wiring::new(&mods, &plan.bindings, &mut problems);
        wiring.check(&mut problems);
        problems.finish()?;
        mods.iter().for_each(|candidate| self.accept(candidate, HOST_TRIPLE));
        Ok((0..mods.len()).filter_map(|index| wiring.loaded(index)).collect())
    }

    /// Builds one mod if need be, and makes the checks that do not depend on the mods around it.
    pub fn prepare(&self, planned: &PlannedMod) -> Result<(), Vec<Diagnostic>> {
        self.prepared(planned, HOST_TRIPLE).map(drop)
    }

    pub fn prepared(&self, planned: &PlannedMod, triple: &str) -> Result<Arc<Artifact>, Vec<Diagnostic>> {
        let mut problems = Problems::default();
        let candidate = self.candidate(planned, triple, &mut problems);
        problems.finish()?;
        self.accept(&candidate, triple);
        candidate.artifact.ok_or_else(Vec::new)
    }

    fn candidate<'p>(&self, planned: &'p PlannedMod, triple: &str, problems: &mut Problems) -> Candidate<'p> {
        let artifact = self.obtain(planned, triple).map_err(|reasons| problems.not_built(reasons)).ok();
        let candidate = Candidate { planned, grant: Grant::of(planned), artifact };
        if let Some(artifact) = &candidate.artifact {
            problems.found.extend(artifact.problems.iter().cloned());
            registrations::check_presence(planned, artifact, problems);
            grant::check(planned, artifact, problems);
        }
        candidate
    }

    fn obtained(&self) -> MutexGuard<'_, BTreeMap<String, Obtained>> {
        self.obtained.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The texts of the descriptors that diagnostics point into.
impl Texts for Loader<'_> {
    fn text(&self, file: &str) -> Option<Arc<str>> {
        let (folder, name) = file.rsplit_once('/')?;
        let obtained = self.obtained();
        let artifact = obtained.get(folder).filter(|_| name == DESCRIPTOR_FILE)?.as_ref().ok()?;
        Some(Arc::clone(&artifact.descriptor_text))
    }
}

/// A mod while it is being checked.
struct Candidate<'a> {
    planned: &'a PlannedMod,
    grant: Grant,
    artifact: Option<Arc<Artifact>>,
}

#[derive(Default)]
struct Problems {
    /// Why mods did not compile, in the order of their builds. `Some` even if the builder has said it all.
    build_errors: Option<Vec<Diagnostic>>,
    found: Vec<Diagnostic>,
}

impl Problems {
    fn push(&mut self, problem: Diagnostic) {
        self.found.push(problem);
    }

    fn not_built(&mut self, reasons: Vec<Diagnostic>) {
        self.build_errors.get_or_insert_default().extend(reasons);
    }

    fn finish(mut self) -> Result<(), Vec<Diagnostic>> {
        if self.build_errors.is_none() && self.found.is_empty() {
            return Ok(());
        }
        self.found.sort_by(|a, b| (&a.code, &a.message, a).cmp(&(&b.code, &b.message, b)));
        // A mod that others are built with fails each of their builds in the same words.
        let mut seen = BTreeSet::new();
        let all = self.build_errors.into_iter().flatten().chain(self.found);
        Err(all.filter(|problem| seen.insert(problem.clone())).collect())
    }
}

/// The names as a list for a message, if there are any.
pub fn quoted<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    names.into_iter().map(|name| format!("`{name}`")).reduce(|list, name| format!("{list}, {name}"))
}
