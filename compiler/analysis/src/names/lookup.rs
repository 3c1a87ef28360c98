//! Every question about what a name means, for code outside the file that declares it.
//!
//! The checker reads the tables of `names` only through the functions here. Each takes plain data, such as a
//! [`Viewpoint`] and a name, and gives plain data, so it is recorded as one [`Fact`].

use std::sync::Arc;

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use serde::{Deserialize, Serialize};

use super::import_paths::Exports;
use super::imports::{Importer, Imports, imports};
use super::modules::{PartScope, module_data, part_scope};
use super::{Entry, Key, Namespace, Part, Release};
use crate::db::Db;
use crate::selector::Selector;
use crate::{Def, Fact, Finding, Module, Package, Program, Semantics, Sight};

/// Where a name is looked up from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Viewpoint {
    pub(crate) sight: Sight,
    pub(crate) module: Module,
    /// The mod invocation in whose quote the name was written. `module` is then where the quote landed.
    pub(crate) quoted_by: Option<Symbol>,
}

impl Viewpoint {
    pub(crate) fn may_reach_private(self, def: Def) -> bool {
        def.module.encloses(self.module) || (self.sight.package.is_sdk && def.package.is_sdk)
    }
}

/// Of two meanings of a name, the lower wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Rank {
    release: Release,
    /// How many levels out it was found.
    distance: usize,
}

impl Rank {
    /// For what is found without any scope, such as the prelude.
    pub(super) fn outermost(release: Release) -> Rank {
        Rank { release, distance: usize::MAX }
    }
}

/// One step outward in the lookup of a bare name.
#[derive(PartialEq)]
pub(super) enum Level {
    Module { module: Module, parts: Vec<Arc<PartScope>> },
    Imports(Importer, Arc<Imports>),
}

/// The levels around a module, nearest first. The last is the root.
#[query]
fn levels(db: &dyn Db, program: Program, sight: Sight, innermost: Module) -> Vec<Level> {
    let semantics = Semantics { db, program };
    let mut levels = Vec::new();
    let mut sees_imports = true;
    for module in innermost.and_ancestors() {
        let parts = semantics.parts(sight, module).cloned().collect();
        levels.push(Level::Module { module, parts });
        if sees_imports && !module.is_root() {
            let part = Part { package: sight.package, module };
            let importer = Importer::Part(part);
            levels.push(Level::Imports(importer, imports(db, program, importer, sight.sees_all).clone()));
            // The imports of a file serve its inline modules too.
            sees_imports = part_scope(db, program, part).is_inline;
        }
    }
    levels
}

#[query]
fn invocation_level(db: &dyn Db, program: Program, invocation: Symbol, sees_all: bool) -> Level {
    let importer = Importer::Invocation(invocation);
    Level::Imports(importer, imports(db, program, importer, sees_all).clone())
}

/// A viewpoint in a program.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'db> {
    pub(super) semantics: Semantics<'db>,
    pub(crate) viewpoint: Viewpoint,
}

