//! What `use` and `pub mod` bring into scope. Imports may form cycles, so they are followed here with a visited set
//! rather than by one query calling another.

use std::collections::hash_map::Entry as Slot;
use std::sync::Arc;

use beskid_diagnostics::codes;
use beskid_syntax::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use super::modules::module_scope;
use super::{Entry, Names, Namespace};
use crate::db::Db;
use crate::finding::Report;
use crate::item_tree::Import;
use crate::{Def, Finding, Module, Program, Semantics, Unit};

/// What the path of an import names.
enum Imported {
    Module(Module),
    /// One name, in each namespace that has it.
    Items(Vec<(Namespace, Def)>),
}

impl Import {
    pub(super) fn name(&self) -> Symbol {
        self.alias.or(self.path.last().copied()).unwrap_or_default()
    }

    fn may_see<T>(&self, entry: &Entry<T>, home: Module, is_sdk: bool) -> bool {
        entry.is_public || home.encloses(self.module) || (self.in_sdk && is_sdk)
    }
}

/// `following` holds the modules whose exports are being worked out. `passed` gets those that the path goes through.
fn resolve(
    semantics: Semantics<'_>,
    import: &Import,
    following: &mut Vec<Module>,
    passed: &mut Vec<Module>,
) -> Result<Imported, Finding> {
    let own = |module| &*module_scope(semantics.db, semantics.program, module).names;
    let root = Module::default();
    let (mut module, mut path) = (root, &import.path[..]);
    if !own(root).modules.contains_key(&path[0]) {
        let mut outward = std::iter::successors(Some(import.module), |module| module.parent());
        if let Some(nearer) = outward.find(|&module| own(module).modules.contains_key(&path[0])) {
            module = nearer;
        } else if path.len() > 1 && (path[0] == "Std" || path[0] == "global") {
            path = &path[1..];
        }
    }
    let private =
        |name| Finding::new(codes::E1501, import.place, format!("`{name}` is private, so it cannot be imported"));
    for (index, &name) in path.iter().enumerate() {
        passed.push(module);
        if let Some(child) = own(module).modules.get(&name) {
            if !import.may_see(child, module, false) {
                return Err(private(child.target.path()));
            }
            module = child.target;
            continue;
        }
        let exported = collect_exports(semantics, module, following);
        if let Some(child) = exported.modules.get(&name) {
            module = child.target;
            continue;
        }
        let lookup = |namespace| {
            let key = (namespace, name);
            Some((namespace, *own(module).items.get(&key).or(exported.items.get(&key))?))
        };
        let found: Vec<_> = Namespace::IMPORTABLE.into_iter().filter_map(lookup).collect();
        if import.is_use && index + 1 == path.len() && !found.is_empty() {
            let visible = found.iter().filter(|(_, entry)| {
                entry.is_public || (!import.is_public && import.may_see(entry, module, entry.target.package.is_sdk))
            });
            let visible: Vec<_> = visible.map(|&(namespace, entry)| (namespace, entry.target)).collect();
            return if visible.is_empty() {
                Err(private(found[0].1.target.path()))
            } else {
                Ok(Imported::Items(visible))
            };
        }
        let (code, what) =
            if import.is_use { (codes::E1105, "module or item") } else { (codes::E1502, "file for the module") };
        let mut finding = Finding::new(code, import.place, format!("there is no {what} `{}`", module.qualify(name)));
        let items = exported.items.iter().filter(|(_, entry)| entry.is_public).map(|((_, name), _)| name);
        finding.suggest(name, own(module).modules.keys().chain(items).map(|name| name.as_str()));
        return Err(finding);
    }
    passed.push(module);
    Ok(Imported::Module(module))
}

/// What `module` offers to others: its public items, then those it re-exports, nearest first. A tie at one distance
/// offers neither. The private items of `sdk/` are there too, for the rest of `sdk/`.
fn collect_exports(semantics: Semantics<'_>, module: Module, following: &mut Vec<Module>) -> Names {
    let mut names = Names::default();
    if following.contains(&module) {
        return names;
    }
    following.push(module);
    let mut seen = FxHashSet::from_iter([module]);
    let mut tied = FxHashSet::default();
    let mut level = vec![module];
    while !level.is_empty() {
        let mut visible: FxHashMap<(Namespace, Symbol), Entry<Def>> = FxHashMap::default();
        let mut offer = |key, entry: Entry<Def>| {
            if visible.entry(key).or_insert(entry).target != entry.target {
                tied.insert(key);
            }
        };
        for source in std::mem::take(&mut level) {
            let scope = module_scope(semantics.db, semantics.program, source);
            for (&key, &entry) in &scope.names.items {
                if key.0 != Namespace::Test && (entry.is_public || (source == module && entry.target.package.is_sdk)) {
                    offer(key, entry);
                }
            }
            for import in scope.imports.iter().filter(|import| import.is_public) {
                match resolve(semantics, import, following, &mut Vec::new()) {
                    Ok(Imported::Module(target)) => {
                        names.modules.entry(import.name()).or_insert(Entry::new(target, true));
                        level.extend(seen.insert(target).then_some(target));
                    }
                    Ok(Imported::Items(items)) => {
                        let keyed = items.into_iter().map(|(namespace, def)| ((namespace, import.name()), def));
                        for (key, def) in keyed.filter(|(key, _)| !scope.names.items.contains_key(key)) {
                            offer(key, Entry::new(def, true));
                        }
                    }
                    Err(_) => {}
                }
            }
        }
        for (key, entry) in visible.into_iter().filter(|(key, _)| !tied.contains(key)) {
            names.items.entry(key).or_insert(entry);
        }
    }
    following.pop();
    names
}

