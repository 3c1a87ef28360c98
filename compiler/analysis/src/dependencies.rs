//! Which other groups checking or compiling a group can depend on, so that what is stored about it outlives changes
//! to the interfaces of all the rest.
//!
//! A group depends on the modules that its names are looked up in, then on those that their interfaces mention, and
//! so on. Two things reach further, and count for everyone: the shape of the module tree, and blocks that extend a
//! type of another group.

use beskid_diagnostics::codes;
use beskid_syntax::{Hygiene, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::db::Db;
use crate::names::{Importer, Part};
use crate::{DefKind, Module, Program, Semantics, Unit, Verdict};

/// A group that leads directly to more than this many, as a facade does, is taken to depend on all. Following and
/// storing such links for each of its users would take time for the square of the program's size.
const MAX_LINKS: usize = 128;

/// The groups that a group depends on, each by the key of its first unit, and their interfaces at the time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dependencies {
    /// `None` stands for all groups.
    groups: Option<Vec<Symbol>>,
    hash: [u8; 32],
}

/// The interfaces of one program.
#[derive(PartialEq)]
pub struct Interfaces {
    by_group: FxHashMap<Symbol, blake3::Hash>,
    /// The groups that everything depends on.
    universal: Vec<Symbol>,
    shape: blake3::Hash,
    /// Covers the shape and all groups.
    whole: blake3::Hash,
}

impl Dependencies {
    pub fn hash(&self) -> &[u8; 32] {
        &self.hash
    }
}

impl Interfaces {
    /// Whether nothing that a group depended on has changed.
    pub fn satisfy(&self, dependencies: &Dependencies) -> bool {
        self.hash_of(dependencies.groups.as_deref()) == dependencies.hash
    }

    fn hash_of(&self, groups: Option<&[Symbol]>) -> [u8; 32] {
        let Some(groups) = groups else { return self.whole.into() };
        let mut bytes = self.shape.as_bytes().to_vec();
        bytes.extend(groups.iter().filter_map(|leader| self.by_group.get(leader)).flat_map(blake3::Hash::as_bytes));
        blake3::hash(&bytes).into()
    }
}

/// The part of [`Interfaces`] that comes from one group.
#[derive(PartialEq)]
struct Summary {
    interface: blake3::Hash,
    modules: String,
    is_universal: bool,
}

#[salsa::tracked]
fn summary(db: &dyn Db, program: Program, leader: Symbol) -> Summary {
    let semantics = Semantics { db, program };
    let (groups, mut bytes, mut modules) = (semantics.groups(), Vec::new(), String::new());
    let group = groups.holding(leader).unwrap_or_default();
    let mut is_universal = false;
    for (index, &unit) in group.iter().enumerate() {
        let items = semantics.item_tree(unit);
        bytes.extend_from_slice(semantics.interface_hash(unit).as_bytes());
        if index == 0 {
            modules = format!("{leader}\0{}\0{:?}\0", items.module, unit.header(db).package);
        }
        modules.extend(items.inline_modules.iter().map(|inline| format!("{} {}\0", inline.module, inline.is_public)));
        let mut blocks = items.items.iter().filter(|item| item.def.kind == DefKind::Impl);
        is_universal |= program.attribute_scopes(db).iter().any(|scope| scope.module == items.module)
            || blocks.any(|block| {
                let home = semantics.type_info(block.def).ty.def().and_then(|def| groups.holding(def.unit));
                home.is_none_or(|home| home[0] != group[0])
            });
    }
    Summary { interface: blake3::hash(&bytes), modules, is_universal }
}

#[salsa::tracked]
fn interfaces(db: &dyn Db, program: Program) -> Interfaces {
    let semantics = Semantics { db, program };
    let mut shape = format!("{:?} {:?}", program.attribute_scopes(db), program.packages(db));
    let (mut by_group, mut universal) = (FxHashMap::default(), Vec::new());
    let mut whole = blake3::Hasher::new();
    for leader in semantics.leaders() {
        let summary = summary(db, program, leader);
        by_group.insert(leader, summary.interface);
        whole.update(summary.interface.as_bytes());
        universal.extend(summary.is_universal.then_some(leader));
        shape.extend([summary.modules.as_str(), if summary.is_universal { "!\n" } else { "\n" }]);
    }
    let shape = blake3::hash(shape.as_bytes());
    Interfaces { by_group, universal, shape, whole: whole.update(shape.as_bytes()).finalize() }
}

