//! Names in bulk, for suggestions and completion. Nothing here decides what a name means.
//!
//! A program may have thousands of errors in a scope with thousands of names. So each table of names is listed and
//! sorted once, and a misspelt name is compared only with those that start or end much as it does.

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use super::import_paths::Exports;
use super::imports::{Importer, imports};
use super::lookup::{Level, Scope};
use super::modules::part_scope;
use super::{Entry, Key, Namespace, Part};
use crate::db::Db;
use crate::{Def, DefKind, Module, Program, Semantics, Sight};

/// How many names are compared on each side of where a misspelt one would stand, in each of the two orders.
const NEIGHBOURS: usize = 32;
/// In a table of up to this many names, all are compared.
const MAX_COMPARED: usize = 8 * NEIGHBOURS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Table {
    Declared(Part),
    /// The public items of a part, and all that it re-exports.
    Exported(Part),
    Children(Module),
    /// Without the large modules that are imported wholly, which are tables of their own.
    Imported(Importer, bool),
}

#[derive(Default, PartialEq)]
pub(super) struct Listing {
    pub(super) items: Vec<(Key, Entry<Def>)>,
    /// Some may be out of sight.
    pub(super) modules: Vec<Symbol>,
}

#[query]
pub(super) fn listing(db: &dyn Db, program: Program, table: Table) -> Listing {
    let mut semantics = Semantics { db, program };
    let mut listing = Listing::default();
    match table {
        Table::Declared(part) => listing.items.extend(part_scope(db, program, part).items.clone()),
        Table::Children(module) => listing.modules = semantics.child_names(module),
        Table::Imported(importer, sees_all) => {
            let imports = imports(db, program, importer, sees_all);
            listing.items.extend(imports.listed_items());
            listing.modules.extend(imports.modules.keys());
        }
        Table::Exported(part) => {
            let scope = part_scope(db, program, part);
            let reachable =
                semantics.re_exports_of(scope).into_iter().flat_map(|(all, node)| all.graph.reachable(node));
            let mut names: Vec<_> = reachable.chain([scope]).flat_map(|scope| scope.mentioned_names()).collect();
            names.sort();
            names.dedup();
            for name in names {
                for key in Namespace::IMPORTABLE.map(|namespace| (namespace, name)) {
                    let own = scope.items.get(&key).copied().filter(|entry| entry.is_public);
                    listing
                        .items
                        .extend(own.or_else(|| semantics.re_exported_item(scope, key)).map(|entry| (key, entry)));
                }
                listing.modules.extend(semantics.re_exported_module(scope, name).map(|_| name));
            }
        }
    }
    listing.items.sort_by_key(|&((namespace, name), entry)| (name, namespace as u8, entry.import));
    listing.modules.sort();
    listing
}

impl Listing {
    /// Its items in one namespace, or with `None` its modules.
    pub(super) fn names(&self, namespace: Option<Namespace>) -> impl Iterator<Item = Symbol> {
        let items = self
            .items
            .iter()
            .filter(move |(key, entry)| Some(key.0) == namespace && (entry.is_public || !entry.target.package.is_sdk));
        let modules = self.modules.iter().copied().filter(move |_| namespace.is_none());
        items.map(|&((_, name), _)| name).chain(modules)
    }
}

/// Names sorted by their lower case, and again by that read backwards. One typo leaves one end of a name intact.
#[derive(PartialEq)]
struct Spellings([Vec<(String, Symbol)>; 2]);

fn sort_keys(name: Symbol) -> [String; 2] {
    let forward = name.as_str().to_lowercase();
    let backward = forward.chars().rev().collect();
    [forward, backward]
}

#[query]
fn spellings(db: &dyn Db, program: Program, table: Table, namespace: Option<Namespace>) -> Spellings {
    let mut orders = [Vec::new(), Vec::new()];
    for name in listing(db, program, table).names(namespace) {
        orders.iter_mut().zip(sort_keys(name)).for_each(|(order, key)| order.push((key, name)));
    }
    orders.iter_mut().for_each(|order| order.sort());
    Spellings(orders)
}

