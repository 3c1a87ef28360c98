//! Lists what a package declares, for mods that look at more than one declaration.
//!
//! Each list is a query over one package, so a call that asks pays for what it gets and not for the size of the program.

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use crate::db::Db;
use crate::{Def, DefKind, Module, Program, Semantics, Unit};

/// The declarations of a package that bear each attribute.
#[query]
fn marked_declarations(db: &dyn Db, program: Program, package: Symbol) -> FxHashMap<Def, Vec<Def>> {
    let semantics = Semantics { db, program };
    let mut marked: FxHashMap<Def, Vec<Def>> = FxHashMap::default();
    for &unit in semantics.units_with_attributes(package) {
        for mark in semantics.marks(semantics.header(unit).key) {
            marked.entry(mark.attribute).or_default().push(mark.declaration);
        }
    }
    marked
}

/// The records, enums and blocks of a package that list each contract, or one that embeds it.
#[query]
fn conforming_declarations(db: &dyn Db, program: Program, package: Symbol) -> FxHashMap<Def, Vec<Def>> {
    let semantics = Semantics { db, program };
    let mut conforming: FxHashMap<Def, Vec<Def>> = FxHashMap::default();
    let items = semantics.units_of_package(package).iter().flat_map(|&unit| &semantics.item_tree(unit).items);
    for item in items.filter(|item| matches!(item.def.kind, DefKind::Record | DefKind::Enum | DefKind::Impl)) {
        let listed = semantics.type_info(item.def).contracts.iter();
        for contract in
            listed.flat_map(|&listed| semantics.supercontracts(listed)).filter_map(|contract| contract.def())
        {
            conforming.entry(contract).or_default().push(item.def);
        }
    }
    conforming
}

impl<'db> Semantics<'db> {
    /// A declaration is listed once for each time that it bears the attribute.
    pub fn marked_declarations(self, package: Symbol, attribute: Def) -> &'db [Def] {
        marked_declarations(self.db, self.program, package).get(&attribute).map_or(&[], Vec::as_slice)
    }

    /// The records, enums and blocks of a package that give a type some instance of `contract`.
    pub fn conforming_declarations(self, package: Symbol, contract: Def) -> &'db [Def] {
        conforming_declarations(self.db, self.program, package).get(&contract).map_or(&[], Vec::as_slice)
    }

    /// The module of a unit, and those of its `mod` blocks.
    pub fn modules_of(self, unit: Unit) -> impl Iterator<Item = Module> + use<'db> {
        let items = self.item_tree(unit);
        [items.module].into_iter().chain(items.inline_modules.iter().map(|inline| inline.module))
    }
}