#[salsa::tracked]
pub(crate) fn exports(db: &dyn Db, program: Program, module: Module) -> Names {
    collect_exports(Semantics { db, program }, module, &mut Vec::new())
}

#[derive(Default, PartialEq)]
pub(crate) struct Imports {
    pub(crate) names: Arc<Names>,
    /// The modules that the paths go through or end in.
    pub(crate) passed: Vec<Module>,
    pub(crate) findings: Vec<Finding>,
}

/// Of two imports that supply a name, the lower wins; of two equal ones, the earlier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Precedence {
    from_sdk: bool,
    is_private: bool,
    by_module: bool,
    re_exported: bool,
}

fn bind<'a>(semantics: Semantics<'_>, imports: impl Iterator<Item = &'a Import>) -> Imports {
    let (mut findings, mut passed) = (Vec::new(), Vec::new());
    let mut modules: FxHashMap<Symbol, Entry<Module>> = FxHashMap::default();
    let mut items: FxHashMap<(Namespace, Symbol), (Precedence, Entry<Def>)> = FxHashMap::default();
    for import in imports {
        let mut supply = |key, def: Def, is_public: bool, through: Option<Module>| {
            let precedence = Precedence {
                from_sdk: def.package.is_sdk,
                is_private: !is_public,
                by_module: through.is_some(),
                re_exported: through.is_some_and(|module| module != def.module),
            };
            let entry = Entry { import: Some(import.place), ..Entry::new(def, is_public) };
            let best = items.entry(key).or_insert((precedence, entry));
            if precedence < best.0 {
                *best = (precedence, entry);
            } else if precedence == best.0 && best.1.target != def {
                best.1.rival = Some(def);
            }
        };
        match resolve(semantics, import, &mut Vec::new(), &mut passed) {
            Err(finding) => findings.push(finding),
            Ok(_) if !import.is_use => {}
            Ok(Imported::Items(found)) => {
                found.into_iter().for_each(|(namespace, def)| supply((namespace, import.name()), def, true, None));
            }
            Ok(Imported::Module(module)) => {
                let exported = &exports(semantics.db, semantics.program, module).items;
                for (&key, entry) in exported.iter().filter(|(_, entry)| entry.is_public || import.in_sdk) {
                    supply(key, entry.target, entry.is_public, Some(module));
                }
                match modules.entry(import.name()) {
                    Slot::Vacant(slot) => {
                        slot.insert(Entry { import: Some(import.place), ..Entry::new(module, true) });
                    }
                    // One invocation may well put the same `use` into several modules.
                    Slot::Occupied(first)
                        if first.get().import.is_some_and(|place| place.unit != import.place.unit) => {}
                    Slot::Occupied(first) => {
                        let message = format!("`{}` already names the module `{}`", import.name(), first.get().target);
                        findings
                            .report(codes::E1104, import.place, message)
                            .help("give one of them another name with `as`");
                    }
                }
            }
        }
    }
    let items = items.into_iter().map(|(key, (_, entry))| (key, entry)).collect();
    Imports { names: Arc::new(Names { items, modules }), passed, findings }
}

#[salsa::tracked]
pub(crate) fn imported_names(db: &dyn Db, program: Program, module: Module) -> Imports {
    bind(Semantics { db, program }, module_scope(db, program, module).imports.iter())
}

#[salsa::tracked]
pub(crate) fn units_by_invocation(db: &dyn Db, program: Program) -> FxHashMap<Symbol, Vec<Unit>> {
    let mut units: FxHashMap<Symbol, Vec<Unit>> = FxHashMap::default();
    for &unit in program.units(db) {
        if let Some(invocation) = unit.header(db).invocation {
            units.entry(invocation).or_default().push(unit);
        }
    }
    units
}

/// What the quotes of one invocation declare and import, wherever it landed.
#[salsa::tracked]
pub(crate) fn invocation_names(db: &dyn Db, program: Program, invocation: Symbol) -> Imports {
    let semantics = Semantics { db, program };
    let units = units_by_invocation(db, program).get(&invocation).map_or(&[][..], Vec::as_slice);
    let trees = units.iter().map(|&unit| semantics.item_tree(unit));
    let mut imported = bind(semantics, trees.clone().flat_map(|tree| &tree.imports));
    let names = Arc::make_mut(&mut imported.names);
    for tree in trees.rev() {
        for item in tree.items.iter().rev().filter(|item| item.def.module == tree.module) {
            if let Some(namespace) = Namespace::of(item.def.kind) {
                names.items.insert((namespace, item.def.name), Entry::new(item.def, item.is_public));
            }
        }
        for inline in tree.inline_modules.iter().rev() {
            names.modules.insert(Symbol::new(inline.module.name()), Entry::new(inline.module, inline.is_public));
        }
    }
    imported
}