impl<'db> Scope<'db> {
    /// The same place, for a name in a quote of `invocation`.
    pub(super) fn quoted_by(self, invocation: Symbol) -> Scope<'db> {
        // Most invocations declare and import no name. Their quotes all see just the root, and so share their facts.
        let viewpoint = if self.semantics.has_none(Selector::Scoping(invocation)) {
            Viewpoint { module: Module::default(), quoted_by: None, ..self.viewpoint }
        } else {
            Viewpoint { quoted_by: Some(invocation), ..self.viewpoint }
        };
        Scope { viewpoint, ..self }
    }

    fn around(self) -> &'db [Level] {
        levels(self.semantics.db, self.semantics.program, self.viewpoint.sight, self.viewpoint.module)
    }

    /// Nearest first. A quote sees what its invocation declares and imports, and then the root.
    pub(super) fn levels(self) -> impl Iterator<Item = &'db Level> {
        let Semantics { db, program } = self.semantics;
        let Viewpoint { sight, quoted_by, .. } = self.viewpoint;
        let quoted = quoted_by.map(|invocation| invocation_level(db, program, invocation, sight.sees_all));
        let around = self.around();
        let skipped = if quoted.is_some() { around.len() - 1 } else { 0 };
        quoted.into_iter().chain(&around[skipped..])
    }

    /// The meaning of the oldest release, and of those the nearest.
    fn best<T>(self, at_level: impl Fn(&'db Level) -> Option<Entry<T>>) -> Option<(Rank, Entry<T>)> {
        let mut best: Option<(Rank, Entry<T>)> = None;
        for (distance, level) in self.levels().enumerate() {
            let Some(entry) = at_level(level) else { continue };
            let rank = Rank { release: entry.release, distance };
            if rank.release == Release::FIRST {
                return Some((rank, entry));
            }
            if best.as_ref().is_none_or(|(nearer, _)| rank < *nearer) {
                best = Some((rank, entry));
            }
        }
        best
    }

    /// The item that a name means by itself.
    pub(crate) fn item(self, namespace: Namespace, name: Symbol) -> Option<(Rank, Entry<Def>)> {
        self.semantics.read(Fact::ItemInScope(self.viewpoint, namespace, name), || self.find_item(namespace, name))
    }

    fn find_item(self, namespace: Namespace, name: Symbol) -> Option<(Rank, Entry<Def>)> {
        let (key, sight) = ((namespace, name), self.viewpoint.sight);
        if let Some(own) = self.declared_by_invocation(key) {
            return Some((Rank { release: Release::FIRST, distance: 0 }, own));
        }
        self.best(|level| match level {
            Level::Imports(_, imports) => imports.item(self.semantics, key),
            Level::Module { parts, .. } => {
                let declared = parts
                    .iter()
                    .filter_map(|scope| Some(scope.items.get(&key)?.since(sight.release_of_export(scope.part, name))));
                declared.min_by_key(|entry| (entry.release, entry.target.package != sight.package))
            }
        })
    }

    /// An invocation may declare one name in several modules, and in each of them it means the one there.
    fn declared_by_invocation(self, key: Key) -> Option<Entry<Def>> {
        let invocation = self.viewpoint.quoted_by?;
        let parts = self.around().iter().flat_map(|level| match level {
            Level::Module { parts, .. } => &parts[..],
            Level::Imports(..) => &[],
        });
        parts
            .filter_map(|scope| scope.items.get(&key))
            .find(|entry| entry.target.invocation == Some(invocation))
            .copied()
    }

    /// The module that a name means by itself.
    pub(crate) fn module(self, name: Symbol) -> Option<(Rank, Entry<Module>)> {
        let at_level = |level: &Level| match level {
            Level::Imports(_, imports) => imports.modules.get(&name).copied(),
            Level::Module { module, .. } => self.semantics.child(self.viewpoint.sight, *module, name),
        };
        self.semantics.read(Fact::ModuleInScope(self.viewpoint, name), || self.best(at_level))
    }

    /// The contracts of `sdk/` that are in scope, hidden or not. They give methods to the types of other files.
    pub(crate) fn sdk_contracts(self) -> Vec<Entry<Def>> {
        self.semantics.read(Fact::SdkContractsInScope(self.viewpoint), || self.find_sdk_contracts())
    }

    fn find_sdk_contracts(self) -> Vec<Entry<Def>> {
        let mut contracts = Vec::new();
        for level in self.levels() {
            match level {
                Level::Imports(_, imports) => contracts.extend(&imports.sdk_contracts),
                Level::Module { parts, .. } => contracts.extend(parts.iter().flat_map(|scope| scope.sdk_contracts())),
            }
        }
        contracts.sort_by_key(|entry: &Entry<Def>| (entry.target.unit, entry.target.id, entry.import));
        contracts
    }
}

