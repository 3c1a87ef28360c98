//! The only searches over all units of a program that name resolution makes: which units hold a module, which
//! re-export, which came from one mod invocation, and which extend a type.
//!
//! Each answer is a query of its own, so a change to the program reaches only the lookups whose answer it changes.

use beskid_syntax::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::db::Db;
use crate::members::Head;
use crate::{Def, DefKind, Module, Package, Program, Semantics, Unit};

#[derive(Default, PartialEq)]
struct Index {
    modules: FxHashMap<Module, ModuleEntry>,
    re_exporting: FxHashMap<Package, Vec<Unit>>,
    by_invocation: FxHashMap<Symbol, Vec<Unit>>,
}

#[derive(Default, PartialEq)]
struct ModuleEntry {
    units: Vec<Unit>,
    packages: Vec<Package>,
    children: Vec<Module>,
}

#[salsa::tracked]
fn index(db: &dyn Db, program: Program) -> Index {
    let semantics = Semantics { db, program };
    let (mut index, mut placed) = (Index::default(), FxHashSet::default());
    for &unit in program.units(db) {
        let header = unit.header(db);
        let mut modules = vec![header.module];
        // Files of `sdk/` are not parsed until something in them is wanted.
        if !header.package.is_sdk {
            let items = semantics.item_tree(unit);
            modules =
                [items.module].into_iter().chain(items.inline_modules.iter().map(|inline| inline.module)).collect();
            if items.imports.iter().any(|import| import.is_public) {
                index.re_exporting.entry(header.package).or_default().push(unit);
            }
        }
        for module in modules {
            for outer in module.and_ancestors().take_while(|&outer| placed.insert((outer, header.package))) {
                index.add_package(outer, header.package);
            }
            let units = &mut index.modules.entry(module).or_default().units;
            if units.last() != Some(&unit) {
                units.push(unit);
            }
        }
        if let Some(invocation) = header.invocation {
            index.by_invocation.entry(invocation).or_default().push(unit);
        }
    }
    index
}

impl Index {
    fn add_package(&mut self, module: Module, package: Package) {
        let packages = &mut self.modules.entry(module).or_default().packages;
        packages.push(package);
        if let (1, Some(parent)) = (packages.len(), module.parent()) {
            self.modules.entry(parent).or_default().children.push(module);
        }
    }
}

#[salsa::tracked]
fn units_in(db: &dyn Db, program: Program, module: Module) -> Vec<Unit> {
    index(db, program).modules.get(&module).map(|entry| entry.units.clone()).unwrap_or_default()
}

#[salsa::tracked]
fn packages_with_module(db: &dyn Db, program: Program, module: Module) -> Vec<Package> {
    index(db, program).modules.get(&module).map(|entry| entry.packages.clone()).unwrap_or_default()
}

#[salsa::tracked]
fn units_re_exporting(db: &dyn Db, program: Program, package: Package) -> Vec<Unit> {
    index(db, program).re_exporting.get(&package).cloned().unwrap_or_default()
}

#[salsa::tracked]
fn units_of_invocation(db: &dyn Db, program: Program, invocation: Symbol) -> Vec<Unit> {
    index(db, program).by_invocation.get(&invocation).cloned().unwrap_or_default()
}

#[salsa::tracked]
fn blocks_by_head(db: &dyn Db, program: Program) -> FxHashMap<Head, Vec<Def>> {
    let semantics = Semantics { db, program };
    let mut blocks: FxHashMap<Head, Vec<Def>> = FxHashMap::default();
    for unit in semantics.user_units() {
        // Resolving a unit's signatures is wasted if it has no block.
        if semantics.item_tree(unit).items.iter().any(|item| item.def.kind == DefKind::Impl) {
            for &block in &semantics.declarations(unit.header(db).key).blocks {
                if let Some(head) = Head::of(semantics.type_info(block).ty) {
                    blocks.entry(head).or_default().push(block);
                }
            }
        }
    }
    blocks
}

/// All lists are in the order of the program.
impl<'db> Semantics<'db> {
    /// The files, the files with a `mod` block and the generated units that make up a module.
    pub(crate) fn units_in(self, module: Module) -> &'db [Unit] {
        units_in(self.db, self.program, module)
    }

    /// The packages that have a unit in this module or below it.
    pub(crate) fn packages_with_module(self, module: Module) -> &'db [Package] {
        packages_with_module(self.db, self.program, module)
    }

    /// The units of a package outside `sdk/` that have a `pub use` or a `pub mod`.
    pub(crate) fn units_re_exporting(self, package: Package) -> &'db [Unit] {
        units_re_exporting(self.db, self.program, package)
    }

    pub(crate) fn units_of_invocation(self, invocation: Symbol) -> &'db [Unit] {
        units_of_invocation(self.db, self.program, invocation)
    }

    /// The `impl` and `extend type` blocks outside `sdk/` for a type.
    pub(crate) fn blocks_outside_sdk(self, head: Head) -> &'db [Def] {
        blocks_by_head(self.db, self.program).get(&head).map_or(&[], Vec::as_slice)
    }

    /// Only for suggestions and completion.
    pub(crate) fn child_modules(self, module: Module) -> &'db [Module] {
        index(self.db, self.program).modules.get(&module).map_or(&[], |entry| &entry.children)
    }

    /// Only for suggestions. They have no order.
    pub(crate) fn all_modules(self) -> impl Iterator<Item = Module> + use<'db> {
        index(self.db, self.program).modules.keys().copied()
    }
}
