//! The incremental engine: it caches mod calls, checks and objects by what they read.
//!
//! | Word | Meaning |
//! |---|---|
//! | fact | One question about a program, such as a signature or what a name means. See [`beskid_analysis::Fact`] |
//! | subject | What a fact is about. It is an input, such as a unit, or is derived from other facts, such as a scope |
//! | task | A piece of work whose output is stored. A task works on a package, and its subtasks on one file or call each |
//! | record | The facts that a task or a derived subject read, each with a digest of its answer |
//! | graph | The records of one generation of one program, and for each subject the list of its readers |
//!
//! A build compares the program's units with those that the graph was made for, and follows the readers of what
//! differs. It asks their facts again, and removes from the graph each reader that gets another answer. What remains is
//! up to date without a look at it, so an edit costs what it changes. A task that is not in the graph may still be in
//! the cache, from another branch or machine: that result holds if all of its facts get the recorded answers.
//!
//! A new process and a live one work alike. The live one finds the answers to most facts memoized in salsa.
//!
//! Internal to the toolchain: this API may change in any release.

mod graph;
mod paged_map;
mod record;
mod segments;
mod storage;
mod tasks;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use beskid_analysis::{Fact, Semantics};
use beskid_digest::Digest;
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use crate::segments::SourceFile;
pub use crate::storage::{Blob, Key, Storage, Unavailable};
pub use crate::tasks::{Task, Tasks};

/// The graphs of one compilation.
pub struct Engine {
    storage: Storage,
    settings: Digest,
    /// By the name of the program.
    open: Mutex<BTreeMap<String, Arc<Tasks>>>,
    has_changed: AtomicBool,
}

/// The keys of the entries with which a build in another folder, or on another machine, starts where this one ended.
pub struct ShareableEntries {
    /// The results for each package. They are of use by themselves, to any program that has the package.
    pub results: BTreeMap<Symbol, Vec<Digest>>,
    /// The graphs and the rest of what they refer to. They are of use only together with all the results.
    pub graphs: Vec<Digest>,
}

impl Engine {
    /// `settings` covers all that tasks learn other than through facts: the manifests, the target and the mods. Other
    /// settings have other graphs.
    pub fn new(storage: Storage, settings: Digest) -> Engine {
        Engine { storage, settings, open: Mutex::default(), has_changed: false.into() }
    }

    pub fn storage(&self) -> &Storage {
        &self.storage
    }

    /// Runs `work` with the tasks of a program, after removing those that its changes affect.
    pub fn with_tasks<T>(&self, semantics: Semantics<'_>, work: impl FnOnce(&Tasks) -> T) -> T {
        let name = semantics.program_name();
        let known = lock(&self.open).get(name).cloned();
        let tasks = known.clone().filter(|tasks| tasks.is_for(semantics)).unwrap_or_else(|| {
            known.iter().for_each(|outdated| self.save_tasks(outdated));
            let tasks = Arc::new(Tasks::open(self.storage.clone(), self.settings, semantics));
            lock(&self.open).insert(name.to_owned(), tasks.clone());
            tasks
        });
        let result = work(&tasks);
        tasks.record_subjects(semantics);
        result
    }

    /// Puts the graphs into the cache, which has yet to be committed.
    pub fn save(&self) {
        let programs = Vec::from_iter(lock(&self.open).values().cloned());
        programs.par_iter().for_each(|tasks| self.save_tasks(tasks));
    }

    fn save_tasks(&self, tasks: &Tasks) {
        self.has_changed.fetch_or(tasks.save(), Ordering::Relaxed);
    }

    /// Whether any graph that it has saved differs from the one that it started with.
    pub fn has_changed(&self) -> bool {
        self.has_changed.load(Ordering::Relaxed)
    }

    /// The keys of all the entries that the saved graphs refer to.
    pub fn entries(&self) -> Vec<Digest> {
        lock(&self.open).values().flat_map(|tasks| tasks.entries()).collect()
    }

    /// Call this after [`Engine::save`].
    pub fn shareable_entries(&self) -> ShareableEntries {
        let programs = Vec::from_iter(lock(&self.open).values().cloned());
        let mut results: BTreeMap<Symbol, Vec<Digest>> = BTreeMap::new();
        for (package, entries) in programs.iter().flat_map(|tasks| tasks.results()) {
            results.entry(package).or_default().extend(entries);
        }
        let trees = programs.iter().flat_map(|tasks| tasks.source_trees());
        let left_out: FxHashSet<Digest> = results.values().flatten().copied().chain(trees).collect();
        let mut graphs = self.entries();
        graphs.retain(|key| !left_out.contains(key));
        ShareableEntries { results, graphs }
    }
}

/// Says that the running task has read something that no fact describes, such as the disk. It is then redone in every
/// build.
pub fn read_untracked(semantics: Semantics<'_>) {
    semantics.note(Fact::Node(graph::UNTRACKED));
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
