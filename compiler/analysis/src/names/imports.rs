//! What the `use` lines of a module, or of the quotes of one mod invocation, bring into scope.
//!
//! The names of a small module that is imported wholly are copied into one table, so that a file may have thousands of
//! imports. A large module is searched at each lookup instead, so that thousands of files may import it.

use std::collections::hash_map::Entry as Slot;
use std::sync::Arc;

use beskid_diagnostics::codes;
use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::import_paths::{Exports, PathEnd, PathError, follow};
use super::modules::{PartScope, part_scope};
use super::{Entry, Key, Namespace, Part, Release};
use crate::db::Db;
use crate::finding::Report;
use crate::item_tree::Import;
use crate::packages::undeclared_dependency;
use crate::{Def, Finding, Module, NodeRef, Program, Semantics, Sight, Target, Unit};

const MAX_COPIED_NAMES: usize = 16;

/// Whose imports are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Importer {
    Part(Part),
    /// Its quotes also see all that they declare, wherever it landed.
    Invocation(Symbol),
}

#[derive(Default, PartialEq)]
pub(crate) struct Imports {
    /// What the quotes of an invocation declare. It comes before all that they import.
    declared: FxHashMap<Key, Entry<Def>>,
    copied: FxHashMap<Key, Supplied>,
    pub(super) searched: Vec<WholeImport>,
    pub(super) modules: FxHashMap<Symbol, Entry<Module>>,
    pub(super) sdk_contracts: Vec<Entry<Def>>,
    /// The names that the imports with an error would have bound.
    pub(super) broken: FxHashSet<Symbol>,
    pub(crate) findings: Vec<Finding>,
}

#[derive(PartialEq)]
pub(super) struct WholeImport {
    pub(super) scope: Arc<PartScope>,
    sight: Sight,
    place: NodeRef,
    position: usize,
}

/// An item as one import supplies it.
#[derive(Clone, Copy, PartialEq)]
struct Supplied {
    entry: Entry<Def>,
    precedence: Precedence,
    /// Of the import, among all of its importer.
    position: usize,
}

/// Of two imports that supply a name, the lower wins; of two equal ones, the earlier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Precedence {
    release: Release,
    from_sdk: bool,
    is_private: bool,
    by_module: bool,
    re_exported: bool,
}

impl Supplied {
    /// `through` is the module, if that was imported wholly.
    fn new(entry: Entry<Def>, place: NodeRef, position: usize, through: Option<Module>) -> Supplied {
        let precedence = Precedence {
            release: entry.release,
            from_sdk: entry.target.package.is_sdk,
            is_private: !entry.is_public,
            by_module: through.is_some(),
            re_exported: through.is_some_and(|module| module != entry.target.module),
        };
        Supplied { entry: Entry { import: Some(place), ..entry }, precedence, position }
    }

    fn against(self, other: Supplied) -> Supplied {
        let is_first = (self.precedence, self.position) <= (other.precedence, other.position);
        let (mut winner, loser) = if is_first { (self, other) } else { (other, self) };
        if winner.precedence == loser.precedence {
            let rival = Some(loser.entry.target).filter(|&def| def != winner.entry.target);
            winner.entry.rival = rival.or(winner.entry.rival).or(loser.entry.rival);
        }
        winner
    }
}

impl WholeImport {
    fn supply(&self, mut semantics: Semantics<'_>, key: Key) -> Option<Supplied> {
        let part = self.scope.part;
        // The files of `sdk/` share their private items with each other.
        let shares_private = self.sight.package.is_sdk && part.package.is_sdk;
        let own = self.scope.items.get(&key).filter(|entry| entry.is_public || shares_private);
        let entry = own.copied().or_else(|| semantics.re_exported_item(&self.scope, key))?;
        let entry = entry.since(self.sight.release_of_export(part, key.1));
        (key.0 != Namespace::Test).then(|| Supplied::new(entry, self.place, self.position, Some(part.module)))
    }
}

impl Imports {
    pub(super) fn item(&self, semantics: Semantics<'_>, key: Key) -> Option<Entry<Def>> {
        if let Some(&declared) = self.declared.get(&key) {
            return Some(declared);
        }
        let searched = self.searched.iter().filter_map(|import| import.supply(semantics, key));
        self.copied.get(&key).copied().into_iter().chain(searched).reduce(Supplied::against).map(|best| best.entry)
    }

    /// All items but those of the imports that are searched.
    pub(super) fn listed_items(&self) -> impl Iterator<Item = (Key, Entry<Def>)> {
        let copied = self.copied.iter().map(|(&key, supplied)| (key, supplied.entry));
        copied.chain(self.declared.iter().map(|(&key, &entry)| (key, entry)))
    }

    fn copy(&mut self, key: Key, supplied: Supplied) {
        self.copied.entry(key).and_modify(|known| *known = known.against(supplied)).or_insert(supplied);
    }

    fn add(&mut self, semantics: Semantics<'_>, import: &Import, position: usize, sees_all: bool) {
        let mut sight = Sight { package: import.package, sees_all };
        let mut resolved = resolve(semantics, sight, import);
        if resolved.is_err()
            && let Some(wider) = semantics.wider_sight(import.package)
            && let Ok(imported) = resolve(semantics, wider, import)
        {
            self.findings.extend(import.is_written.then(|| undeclared_dependency(import.package, import.place)));
            (sight, resolved) = (wider, Ok(imported));
        }
        match resolved {
            Err(error) => {
                self.broken.insert(import.name());
                self.findings.push(semantics.import_error(sight, import, error));
            }
            Ok(_) if !import.is_use => {}
            Ok(Imported::Items(items)) => {
                for (namespace, entry) in items {
                    self.copy((namespace, import.name()), Supplied::new(entry, import.place, position, None));
                }
            }
            Ok(Imported::Module(module)) => {
                for scope in semantics.parts(sight, module) {
                    self.add_whole(
                        semantics,
                        WholeImport { scope: scope.clone(), sight, place: import.place, position },
                    );
                }
                self.bind_module(import, module);
            }
        }
    }

