//! The one module tree that all packages share, and what each module declares.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry as Slot;
use std::sync::Arc;

use beskid_diagnostics::codes;
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::FxHashMap;

use super::{Entry, Names, Namespace};
use crate::db::Db;
use crate::finding::Report;
use crate::item_tree::Import;
use crate::{Def, Finding, Module, NodeRef, Program, Semantics, Unit};

#[derive(Default, PartialEq)]
pub(crate) struct ModuleTree {
    pub(crate) modules: FxHashMap<Module, ModuleData>,
    pub(crate) findings: Vec<Finding>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct ModuleData {
    /// Those that hold items of the module.
    pub(crate) units: Vec<Unit>,
    children: BTreeMap<Symbol, Entry<Module>>,
    pub(crate) is_inline: bool,
    /// The file or the `mod` block that is this module.
    declaration: Option<NodeRef>,
}

#[salsa::tracked]
pub(crate) fn module_tree(db: &dyn Db, program: Program) -> ModuleTree {
    let semantics = Semantics { db, program };
    let mut tree = ModuleTree::default();
    tree.modules.insert(Module::default(), ModuleData::default());
    for &unit in program.units(db) {
        let header = unit.header(db);
        let is_written = header.invocation.is_none();
        let file = is_written.then_some(NodeRef { unit: header.key, node: NodeId(0), in_skeleton: true });
        // Files of `sdk/` are not parsed until something in them is wanted.
        if header.package.is_sdk {
            tree.add(header.module, unit, file);
            continue;
        }
        let items = semantics.item_tree(unit);
        tree.add(items.module, unit, file);
        for inline in &items.inline_modules {
            tree.add(inline.module, unit, is_written.then_some(inline.place)).is_inline = true;
            let siblings = inline.module.parent().map(|parent| &mut tree.ensure(parent).children);
            if let Some(entry) = siblings.and_then(|children| children.get_mut(&Symbol::new(inline.module.name()))) {
                entry.is_public = inline.is_public;
            }
        }
    }
    tree
}

impl ModuleTree {
    fn ensure(&mut self, module: Module) -> &mut ModuleData {
        if !self.modules.contains_key(&module)
            && let Some(parent) = module.parent()
        {
            self.ensure(parent).children.insert(Symbol::new(module.name()), Entry::new(module, true));
        }
        self.modules.entry(module).or_default()
    }

    fn add(&mut self, module: Module, unit: Unit, declaration: Option<NodeRef>) -> &mut ModuleData {
        if let (Some(first), Some(second)) = (self.ensure(module).declaration, declaration) {
            let message = if first.unit == second.unit {
                format!("module `{module}` is declared twice")
            } else {
                format!("`{}` and `{}` both mean the module `{module}`", first.unit, second.unit)
            };
            self.findings.report(codes::E1102, second, message).related(first, "the other is here");
        }
        let data = self.ensure(module);
        data.declaration = data.declaration.or(declaration);
        if data.units.last() != Some(&unit) {
            data.units.push(unit);
        }
        data
    }
}

/// Keeps a change to one module from reaching the scopes of all others.
#[salsa::tracked]
pub(crate) fn module_data(db: &dyn Db, program: Program, module: Module) -> ModuleData {
    module_tree(db, program).modules.get(&module).cloned().unwrap_or_default()
}

#[derive(Default, PartialEq)]
pub(crate) struct ModuleScope {
    pub(crate) names: Arc<Names>,
    /// Those that people wrote. A generated `use` serves only the quotes of its invocation.
    pub(crate) imports: Vec<Import>,
    /// Each declaration that lost its name to an earlier one, with that one.
    pub(crate) duplicates: FxHashMap<Def, Def>,
}

#[salsa::tracked]
pub(crate) fn module_scope(db: &dyn Db, program: Program, module: Module) -> ModuleScope {
    let semantics = Semantics { db, program };
    let data = module_data(db, program, module);
    let mut names =
        Names { modules: data.children.iter().map(|(&name, &child)| (name, child)).collect(), ..Names::default() };
    let mut scope = ModuleScope::default();
    for &unit in &data.units {
        let items = semantics.item_tree(unit);
        for item in items.items.iter().filter(|item| item.def.module == module) {
            let Some(namespace) = Namespace::of(item.def.kind) else { continue };
            match names.items.entry((namespace, item.def.name)) {
                Slot::Vacant(slot) => {
                    slot.insert(Entry::new(item.def, item.is_public));
                }
                Slot::Occupied(first) => {
                    scope.duplicates.insert(item.def, first.get().target);
                }
            }
        }
        let is_written = unit.header(db).invocation.is_none();
        let imports = items.imports.iter().filter(|import| import.module == module && (is_written || import.is_public));
        scope.imports.extend(imports.cloned());
    }
    scope.names = Arc::new(names);
    scope
}

#[salsa::tracked]
fn defs_by_id(db: &dyn Db, program: Program, module: Module) -> FxHashMap<&'static str, Def> {
    let semantics = Semantics { db, program };
    let items = module_data(db, program, module).units.iter().flat_map(|&unit| &semantics.item_tree(unit).items);
    items.rev().filter(|item| item.def.module == module).map(|item| (item.def.id.as_str(), item.def)).collect()
}

impl<'db> Semantics<'db> {
    /// The declaration with this id, which may be any text.
    pub fn def_by_id(self, id: &str) -> Option<Def> {
        let modules = &module_tree(self.db, self.program).modules;
        let path = id.split('@').next().unwrap_or(id);
        // From the root inward, so that a long text costs no more than the modules that it really names.
        let prefixes = path.match_indices('.').map(|(end, _)| Module::new(&id[..end]));
        let holders: Vec<_> = prefixes.take_while(|module| modules.contains_key(module)).collect();
        holders.into_iter().rev().find_map(|module| defs_by_id(self.db, self.program, module).get(id).copied())
    }

    /// What a module itself declares under a name, public or not.
    pub fn declared_in(self, module: Module, namespace: Namespace, name: Symbol) -> Option<Def> {
        module_scope(self.db, self.program, module).names.items.get(&(namespace, name)).map(|entry| entry.target)
    }

    /// The units that hold items of a module.
    pub fn units_of(self, module: Module) -> &'db [Unit] {
        &module_data(self.db, self.program, module).units
    }
}
