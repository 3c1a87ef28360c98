//! Exchanges the engine's entries with the team's shared cache, so that a fresh checkout starts as a warm one.
//!
//! A *snapshot* of a build is a short list of *packs*: one with the results for each package, and one with the graphs.
//! Packs are named by their contents, so a package whose results have not changed is neither uploaded nor downloaded
//! again. A snapshot is stored under the exact state of the sources, and also as the latest one of its target.
//!
//! None of this has to be right for the build to be right. Whatever is imported, the engine compares it with the
//! program as it would its own earlier work, and redoes what differs.

use std::sync::Arc;

use beskid_digest::Digest;
use beskid_engine::{Engine, Key, Storage};
use beskid_project::{CompilePlan, Package, PackageKind};
use beskid_store::{RemoteCache, RemoteEntry};
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::COMPILER_VERSION;
use crate::sources::segment_id;

#[derive(Serialize, Deserialize)]
struct Snapshot {
    sources: Digest,
    graphs: Digest,
    packages: Vec<Digest>,
}

/// Marks in the local cache that what the shared cache has under a name need not be downloaded, because it has been
/// already or was made here.
#[derive(Serialize)]
struct Held<'a>(&'a str);

impl Key for Held<'_> {
    type Value = ();
}

/// One build's dealings with the shared cache.
pub(crate) struct Sharing {
    remote: Arc<dyn RemoteCache>,
    storage: Storage,
    plan: Arc<CompilePlan>,
    /// The digest of all that the plan is made from.
    sources: Digest,
    /// The packs that the shared cache is believed to have.
    present: FxHashSet<Digest>,
    /// Whether it has the whole snapshot for exactly these sources.
    is_up_to_date: bool,
}

impl Sharing {
    /// Imports what the shared cache has for a plan, as far as it is likely to save work.
    pub(crate) fn start(remote: Arc<dyn RemoteCache>, storage: Storage, plan: Arc<CompilePlan>) -> Sharing {
        let sources = sources_digest(&plan);
        let mut sharing =
            Sharing { remote, storage, plan, sources, present: FxHashSet::default(), is_up_to_date: false };
        sharing.import();
        sharing
    }

    fn import(&mut self) {
        let [exact, latest] = self.snapshot_names();
        let (has_exact, is_warm) = (self.is_held(&exact), self.is_held(&latest));
        let is_writer = self.remote.is_writable();
        // Even if this build fails, the next one has its work to start from.
        self.hold(&latest);
        if has_exact && !is_writer {
            return;
        }
        // A warm build is nearer to its own last one than to the latest of someone else. A writer asks for that all
        // the same, to learn which packs it need not upload.
        let names = if is_warm && !is_writer { vec![exact] } else { vec![exact, latest] };
        let snapshot = self.remote.fetch_one(names).and_then(|bytes| postcard::from_bytes::<Snapshot>(&bytes).ok());
        tracing::debug!(is_warm, is_found = snapshot.is_some(), "looked for a snapshot in the shared cache");
        let Some(snapshot) = snapshot else {
            return self.import_latest_results();
        };
        self.present.extend(snapshot.packages.iter().chain([&snapshot.graphs]));
        let is_exact = snapshot.sources == self.sources;
        let is_wanted = !has_exact && (is_exact || !is_warm);
        let is_whole = !is_wanted || self.import_snapshot(&snapshot);
        self.is_up_to_date = is_exact && is_whole;
    }

    /// Says whether all of its packs could be had.
    fn import_snapshot(&mut self, snapshot: &Snapshot) -> bool {
        let mut packs = snapshot.packages.clone();
        packs.retain(|&pack| !self.is_held(&pack_name(pack)));
        packs.push(snapshot.graphs);
        let downloaded = self.remote.fetch(packs.iter().map(|&pack| vec![pack_name(pack)]).collect());

        let (mut graphs, mut results, mut is_whole) = (None, Vec::new(), true);
        for (pack, bytes) in packs.into_iter().zip(downloaded) {
            match bytes {
                Some(bytes) if pack == snapshot.graphs => graphs = Some(bytes),
                Some(bytes) => results.push((pack_name(pack), bytes)),
                None => {
                    self.present.remove(&pack);
                    is_whole = false;
                }
            }
        }
        self.import_results(results);
        // Graphs take it for granted that all their results are there. Without graphs, each result is verified.
        if let Some(graphs) = graphs.filter(|_| is_whole) {
            self.storage.cache().import_replacing(graphs);
        }
        is_whole
    }

