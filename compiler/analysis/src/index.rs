//! Finds the units of a program by a [`Selector`], and loads only the segments that have any.
//!
//! These are the only ways to a program's units and settings, and each notes what was read. Each answer is a salsa
//! query of its own, so a change to the program reaches only the lookups whose answer it changes.

mod tables;

use std::collections::BTreeSet;

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

pub(crate) use self::tables::{Index, PlacedSegment};
use crate::db::Db;
use crate::members::Head;
use crate::selector::Selector;
use crate::{Def, DefKind, Fact, Module, Package, Program, ProgramSettings, Segment, Semantics, Unit};

#[query]
fn select(db: &dyn Db, program: Program, selector: Selector) -> Vec<Unit> {
    program.index(db).select(db, selector).map(|(unit, _)| unit).collect()
}

#[query]
fn packages_with(db: &dyn Db, program: Program, selector: Selector) -> Vec<Package> {
    program.index(db).packages_with(selector)
}

#[query]
fn modules_below(db: &dyn Db, program: Program, outer: Module) -> Vec<Module> {
    let units = program.index(db).select(db, Selector::Below(outer));
    let mut modules = BTreeSet::new();
    for module in units.flat_map(|(_, summary)| &summary.modules).filter(|&&module| outer.encloses(module)) {
        // Whatever is around a module that is there already is there too.
        module.and_ancestors().take_while(|&module| module != outer && modules.insert(module)).count();
    }
    modules.into_iter().collect()
}

#[query]
fn sdk_units(db: &dyn Db, program: Program) -> Vec<Unit> {
    program.index(db).sdk_units(db)
}

#[query]
fn blocks_by_head(db: &dyn Db, program: Program, selector: Selector) -> FxHashMap<Head, Vec<Def>> {
    let semantics = Semantics { db, program };
    let mut blocks: FxHashMap<Head, Vec<Def>> = FxHashMap::default();
    for &unit in semantics.select(selector) {
        let declared = semantics.item_tree(unit).items.iter().map(|item| item.def);
        for block in declared.filter(|def| def.kind == DefKind::Impl) {
            if let Some(head) = Head::of(semantics.type_info(block).ty) {
                blocks.entry(head).or_default().push(block);
            }
        }
    }
    blocks
}