    fn add_whole(&mut self, semantics: Semantics<'_>, import: WholeImport) {
        if import.scope.items.len() > MAX_COPIED_NAMES || !import.scope.re_exports.is_empty() {
            return self.searched.push(import);
        }
        for &key in import.scope.items.keys() {
            if let Some(supplied) = import.supply(semantics, key) {
                self.copy(key, supplied);
            }
        }
    }

    fn bind_module(&mut self, import: &Import, module: Module) {
        match self.modules.entry(import.name()) {
            Slot::Vacant(slot) => {
                slot.insert(Entry { import: Some(import.place), ..Entry::new(module, true) });
            }
            // One invocation may well put the same `use` into several modules.
            Slot::Occupied(first) if first.get().import.is_some_and(|place| place.unit != import.place.unit) => {}
            Slot::Occupied(first) => {
                let message = format!("`{}` already names the module `{}`", import.name(), first.get().target);
                self.findings
                    .report(codes::E1104, import.place, message)
                    .help("give one of them another name with `as`");
                self.broken.insert(import.name());
            }
        }
    }

    /// Puts what the units of an invocation declare before what they import. Of two with one name, the first counts.
    fn declare(&mut self, semantics: Semantics<'_>, units: &[Unit]) {
        for tree in units.iter().rev().map(|&unit| semantics.item_tree(unit)) {
            for item in tree.items.iter().rev().filter(|item| item.def.module == tree.module) {
                if let Some(namespace) = Namespace::of(item.def.kind) {
                    self.declared.insert((namespace, item.def.name), Entry::new(item.def, item.is_public));
                }
            }
            for inline in tree.inline_modules.iter().rev() {
                self.modules.insert(Symbol::new(inline.module.name()), Entry::new(inline.module, inline.is_public));
            }
        }
    }

    fn find_sdk_contracts(&self, semantics: Semantics<'_>) -> Vec<Entry<Def>> {
        let listed = self.listed_items().filter(|(_, entry)| entry.target.is_sdk_contract());
        let mut names: Vec<_> = listed.map(|((_, name), _)| name).collect();
        for WholeImport { scope, .. } in &self.searched {
            names.extend(scope.sdk_contracts().map(|entry| entry.target.name));
            names.extend(semantics.re_exports_of(scope).into_iter().flat_map(|(known, _)| &known.sdk_contract_names));
        }
        names.sort();
        names.dedup();
        let found = names.into_iter().filter_map(|name| self.item(semantics, (Namespace::Type, name)));
        found.filter(|entry| entry.target.is_sdk_contract()).collect()
    }
}

/// What the path of an import names.
pub(super) enum Imported {
    Module(Module),
    /// One name, in each namespace that has it.
    Items(Vec<(Namespace, Entry<Def>)>),
}

pub(super) fn resolve(mut semantics: Semantics<'_>, sight: Sight, import: &Import) -> Result<Imported, PathError> {
    let (module, name) = match follow(&mut semantics, sight, import.module, &import.path)? {
        PathEnd::Module(module) => return Ok(Imported::Module(module)),
        PathEnd::Name(module, name) if import.is_use => (module, name),
        PathEnd::Name(module, name) => return Err(PathError::Missing(module, name)),
    };
    let may_import = |entry: &Entry<Def>| {
        let is_inside = module.encloses(import.module) || (import.package.is_sdk && entry.target.package.is_sdk);
        entry.is_public || (is_inside && !import.is_public)
    };
    let (mut items, mut private) = (Vec::new(), None);
    for namespace in Namespace::IMPORTABLE {
        let found = semantics.items_in(sight, module, (namespace, name));
        private = private.or(found.first().map(|entry| entry.target));
        let best = found.into_iter().filter(may_import).min_by_key(|entry| entry.release);
        items.extend(best.map(|entry| (namespace, Entry { is_public: true, ..entry })));
    }
    let Some(oldest) = items.iter().map(|(_, entry)| entry.release).min() else {
        return Err(private.map_or(PathError::Missing(module, name), |def| PathError::Private(Target::Def(def))));
    };
    // The import was written for the oldest of them, so that one takes no name by surprise.
    for (_, entry) in items.iter_mut().filter(|(_, entry)| entry.release == oldest) {
        entry.release = Release::FIRST;
    }
    Ok(Imported::Items(items))
}

#[query]
pub(super) fn imports(db: &dyn Db, program: Program, importer: Importer, sees_all: bool) -> Arc<Imports> {
    let semantics = Semantics { db, program };
    let (written, units): (&[Import], &[Unit]) = match importer {
        Importer::Part(part) => (&part_scope(db, program, part).imports, &[]),
        Importer::Invocation(id) => (&[], semantics.units_of_invocation(id)),
    };
    let quoted = units.iter().flat_map(|&unit| &semantics.item_tree(unit).imports);
    let mut imports = Imports::default();
    for (position, import) in written.iter().chain(quoted).enumerate() {
        imports.add(semantics, import, position, sees_all);
    }
    imports.declare(semantics, units);
    imports.sdk_contracts = imports.find_sdk_contracts(semantics);
    Arc::new(imports)
}