impl<'db> Semantics<'db> {
    pub(crate) fn scope(self, viewpoint: Viewpoint) -> Scope<'db> {
        Scope { semantics: self, viewpoint }
    }

    /// `module.name` as an item. It may be private.
    pub(crate) fn item_in_module(
        self,
        viewpoint: Viewpoint,
        module: Module,
        namespace: Namespace,
        name: Symbol,
    ) -> Option<Entry<Def>> {
        let rank = |entry: &Entry<Def>| {
            let is_reachable = entry.is_public || viewpoint.may_reach_private(entry.target);
            // A mod cannot know what its user declares, so a quote means the toolchain's item before the user's.
            let captures_quote = viewpoint.quoted_by.is_some()
                && entry.target.invocation != viewpoint.quoted_by
                && !entry.target.package.is_toolchain;
            (!is_reachable, entry.release, captures_quote)
        };
        self.items_in_module(viewpoint.sight, module, namespace, name).into_iter().min_by_key(rank)
    }

    /// What each part of `module` has under a name. It is the same for all code of a package.
    pub(crate) fn items_in_module(
        mut self,
        sight: Sight,
        module: Module,
        namespace: Namespace,
        name: Symbol,
    ) -> Vec<Entry<Def>> {
        self.read(Fact::ItemsInModule(sight, module, namespace, name), || {
            self.items_in(sight, module, (namespace, name))
        })
    }

    /// `parent.name` as a module. It may be private.
    pub(crate) fn module_in_module(mut self, sight: Sight, parent: Module, name: Symbol) -> Option<Entry<Module>> {
        self.read(Fact::ModuleInModule(sight, parent, name), || self.module_in(sight, parent, name))
    }

    /// What one package declares in a module under a name, public or not.
    pub(crate) fn declared_by_part(self, part: Part, namespace: Namespace, name: Symbol) -> Option<Entry<Def>> {
        self.read(Fact::DeclaredByPart(part, namespace, name), || {
            part_scope(self.db, self.program, part).items.get(&(namespace, name)).copied()
        })
    }

    /// What a module itself declares under a name, public or not, in any package. The toolchain's comes last.
    pub fn declared_in(self, module: Module, namespace: Namespace, name: Symbol) -> Option<Def> {
        self.declarations_named(module, namespace, name).next().map(|entry| entry.target)
    }

    /// What `sdk/` declares in a module under a name, public or not.
    pub(crate) fn declared_by_sdk(self, module: &str, namespace: Namespace, name: Symbol) -> Option<Entry<Def>> {
        self.read_sdk(|| {
            self.declarations_named(Module::new(module), namespace, name).find(|entry| entry.target.package.is_sdk)
        })
    }

    pub(super) fn declarations_named(
        self,
        module: Module,
        namespace: Namespace,
        name: Symbol,
    ) -> impl Iterator<Item = Entry<Def>> + use<'db> {
        let packages = module_data(self.db, self.program, module).packages.iter();
        packages.filter_map(move |&package| self.declared_by_part(Part { package, module }, namespace, name))
    }

    /// The earlier declaration that has the name of an item in the same module, if there is one.
    pub(crate) fn earlier_namesake(self, def: Def) -> Option<Def> {
        let in_own_package = part_scope(self.db, self.program, Part::of(def)).duplicates.get(&def).copied();
        in_own_package.or_else(|| {
            if module_data(self.db, self.program, def.module).packages.len() == 1 {
                return None;
            }
            let mut all = self.declarations_named(def.module, Namespace::of(def.kind)?, def.name);
            let first = all.find(|entry| entry.target.package.is_toolchain == def.package.is_toolchain)?;
            (first.target != def).then_some(first.target)
        })
    }

    /// The imports as their own package sees them, with all that is wrong with them.
    pub(crate) fn imports_of(self, importer: Importer) -> &'db Imports {
        imports(self.db, self.program, importer, false)
    }

    pub(crate) fn import_findings(self, importer: Importer) -> &'db [Finding] {
        self.read(Fact::ImportFindings(importer), || &self.imports_of(importer).findings)
    }

    /// The package whose sight applies to a name that was written in `module`, and spliced into code with `sight`.
    pub(super) fn writer_of(self, module: Module, sight: Sight) -> Option<Package> {
        let packages = &module_data(self.db, self.program, module).packages;
        packages.iter().find(|&&package| self.sees(sight, package)).or(packages.first()).copied()
    }

    /// The module that a dotted path names from the root, without following re-exports.
    fn module_at(self, path: &str) -> Option<Module> {
        let mut segments = path.split('.').filter(|_| !path.is_empty());
        segments.try_fold(Module::default(), |parent, name| {
            Some(self.child(Sight::whole_program(), parent, Symbol::new(name))?.target)
        })
    }

    pub fn has_module(self, module: Module) -> bool {
        self.module_at(module.path()).is_some()
    }

    /// What a dotted path means from the root, public or not.
    pub fn lookup(mut self, path: &str, namespace: Namespace) -> Option<Def> {
        let path = path.strip_prefix("global.").unwrap_or(path);
        let (parent, name) = path.rsplit_once('.').unwrap_or(("", path));
        // As a type, the path of a module means the type that is named like it.
        let paths = [parent].into_iter().chain((namespace == Namespace::Type).then_some(path));
        let modules: Vec<_> = paths.filter_map(|path| self.module_at(path)).collect();
        let key = (namespace, Symbol::new(name));
        let found = modules.into_iter().flat_map(|module| self.items_in(Sight::whole_program(), module, key));
        found.min_by_key(|entry| entry.release).map(|entry| entry.target)
    }
}