    /// For a target that nobody has built, takes the results of its packages from the builds of other targets.
    fn import_latest_results(&self) {
        let packages = self.plan.packages.iter().filter(|package| package.kind != PackageKind::Sdk);
        let names: Vec<_> = packages.map(|package| results_name(package)).filter(|name| !self.is_held(name)).collect();
        let downloaded = self.remote.fetch(names.iter().map(|name| vec![name.clone()]).collect());
        self.import_results(
            names.into_iter().zip(downloaded).filter_map(|(name, bytes)| Some((name, bytes?))).collect(),
        );
    }

    fn import_results(&self, packs: Vec<(String, Vec<u8>)>) {
        packs.into_par_iter().for_each(|(name, bytes)| {
            self.storage.cache().import(bytes);
            self.hold(&name);
        });
    }

    /// Ends a build that has succeeded, and whose `engine` is saved. Uploads its snapshot if that has anything new.
    pub(crate) fn finish(&self, engine: &Engine) {
        let results_names = self.plan.packages.iter().map(|package| results_name(package));
        let [exact, _] = self.snapshot_names();
        results_names.chain([exact]).for_each(|name| self.hold(&name));
        if self.remote.is_writable() && (engine.has_changed() || !self.is_up_to_date) {
            self.upload(engine);
        }
    }

    fn upload(&self, engine: &Engine) {
        let shareable = engine.shareable_entries();
        let export = |keys: Vec<Digest>, latest_name: Option<String>| {
            let bytes = self.storage.cache().export(keys);
            let pack = Digest::of_bytes(&bytes);
            (pack, RemoteEntry { names: [pack_name(pack)].into_iter().chain(latest_name).collect(), bytes })
        };
        let export_results = |(id, keys): (Symbol, _)| {
            let package = self.plan.packages.iter().find(|package| package.id == id.as_str());
            export(keys, package.map(|package| results_name(package)))
        };
        let (graphs, results) = rayon::join(
            || export(shareable.graphs, None),
            || shareable.results.into_par_iter().map(export_results).collect::<Vec<_>>(),
        );
        let packages = results.iter().map(|(pack, _)| *pack).collect();
        let snapshot = Snapshot { sources: self.sources, graphs: graphs.0, packages };
        snapshot.packages.iter().for_each(|&pack| self.hold(&pack_name(pack)));

        let absent = results.into_iter().chain([graphs]).filter(|(pack, _)| !self.present.contains(pack));
        self.remote.publish(absent.map(|(_, entry)| entry).collect());
        // The snapshot goes last, so that nobody finds it before its packs.
        let bytes = beskid_digest::encode(&snapshot);
        self.remote.publish(vec![RemoteEntry { names: self.snapshot_names().into(), bytes }]);
    }

    /// The exact name, and the one for the latest snapshot of the target.
    fn snapshot_names(&self) -> [String; 2] {
        let target = self.plan.target.as_ref().map(|target| &target.name);
        let prefix =
            format!("snapshot {}", Digest::of(&(&self.plan.workspace_name, identity(self.plan.root()), target)));
        [format!("{prefix} {}", self.sources), format!("{prefix} latest")]
    }

    fn is_held(&self, name: &str) -> bool {
        self.storage.load(&Held(name)).is_some()
    }

    fn hold(&self, name: &str) {
        if !self.is_held(name) {
            self.storage.save(&Held(name), &());
        }
    }
}

/// The name for the latest results of a package, from whichever target.
fn results_name(package: &Package) -> String {
    format!("results {} latest", identity(package))
}

/// Tells a package from others in the same cache, whatever its sources are at the moment.
fn identity(package: &Package) -> Digest {
    Digest::of(&(COMPILER_VERSION, &package.id, &package.directory))
}

fn pack_name(pack: Digest) -> String {
    format!("pack {pack}")
}

/// Covers the manifests and sources of a plan and of its mods.
fn sources_digest(plan: &CompilePlan) -> Digest {
    let packages: Vec<_> =
        plan.packages.par_iter().map(|package| (segment_id(package), &package.manifest_text)).collect();
    let mods: Vec<_> = plan.mods.iter().map(|planned| sources_digest(&planned.plan)).collect();
    Digest::of(&(packages, mods))
}
