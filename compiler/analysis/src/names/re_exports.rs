//! What modules pass on with `pub use` and `pub mod`.
//!
//! A module offers its own public items, then those that it re-exports, nearest first. If two different items are
//! equally near, it offers neither. Re-exports may form long chains and cycles, so all those of a package are resolved
//! together, each once, into a graph. The graph copies no names from one module to the next: a name is searched for
//! when it is asked about, with an index of the modules that mention it.

use std::sync::Arc;

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use super::import_paths::{Exports, PathEnd, follow};
use super::modules::{PartScope, part_scope};
use super::search::{Graph, Search};
use super::{Entry, Key, Namespace, Part, Release};
use crate::db::Db;
use crate::item_tree::Import;
use crate::{Def, Module, NodeRef, Package, Program, Semantics, Sight};

#[derive(Default, PartialEq)]
pub(super) struct ReExports {
    pub(super) graph: Graph,
    /// The module that each re-export of a module names.
    modules: FxHashMap<NodeRef, Module>,
    /// The names that those re-exports give.
    module_names: FxHashSet<Symbol>,
    /// What each re-export of an item names.
    items: FxHashMap<(NodeRef, Namespace), Def>,
    /// The names under which any part in the graph offers a contract of `sdk/`.
    pub(super) sdk_contract_names: FxHashSet<Symbol>,
}

/// The parts whose re-exports are resolved together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Roots {
    Package(Package),
    /// A part of `sdk/` stands alone, since finding all its re-exports would mean parsing all of it.
    Part(Part),
}

#[query]
fn re_exports(db: &dyn Db, program: Program, roots: Roots) -> ReExports {
    let mut builder = Builder {
        semantics: Semantics { db, program },
        known: ReExports::default(),
        ends: FxHashMap::default(),
        tried: FxHashSet::default(),
    };
    match roots {
        Roots::Part(part) => {
            builder.node(part);
        }
        Roots::Package(package) => {
            let semantics = builder.semantics;
            let imports =
                semantics.units_re_exporting(package).iter().flat_map(|&unit| &semantics.item_tree(unit).imports);
            for import in imports.filter(|import| import.is_public) {
                builder.node(Part { package, module: import.module });
            }
        }
    }
    builder.resolve_modules();
    builder.resolve_items();
    builder.known
}

/// What single re-exports name. The searches below run both on the finished graph and on the one that is being built.
trait Resolved {
    fn known(&self) -> &ReExports;

    fn module_of(&mut self, import: &Import) -> Option<Module>;

    fn item_of(&mut self, import: &Import, namespace: Namespace) -> Option<Def>;

    fn find_module(&mut self, start: usize, name: Symbol) -> Option<Entry<Module>> {
        let sight = Sight::of(self.known().graph.scope(start).part.package);
        let mut search = Search::new(start, name);
        let mut best: Option<Entry<Module>> = None;
        while let Some(scopes) = search.next_distance(&self.known().graph) {
            for scope in scopes {
                let found = scope.re_exports_named(name).find_map(|import| self.module_of(import));
                let found =
                    found.map(|module| Entry::new(module, true).since(sight.release_of_export(scope.part, name)));
                best = best.into_iter().chain(found).min_by_key(|entry| entry.release);
            }
            if best.is_some_and(|entry| entry.release == Release::FIRST) || !self.known().module_names.contains(&name) {
                break;
            }
        }
        best
    }

    fn find_item(&mut self, start: usize, key: Key) -> Option<Entry<Def>> {
        let sight = Sight::of(self.known().graph.scope(start).part.package);
        let mut search = Search::new(start, key.1);
        // The oldest release that has offered the name so far, with its item unless that was a tie.
        let mut best: Option<(Release, Option<Def>)> = None;
        while let Some(scopes) = search.next_distance(&self.known().graph) {
            let mut offers = Vec::new();
            for scope in scopes {
                let release = sight.release_of_export(scope.part, key.1);
                if let Some(own) = scope.items.get(&key) {
                    offers.extend(own.is_public.then_some((release, own.target)));
                } else {
                    let items = scope.re_exports_named(key.1).filter_map(|import| self.item_of(import, key.0));
                    offers.extend(items.map(|def| (release, def)));
                }
            }
            let Some(&(release, def)) = offers.iter().min_by_key(|(release, _)| *release) else { continue };
            if best.is_none_or(|(nearer, _)| release < nearer) {
                let is_tied = offers.iter().any(|&(other_release, other)| other_release == release && other != def);
                best = Some((release, (!is_tied).then_some(def)));
            }
            if release == Release::FIRST {
                break;
            }
        }
        let (release, def) = best?;
        Some(Entry::new(def?, true).since(release))
    }
}

impl PartScope {
    fn re_exports_named(&self, name: Symbol) -> impl Iterator<Item = &Import> {
        self.re_exports.get(&name).into_iter().flatten().map(|&position| &self.imports[position])
    }
}

impl Resolved for &ReExports {
    fn known(&self) -> &ReExports {
        self
    }

    fn module_of(&mut self, import: &Import) -> Option<Module> {
        self.modules.get(&import.place).copied()
    }

    fn item_of(&mut self, import: &Import, namespace: Namespace) -> Option<Def> {
        self.items.get(&(import.place, namespace)).copied()
    }
}