/// All lists of units are in the order of the program.
impl<'db> Semantics<'db> {
    pub fn program_name(self) -> &'db str {
        self.program.name(self.db)
    }

    /// For the engine, which keeps track of them itself. This is not recorded.
    pub fn segments(self) -> impl Iterator<Item = &'db Segment> {
        self.program.index(self.db).segments()
    }

    pub(crate) fn settings(self) -> &'db ProgramSettings {
        self.note(Fact::Settings);
        self.program.settings(self.db)
    }

    pub(crate) fn attribute_modules(self, package: Symbol) -> &'db [Module] {
        self.note(Fact::AttributeModules(package));
        self.program.settings(self.db).attribute_modules.get(&package).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn select(self, selector: Selector) -> &'db [Unit] {
        self.note(Fact::Units(selector));
        select(self.db, self.program, selector)
    }

    /// Whether a selector finds no unit. Only a yes is noted, so after a no the caller must ask a finer question, whose
    /// answer is right whatever the selector finds. In most code this spares many such questions.
    pub(crate) fn has_none(self, selector: Selector) -> bool {
        let has_none = self.db.recorder().muted(|| self.packages_with(selector).is_empty());
        if has_none {
            self.note(Fact::Packages(selector));
        }
        has_none
    }

    /// The packages that have such units, in the order of their ids. No segment is loaded for this.
    pub(crate) fn packages_with(self, selector: Selector) -> &'db [Package] {
        self.note(Fact::Packages(selector));
        packages_with(self.db, self.program, selector)
    }

    /// All modules below one, in order. Only for suggestions and completion.
    pub(crate) fn modules_below(self, module: Module) -> &'db [Module] {
        self.note(Fact::ModulesBelow(module));
        modules_below(self.db, self.program, module)
    }

    pub(crate) fn sdk_units(self) -> &'db [Unit] {
        sdk_units(self.db, self.program)
    }

    pub fn unit(self, key: Symbol) -> Option<Unit> {
        let unit = select(self.db, self.program, Selector::Key(key)).first().copied();
        if self.db.recorder().is_recording() && !unit.is_some_and(|unit| self.header(unit).is_constant()) {
            self.note(Fact::Units(Selector::Key(key)));
        }
        unit
    }

    /// Loads the summaries of the whole program, so it is not for the work that an edit causes.
    pub fn units(self) -> &'db [Unit] {
        self.select(Selector::All)
    }

    /// As [`Semantics::units`], without `sdk/`.
    pub fn user_units(self) -> impl Iterator<Item = Unit> + use<'db> {
        self.units().iter().copied().filter(move |&unit| !self.header(unit).package.is_sdk)
    }

    /// The packages outside `sdk/` that have units. A mod is one if it declares attributes.
    pub fn user_packages(self) -> impl Iterator<Item = Symbol> {
        self.packages_with(Selector::All).iter().filter(|package| !package.is_sdk).map(|package| package.id)
    }

    /// The files of a package, and what was generated for it.
    pub fn units_of_package(self, package: Symbol) -> &'db [Unit] {
        self.select(Selector::Package(package))
    }

    /// Those units of a package in which a declaration has an attribute.
    pub fn units_with_attributes(self, package: Symbol) -> &'db [Unit] {
        self.select(Selector::Marking(package))
    }

    /// The files, the files with a `mod` block and the generated units that make up a module.
    pub(crate) fn units_in(self, module: Module) -> &'db [Unit] {
        self.select(Selector::Module(module))
    }

    /// The packages that have a unit in this module or below it.
    pub(crate) fn packages_with_module(self, module: Module) -> &'db [Package] {
        self.packages_with(Selector::Within(module))
    }

    /// The units of a package outside `sdk/` that have a `pub use` or a `pub mod`.
    pub(crate) fn units_re_exporting(self, package: Package) -> &'db [Unit] {
        self.select(Selector::ReExporting(package.id))
    }

    pub(crate) fn units_of_invocation(self, invocation: Symbol) -> &'db [Unit] {
        self.select(Selector::Invocation(invocation))
    }

    /// Only for suggestions and completion.
    pub(crate) fn child_modules(self, module: Module) -> Vec<Module> {
        self.modules_below(module).iter().copied().filter(|child| child.parent() == Some(module)).collect()
    }

    /// The `impl` and `extend type` blocks outside `sdk/` for a type, in the order of the program.
    pub(crate) fn blocks_outside_sdk(self, head: Head) -> Vec<Def> {
        let mut selectors = match head {
            Head::Array | Head::Primitive(_) => vec![Selector::Extending(None, Symbol::default())],
            Head::Def(def) => {
                let by_name = self.aliases(def.name).into_iter().map(|name| Selector::Extending(None, name));
                by_name.chain([Selector::Extending(Some(def.module), def.name)]).collect()
            }
        };
        selectors.retain(|&selector| !self.select(selector).is_empty());
        let lists =
            selectors.into_iter().filter_map(|selector| blocks_by_head(self.db, self.program, selector).get(&head));
        let lists: Vec<_> = lists.collect();
        let mut blocks: Vec<_> = lists.iter().copied().flatten().copied().collect();
        if lists.len() > 1 {
            // A unit that two selectors find is in both lists with all of its blocks.
            let mut seen = rustc_hash::FxHashSet::default();
            blocks.retain(|&block| seen.insert(block));
            self.sort_by_unit(&mut blocks, |block| block.unit);
        }
        blocks
    }

    /// A name, and all that it may be imported under anywhere in the program.
    fn aliases(self, name: Symbol) -> BTreeSet<Symbol> {
        let (mut names, mut pending) = (BTreeSet::from([name]), vec![name]);
        while let Some(name) = pending.pop() {
            let units = self.select(Selector::Aliasing(name)).iter();
            let imports = units.flat_map(|&unit| &self.item_tree(unit).imports);
            let aliases = imports.filter(|import| import.path.last() == Some(&name)).filter_map(|import| import.alias);
            pending.extend(aliases.filter(|&alias| names.insert(alias)));
        }
        names
    }

    /// Puts what several selectors found into the order of the program. The sort is stable.
    pub(crate) fn sort_by_unit<T>(self, items: &mut [T], key: impl Fn(&T) -> Symbol) {
        // Two units change places only if the packages or the mods do.
        self.settings();
        let index = self.program.index(self.db);
        items.sort_by_cached_key(|item| index.position(key(item)));
    }
}
