//! The one module tree that all packages share, and what each module declares.
//!
//! The tree keeps apart what each package contributes, so that a lookup can leave out the packages that it does not
//! see. Two of the user's packages cannot both have a file for one module. But a user's module may have the path of one
//! in the toolchain, since the toolchain gains modules that older programs know nothing of.

use std::collections::hash_map::Entry as Slot;
use std::sync::Arc;

use beskid_diagnostics::codes;
use beskid_query_macro::query;
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Entry, Key, Namespace, Release};
use crate::db::Db;
use crate::finding::Report;
use crate::item_tree::{Import, InlineModule};
use crate::selector::Selector;
use crate::{Def, Finding, Module, NodeRef, Package, Program, Semantics, Sight, Unit};

/// The modules directly below the second path are also found below the first.
const SECOND_PATH: (&str, &str) = ("Core.Collections", "Collections");

/// What one package puts into one module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(crate) package: Package,
    pub(crate) module: Module,
}

impl Part {
    pub(crate) fn of(def: Def) -> Part {
        Part { package: def.package, module: def.module }
    }
}

/// In both lists, the users' packages come before the toolchain's.
#[derive(Default, PartialEq)]
pub(super) struct ModuleData {
    /// Those with a unit in this very module.
    pub(super) packages: Vec<Package>,
    units: Vec<Unit>,
}

#[query]
pub(super) fn module_data(db: &dyn Db, program: Program, module: Module) -> ModuleData {
    let mut data = ModuleData { packages: Vec::new(), units: Semantics { db, program }.units_in(module).to_vec() };
    data.units.sort_by_key(|unit| unit.header(db).package.is_toolchain);
    for package in data.units.iter().map(|unit| unit.header(db).package) {
        if !data.packages.contains(&package) {
            data.packages.push(package);
        }
    }
    data
}

/// What `parent.name` leads to, once for each package that has something at or below that path.
#[query]
fn child_entries(db: &dyn Db, program: Program, parent: Module, name: Symbol) -> Vec<(Package, Entry<Module>)> {
    let semantics = Semantics { db, program };
    let module = parent.child(name);
    let mut entries = Vec::new();
    let mut add = |package: Package, target, is_public| {
        let release = if package.is_toolchain { Release::of_module(module) } else { Release::FIRST };
        entries.push((package, Entry::new(target, is_public).since(release)));
    };
    for &package in semantics.packages_with_module(module) {
        let block = semantics.mod_blocks(Part { package, module }).last();
        add(package, module, block.is_none_or(|block| block.is_public));
    }
    let (second, first) = SECOND_PATH;
    let (origin, target) = if module.path() == second {
        (Module::new(first), module)
    } else if parent.path() == second {
        (Module::new(first).child(name), Module::new(first).child(name))
    } else {
        return entries;
    };
    for &package in semantics.packages_with_module(origin).iter().filter(|package| package.is_sdk) {
        add(package, target, true);
    }
    entries
}

/// What a unit's `mod` blocks are, by module. A file may have thousands.
#[query]
fn mod_blocks_of(db: &dyn Db, program: Program, unit: Unit) -> FxHashMap<Module, Vec<InlineModule>> {
    let mut blocks: FxHashMap<Module, Vec<InlineModule>> = FxHashMap::default();
    for &block in &(Semantics { db, program }).item_tree(unit).inline_modules {
        blocks.entry(block.module).or_default().push(block);
    }
    blocks
}

/// What one part declares and imports.
#[derive(PartialEq)]
pub(super) struct PartScope {
    pub(super) part: Part,
    pub(super) is_inline: bool,
    pub(super) items: FxHashMap<Key, Entry<Def>>,
    /// Those that people wrote, and all that re-export. Any other generated `use` serves only its invocation's quotes.
    pub(super) imports: Vec<Import>,
    /// For each name that a `pub use` or a `pub mod` gives, their positions in `imports`.
    pub(super) re_exports: FxHashMap<Symbol, Vec<usize>>,
    /// Each declaration that lost its name to an earlier one, with that one.
    pub(super) duplicates: FxHashMap<Def, Def>,
}

impl PartScope {
    pub(super) fn sdk_contracts(&self) -> impl Iterator<Item = &Entry<Def>> {
        let items = self.part.package.is_sdk.then_some(&self.items).into_iter().flat_map(|items| items.values());
        items.filter(|entry| entry.target.is_sdk_contract())
    }
}

#[query]
pub(super) fn part_scope(db: &dyn Db, program: Program, part: Part) -> Arc<PartScope> {
    let semantics = Semantics { db, program };
    let mut scope = PartScope {
        part,
        is_inline: semantics.mod_blocks(part).next().is_some(),
        items: FxHashMap::default(),
        imports: Vec::new(),
        re_exports: FxHashMap::default(),
        duplicates: FxHashMap::default(),
    };
    for unit in semantics.units_of_part(part) {
        let items = semantics.item_tree(unit);
        for item in items.items.iter().filter(|item| item.def.module == part.module) {
            let Some(namespace) = Namespace::of(item.def.kind) else { continue };
            match scope.items.entry((namespace, item.def.name)) {
                Slot::Vacant(slot) => {
                    slot.insert(Entry::new(item.def, item.is_public));
                }
                Slot::Occupied(first) => {
                    scope.duplicates.insert(item.def, first.get().target);
                }
            }
        }
        let is_written = unit.header(db).invocation.is_none();
        for import in items.imports.iter().filter(|import| import.module == part.module) {
            if import.is_public {
                scope.re_exports.entry(import.name()).or_default().push(scope.imports.len());
            }
            if import.is_public || is_written {
                scope.imports.push(import.clone());
            }
        }
    }
    Arc::new(scope)
}