/// The groups that the interface of a group leads to directly. `None` if they are too many.
#[salsa::tracked]
fn links(db: &dyn Db, program: Program, leader: Symbol) -> Option<Vec<Symbol>> {
    let semantics = Semantics { db, program };
    let mut modules = FxHashSet::default();
    let mut siblings: Vec<Unit> = Vec::new();
    for &unit in semantics.groups().holding(leader).unwrap_or_default() {
        let items = semantics.item_tree(unit);
        let mut viewpoints: Vec<_> =
            items.inline_modules.iter().map(|inline| inline.module).chain([items.module]).collect();
        for hygiene in semantics.tree(unit).hygienes() {
            match *hygiene {
                Hygiene::Written(module) | Hygiene::Declared(module) => viewpoints.push(Module(module)),
                Hygiene::Quoted(invocation) => {
                    modules.extend(&semantics.imports_of(Importer::Invocation(invocation)).passed);
                    siblings.extend(semantics.units_of_invocation(invocation));
                }
                Hygiene::Landing => {}
            }
        }
        for module in
            viewpoints.into_iter().flat_map(|module| std::iter::successors(Some(module), |module| module.parent()))
        {
            modules.insert(module);
            let mut packages: Vec<_> = semantics.units_of(module).iter().map(|&unit| unit.header(db).package).collect();
            packages.dedup();
            for package in packages {
                let passed = &semantics.imports_of(Importer::Part(Part { package, module })).passed;
                if passed.len() > MAX_LINKS {
                    return None;
                }
                modules.extend(passed);
            }
        }
        modules.extend(&semantics.declarations(semantics.header(unit).key).usage.modules);
        let templates =
            items.items.iter().filter(|item| semantics.is_template(item.def) && semantics.has_body(item.def));
        modules.extend(templates.flat_map(|item| &semantics.checked_body(item.def).usage.modules));
    }
    Some(semantics.leaders_of(modules.iter().flat_map(|&module| semantics.units_of(module)).chain(&siblings)))
}

impl<'db> Semantics<'db> {
    fn leaders(self) -> impl Iterator<Item = Symbol> + use<'db> {
        self.groups().all.iter().map(move |group| self.header(group[0]).key)
    }

    fn leaders_of<'u>(self, units: impl Iterator<Item = &'u Unit>) -> Vec<Symbol> {
        let groups = units.filter_map(|&unit| self.groups().holding(self.header(unit).key));
        let mut leaders: Vec<_> = groups.map(|group| self.header(group[0]).key).collect();
        leaders.sort();
        leaders.dedup();
        leaders
    }

    pub fn interfaces(self) -> &'db Interfaces {
        interfaces(self.db, self.program)
    }

    /// Works out one group's share of [`Semantics::interfaces`], so that all can be done in parallel.
    pub fn summarize(self, group: &[Unit]) {
        summary(self.db, self.program, self.header(group[0]).key);
    }

    /// `verdict` is the group's own.
    pub fn dependencies(self, group: &[Unit], verdict: &Verdict) -> Dependencies {
        let groups = self.groups_reached(group, verdict);
        Dependencies { hash: self.interfaces().hash_of(groups.as_deref()), groups }
    }

    /// `None` stands for all groups.
    fn groups_reached(self, group: &[Unit], verdict: &Verdict) -> Option<Vec<Symbol>> {
        let universal = &self.interfaces().universal;
        // What is said about a name that means nothing comes from a search of the whole program.
        let has_searched = verdict.findings.iter().any(|finding| finding.is_error() || finding.code == codes::W1513);
        if has_searched || universal.len() > MAX_LINKS {
            return None;
        }
        let named = verdict.modules().iter().flat_map(|&module| self.units_of(module));
        let mut pending = [self.leaders_of(named.chain(group)), universal.clone()].concat();
        let mut reached = FxHashSet::default();
        while let Some(leader) = pending.pop() {
            if reached.insert(leader) {
                pending.extend(links(self.db, self.program, leader).as_ref()?);
            }
        }
        let mut groups: Vec<_> = reached.into_iter().collect();
        groups.sort();
        Some(groups)
    }
}