/// For each variant of the enums in a table, the first in alphabetical order of the enums that have it.
#[query]
fn enums_by_variant(db: &dyn Db, program: Program, table: Table) -> FxHashMap<Symbol, Symbol> {
    let mut enums: FxHashMap<Symbol, Symbol> = FxHashMap::default();
    let defs = listing(db, program, table).items.iter().map(|(_, entry)| entry.target);
    for def in defs.filter(|def| def.kind == DefKind::Enum) {
        for variant in &(Semantics { db, program }).type_info(def).variants {
            enums.entry(variant.name).and_modify(|first| *first = def.name.min(*first)).or_insert(def.name);
        }
    }
    enums
}

impl<'db> Semantics<'db> {
    /// The names in a table that `written` may be a misspelling of: items, or with no namespace, modules.
    pub(super) fn similar_names(self, table: Table, namespace: Option<Namespace>, written: Symbol) -> Vec<Symbol> {
        let Spellings(orders) = spellings(self.db, self.program, table, namespace);
        if orders[0].len() <= MAX_COMPARED {
            return orders[0].iter().map(|&(_, name)| name).collect();
        }
        let neighbours = orders.iter().zip(sort_keys(written)).flat_map(|(order, key)| {
            let position = order.partition_point(|(other, _)| *other < key);
            &order[position.saturating_sub(NEIGHBOURS)..order.len().min(position + NEIGHBOURS)]
        });
        neighbours.map(|&(_, name)| name).collect()
    }

    /// The public items of a part and those that it re-exports, or with no namespace, the modules that it re-exports.
    pub(super) fn exported_names(self, part: Part, namespace: Option<Namespace>) -> impl Iterator<Item = Symbol> {
        listing(self.db, self.program, Table::Exported(part)).names(namespace)
    }

    /// One table for each part of `module` that is in sight.
    pub(super) fn tables_of(self, sight: Sight, module: Module, table: fn(Part) -> Table) -> Vec<Table> {
        self.parts(sight, module).map(|scope| table(scope.part)).collect()
    }

    /// The functions and constants that stand beside a declaration, in its module and package.
    pub(crate) fn values_beside(self, def: Def) -> impl Iterator<Item = Def> + use<'db> {
        let items = listing(self.db, self.program, Table::Declared(Part::of(def))).items.iter();
        items.filter(|(key, _)| key.0 == Namespace::Value).map(|(_, entry)| entry.target)
    }
}

impl<'db> Scope<'db> {
    /// The tables that hold all names in scope, nearest first.
    pub(super) fn tables(self) -> Vec<Table> {
        let mut tables = Vec::new();
        for level in self.levels() {
            match level {
                Level::Module { module, parts, .. } => {
                    tables.extend(parts.iter().map(|scope| Table::Declared(scope.part)));
                    tables.push(Table::Children(*module));
                }
                Level::Imports(importer, imports) => {
                    tables.push(Table::Imported(*importer, self.viewpoint.sight.sees_all));
                    tables.extend(imports.searched.iter().map(|import| Table::Exported(import.scope.part)));
                }
            }
        }
        tables
    }

    /// All items of a namespace that are in scope, hidden or not.
    pub(crate) fn all_items(self, namespace: Namespace) -> impl Iterator<Item = Entry<Def>> + use<'db> {
        let Semantics { db, program } = self.semantics;
        let items = self.tables().into_iter().flat_map(move |table| &listing(db, program, table).items);
        items.filter(move |(key, _)| key.0 == namespace).map(|(_, entry)| *entry)
    }

    /// The name of an enum in scope that has this variant.
    pub(crate) fn enum_with_variant(self, variant: Symbol) -> Option<Symbol> {
        let Semantics { db, program } = self.semantics;
        self.tables().into_iter().filter_map(|table| enums_by_variant(db, program, table).get(&variant).copied()).min()
    }
}