/// A declaration is also found by its id without the `@` and what follows, unless another has just that id.
#[query]
fn defs_by_id(db: &dyn Db, program: Program, module: Module) -> FxHashMap<&'static str, Def> {
    let semantics = Semantics { db, program };
    let items = module_data(db, program, module).units.iter().flat_map(|&unit| &semantics.item_tree(unit).items);
    let defs = items.rev().map(|item| item.def).filter(|def| def.module == module);
    let by_short_id = defs.clone().filter_map(|def| Some((def.id.as_str().split_once('@')?.0, def)));
    by_short_id.chain(defs.map(|def| (def.id.as_str(), def))).collect()
}

impl<'db> Semantics<'db> {
    /// The declaration with this id, which may be any text.
    pub fn def_by_id(self, id: &str) -> Option<Def> {
        let path = id.split('@').next().unwrap_or(id);
        // From the root inward, so that a long text costs no more than the modules that it really names.
        let prefixes = path.match_indices('.').map(|(end, _)| Module::new(&id[..end]));
        let holders: Vec<_> = prefixes.take_while(|&module| !self.packages_with_module(module).is_empty()).collect();
        holders.into_iter().rev().find_map(|module| defs_by_id(self.db, self.program, module).get(id).copied())
    }

    /// The units that hold items of a module. Those of the toolchain come last.
    pub fn units_of(self, module: Module) -> &'db [Unit] {
        &module_data(self.db, self.program, module).units
    }

    /// The package whose source has this module, and which alone may have code generated into it. A module that the
    /// toolchain gained after its first release is free for others too.
    pub fn owner_of(self, module: Module) -> Option<Package> {
        let headers = self.units_of(module).iter().map(|&unit| self.header(unit));
        let mut packages = headers.filter(|header| header.invocation.is_none()).map(|header| header.package);
        packages.find(|package| !package.is_toolchain || Release::of_module(module) == Release::FIRST)
    }

    /// Reports each file and `mod` block of a written unit whose module an earlier one already is.
    pub(crate) fn check_modules(self, unit: Unit, findings: &mut Vec<Finding>) {
        let (header, items) = (self.header(unit), self.item_tree(unit));
        let file = NodeRef { unit: header.key, node: NodeId(0), in_skeleton: true };
        let blocks = items.inline_modules.iter().map(|block| (block.module, block.place));
        for (module, place) in [(items.module, file)].into_iter().chain(blocks) {
            let Some(first) = self.first_declaration(module, header.package).filter(|&first| first != place) else {
                continue;
            };
            let message = if first.unit == place.unit {
                format!("module `{module}` is declared twice")
            } else {
                format!("`{}` and `{}` both mean the module `{module}`", first.unit, place.unit)
            };
            findings.report(codes::E1102, place, message).related(first, "the other is here");
        }
    }

    /// The first file or `mod` block for a module among those that would clash with one in `package`.
    fn first_declaration(self, module: Module, package: Package) -> Option<NodeRef> {
        let &unit = self.units_of(module).iter().find(|&&unit| {
            let header = self.header(unit);
            header.invocation.is_none() && header.package.is_toolchain == package.is_toolchain
        })?;
        let file = NodeRef { unit: self.header(unit).key, node: NodeId(0), in_skeleton: true };
        Some(mod_blocks_of(self.db, self.program, unit).get(&module).map_or(file, |blocks| blocks[0].place))
    }

    fn units_of_part(self, part: Part) -> impl Iterator<Item = Unit> + use<'db> {
        self.units_in(part.module).iter().copied().filter(move |&unit| self.header(unit).package == part.package)
    }

    /// The `mod` blocks that are this part. `sdk/` has none.
    fn mod_blocks(self, part: Part) -> impl Iterator<Item = &'db InlineModule> + use<'db> {
        let units = self.select(Selector::Block(part.module)).iter().copied();
        let units = units.filter(move |&unit| self.header(unit).package == part.package);
        units.filter_map(move |unit| mod_blocks_of(self.db, self.program, unit).get(&part.module)).flatten()
    }

    /// The parts of a module that are in sight. Those of the toolchain come last.
    pub(super) fn parts(self, sight: Sight, module: Module) -> impl Iterator<Item = &'db Arc<PartScope>> + use<'db> {
        let packages = module_data(self.db, self.program, module).packages.iter();
        let seen = packages.filter(move |&&package| self.sees(sight, package));
        seen.map(move |&package| part_scope(self.db, self.program, Part { package, module }))
    }

    /// The module directly below `parent` that is called `name`, as those with this sight know it.
    pub(super) fn child(self, sight: Sight, parent: Module, name: Symbol) -> Option<Entry<Module>> {
        // Nearly every name in a path is tried as a child of the module that it is written in, which seldom has any.
        if parent.path() != SECOND_PATH.0 && self.has_none(Selector::Below(parent)) {
            return None;
        }
        let entries = child_entries(self.db, self.program, parent, name).iter();
        let ranked = entries.filter(|&&(package, _)| self.sees(sight, package)).map(|&(package, entry)| {
            if sight.ranks_names_of(package) { entry } else { Entry { release: Release::FIRST, ..entry } }
        });
        ranked.min_by_key(|entry| (entry.release, !entry.is_public))
    }

    /// All names that may lead from `parent` to a module directly below it, with any sight.
    pub(super) fn child_names(self, parent: Module) -> Vec<Symbol> {
        let [second, first] = [SECOND_PATH.0, SECOND_PATH.1].map(Module::new);
        let mut children = self.child_modules(parent);
        if parent == second {
            children.extend(self.child_modules(first));
        } else if Some(parent) == second.parent() {
            children.push(second);
        }
        children.into_iter().map(|child| Symbol::new(child.name())).collect()
    }
}