impl<'db> Semantics<'db> {
    /// The graph that holds a part, and its node there. `None` if the part re-exports nothing.
    pub(super) fn re_exports_of(self, scope: &PartScope) -> Option<(&'db ReExports, usize)> {
        if scope.re_exports.is_empty() {
            return None;
        }
        let part = scope.part;
        let roots = if part.package.is_sdk { Roots::Part(part) } else { Roots::Package(part.package) };
        let known = re_exports(self.db, self.program, roots);
        Some((known, known.graph.node_of(part)?))
    }
}

impl<'db> Exports<'db> for Semantics<'db> {
    fn semantics(&self) -> Semantics<'db> {
        *self
    }

    fn re_exported_module(&mut self, scope: &PartScope, name: Symbol) -> Option<Entry<Module>> {
        let (mut known, node) = self.re_exports_of(scope)?;
        known.find_module(node, name)
    }

    fn re_exported_item(&mut self, scope: &PartScope, key: Key) -> Option<Entry<Def>> {
        let (mut known, node) = self.re_exports_of(scope).filter(|_| key.0 != Namespace::Test)?;
        known.find_item(node, key)
    }
}

/// Resolves each re-export when it is first needed. One that is needed for its own answer counts as naming nothing.
/// That may fail another which would succeed later, so failures are tried again for as long as more succeeds.
struct Builder<'db> {
    semantics: Semantics<'db>,
    known: ReExports,
    /// For each path that this pass has started to follow: where it ends, and the sight that it takes to get there.
    ends: FxHashMap<NodeRef, Option<(PathEnd, Sight)>>,
    /// The items that this pass has started to look for.
    tried: FxHashSet<(NodeRef, Namespace)>,
}

impl Builder<'_> {
    fn node(&mut self, part: Part) -> usize {
        let Semantics { db, program } = self.semantics;
        if let Some(node) = self.known.graph.node_of(part) {
            return node;
        }
        let scope = part_scope(db, program, part);
        self.known.sdk_contract_names.extend(scope.sdk_contracts().map(|entry| entry.target.name));
        self.known.graph.add(scope.clone())
    }

    /// Visits the re-exports of all nodes, also of those that are added meanwhile.
    fn for_each_re_export(&mut self, mut visit: impl FnMut(&mut Self, usize, &Import)) {
        let mut node = 0;
        while node < self.known.graph.len() {
            let scope = Arc::clone(self.known.graph.scope(node));
            scope.imports.iter().filter(|import| import.is_public).for_each(|import| visit(self, node, import));
            node += 1;
        }
    }

    fn resolve_modules(&mut self) {
        loop {
            let resolved_before = self.known.modules.len();
            self.ends.retain(|place, _| self.known.modules.contains_key(place));
            self.for_each_re_export(|builder, node, import| {
                let Some((PathEnd::Module(module), sight)) = builder.end_of(import) else { return };
                for scope in builder.semantics.parts(sight, module) {
                    let target = builder.node(scope.part);
                    builder.known.graph.connect(node, target);
                }
            });
            if self.known.modules.len() == resolved_before {
                return;
            }
        }
    }

    fn resolve_items(&mut self) {
        loop {
            let resolved_before = self.known.items.len();
            self.tried.clear();
            self.for_each_re_export(|builder, _, import| {
                for namespace in Namespace::IMPORTABLE {
                    builder.item_of(import, namespace);
                }
            });
            if self.known.items.len() == resolved_before {
                return;
            }
        }
    }

    fn end_of(&mut self, import: &Import) -> Option<(PathEnd, Sight)> {
        if let Some(&end) = self.ends.get(&import.place) {
            return end;
        }
        self.ends.insert(import.place, None);
        let semantics = self.semantics;
        let mut follow_in = |sight| follow(self, sight, import.module, &import.path).ok().map(|end| (end, sight));
        let end = follow_in(Sight::of(import.package)).or_else(|| follow_in(semantics.wider_sight(import.package)?));
        if let Some((PathEnd::Module(module), _)) = end {
            self.known.modules.insert(import.place, module);
            self.known.module_names.insert(import.name());
        }
        self.ends.insert(import.place, end);
        end
    }
}

impl Resolved for Builder<'_> {
    fn known(&self) -> &ReExports {
        &self.known
    }

    fn module_of(&mut self, import: &Import) -> Option<Module> {
        if let Some((PathEnd::Module(module), _)) = self.end_of(import) { Some(module) } else { None }
    }

    fn item_of(&mut self, import: &Import, namespace: Namespace) -> Option<Def> {
        let key = (import.place, namespace);
        if self.known.items.contains_key(&key) || !import.is_use || !self.tried.insert(key) {
            return self.known.items.get(&key).copied();
        }
        let (PathEnd::Name(module, name), sight) = self.end_of(import)? else { return None };
        let public = self.items_in(sight, module, (namespace, name)).into_iter().filter(|entry| entry.is_public);
        let def = public.min_by_key(|entry| entry.release)?.target;
        self.known.items.insert(key, def);
        self.known.sdk_contract_names.extend(def.is_sdk_contract().then_some(import.name()));
        Some(def)
    }
}

impl<'db> Exports<'db> for Builder<'db> {
    fn semantics(&self) -> Semantics<'db> {
        self.semantics
    }

    fn re_exported_module(&mut self, scope: &PartScope, name: Symbol) -> Option<Entry<Module>> {
        let node = (!scope.re_exports.is_empty()).then(|| self.node(scope.part))?;
        self.find_module(node, name)
    }

    fn re_exported_item(&mut self, scope: &PartScope, key: Key) -> Option<Entry<Def>> {
        let node = (!scope.re_exports.is_empty()).then(|| self.node(scope.part))?;
        self.find_item(node, key)
    }
}
