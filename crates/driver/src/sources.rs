//! Generation 0: the plan's source files as trees, from the cache where their text was parsed before.

use std::sync::Arc;

use beskid_analysis::{Generation, HashedTree, Module, Package, PackageGraph, UnitHeader};
use beskid_pipeline::Phase;
use beskid_project::PackageKind;
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Compilation;
use crate::threads::working_on;

/// A smaller file is parsed sooner than its entry is read.
const MIN_CACHED_BYTES: usize = 2048;

fn tree_key(text: &str) -> Option<[u8; 32]> {
    (text.len() >= MIN_CACHED_BYTES)
        .then(|| blake3::Hasher::new().update(b"tree ").update(text.as_bytes()).finalize().into())
}

/// The header and the text of each source file of these packages.
pub fn source_texts(packages: &[Arc<beskid_project::Package>]) -> impl Iterator<Item = (UnitHeader, &Arc<str>)> {
    packages.iter().flat_map(|planned| {
        let is_sdk = planned.kind == PackageKind::Sdk;
        let package = Package { id: Symbol::new(&planned.id), is_sdk, is_toolchain: is_sdk || planned.is_embedded() };
        planned.sources.iter().map(move |source| {
            let (key, module) = (Symbol::new(&source.path), Module::new(&source.module));
            (UnitHeader { key, module, package, invocation: None, change: None }, &source.text)
        })
    })
}

fn package_graph(packages: &[Arc<beskid_project::Package>]) -> PackageGraph {
    let outside_sdk = packages.iter().filter(|package| package.kind != PackageKind::Sdk);
    let dependencies =
        |package: &beskid_project::Package| package.dependencies.iter().map(|id| Symbol::new(id)).collect();
    outside_sdk.map(|package| (Symbol::new(&package.id), dependencies(package))).collect()
}

impl Compilation<'_> {
    /// Nothing else runs on a program with syntax errors, since all it could add would be echoes.
    pub(crate) fn parse(&mut self) -> Option<Generation> {
        let parsing = self.pipeline.enter(Phase::Parse);
        let (sources, unseen) = self.sources_and_unseen();
        let (snapshot, cache) = (self.snapshot(&sources), &self.build.cache);
        let units: Vec<_> = snapshot.semantics().user_units().collect();
        let errors = snapshot.par_map(&units, |semantics, &unit| {
            let key = semantics.header(unit).key;
            let errors = working_on(key, || semantics.syntax_errors(unit));
            if let Some(entry) = unseen.get(&key).filter(|_| errors.is_empty()) {
                cache.save(entry, semantics.hashed_tree(unit));
            }
            errors.to_vec()
        });
        self.report(errors.into_iter().flatten()).then_some(())?;
        drop(parsing);
        // Macros are gathered here, with all other items. A call is expanded where its body is checked.
        self.pipeline.phase(Phase::MacroExpand, || {
            snapshot.par_map(&units, |semantics, &unit| semantics.item_tree(unit).module)
        });
        Some(sources)
    }

    /// Parses each file only when something in it is wanted.
    pub(crate) fn sources(&mut self) -> Generation {
        self.sources_and_unseen().0
    }

    /// Also gives the files whose text is new to both the database and the cache, each with its key in the cache.
    fn sources_and_unseen(&mut self) -> (Generation, FxHashMap<Symbol, [u8; 32]>) {
        let (database, cache) = (&mut self.memory.database, &self.build.cache);
        let is_new = |header: UnitHeader, text| !header.package.is_sdk && !database.has_source(header, text);
        let files = source_texts(&self.plan.packages).map(|(header, text)| (header, text, is_new(header, text)));
        let files: Vec<_> = files.collect();
        let look_up = |&(_, text, is_new): &(_, &Arc<str>, bool)| {
            let key = is_new.then(|| tree_key(text)).flatten();
            (key, key.and_then(|key| cache.load::<HashedTree>(&key)))
        };
        let cached: Vec<_> = files.par_iter().map(look_up).collect();

        let (mut units, mut unseen) = (Vec::new(), FxHashMap::default());
        for ((header, text, _), (key, tree)) in files.into_iter().zip(cached) {
            unseen.extend(key.filter(|_| tree.is_none()).map(|key| (header.key, key)));
            units.push(database.source(header, text.clone(), tree));
        }
        let target = self.plan.target.as_ref().map_or("", |target| &target.name);
        let name = format!("{} {target}", self.plan.root().id);
        (Generation::of_sources(database, name, units, package_graph(&self.plan.packages)), unseen)
    }
}
