//! Following the path of a `use` or a `pub mod`.
//!
//! A path may lead through what other modules re-export, which is itself the result of following paths. So the
//! functions here ask an [`Exports`], which is either the finished answer or the search that is still working it out.

use beskid_syntax::Symbol;

use super::modules::PartScope;
use super::{Entry, Key, Namespace};
use crate::item_tree::Import;
use crate::{Def, Module, Semantics, Sight, Target};

impl Import {
    /// The name that it binds.
    pub(super) fn name(&self) -> Symbol {
        self.alias.or(self.path.last().copied()).unwrap_or_default()
    }
}

/// What parts pass on with `pub use` and `pub mod`.
pub(super) trait Exports<'db> {
    fn semantics(&self) -> Semantics<'db>;

    fn re_exported_module(&mut self, scope: &PartScope, name: Symbol) -> Option<Entry<Module>>;

    fn re_exported_item(&mut self, scope: &PartScope, key: Key) -> Option<Entry<Def>>;

    /// `parent.name` as a module: a child, or else one that `parent` re-exports.
    fn module_in(&mut self, sight: Sight, parent: Module, name: Symbol) -> Option<Entry<Module>> {
        let semantics = self.semantics();
        let mut best = semantics.child(sight, parent, name);
        if best.is_some_and(|child| child.release == super::Release::FIRST) {
            return best;
        }
        for scope in semantics.parts(sight, parent) {
            let found = self.re_exported_module(scope, name);
            let found = found.map(|entry| entry.since(sight.release_of_export(scope.part, name)));
            best = best.into_iter().chain(found).min_by_key(|entry| entry.release);
        }
        best
    }

    /// What each part of `module` has under a name: its own item, public or not, or else one that it re-exports.
    fn items_in(&mut self, sight: Sight, module: Module, key: Key) -> Vec<Entry<Def>> {
        let parts = self.semantics().parts(sight, module);
        let found = parts.filter_map(|scope| {
            let entry = scope.items.get(&key).copied().or_else(|| self.re_exported_item(scope, key))?;
            Some(entry.since(sight.release_of_export(scope.part, key.1)))
        });
        found.collect()
    }
}

/// Where a path ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PathEnd {
    Module(Module),
    /// At a name in this module that is no module. Whether it is an item remains to be seen.
    Name(Module, Symbol),
}

pub(super) enum PathError {
    Missing(Module, Symbol),
    Private(Target),
}

/// Follows a path that is written in the module `from`.
pub(super) fn follow<'db>(
    exports: &mut impl Exports<'db>,
    sight: Sight,
    from: Module,
    path: &[Symbol],
) -> Result<PathEnd, PathError> {
    let semantics = exports.semantics();
    let (mut module, path) = start(semantics, sight, from, path);
    for (index, &name) in path.iter().enumerate() {
        let is_last = index + 1 == path.len();
        let Some(child) = exports.module_in(sight, module, name) else {
            let may_have = |scope: &PartScope| scope.declares(name) || !scope.re_exports.is_empty();
            let may_be_item = is_last && semantics.parts(sight, module).any(|scope| may_have(scope));
            return if may_be_item { Ok(PathEnd::Name(module, name)) } else { Err(PathError::Missing(module, name)) };
        };
        let has_older_item = |scope: &PartScope| {
            (scope.declares(name) || (!scope.part.package.is_toolchain && scope.re_exports.contains_key(&name)))
                && sight.release_of_export(scope.part, name) < child.release
        };
        let is_late = child.release > super::Release::FIRST;
        if is_last && is_late && semantics.parts(sight, module).any(|scope| has_older_item(scope)) {
            return Ok(PathEnd::Name(module, name));
        }
        if !child.is_public && !module.encloses(from) {
            return Err(PathError::Private(Target::Module(child.target)));
        }
        module = child.target;
    }
    Ok(PathEnd::Module(module))
}

/// The module that a path starts in, and the rest of the path. That is the root if it has a module of the first name,
/// and otherwise the nearest module around `from` that has one.
fn start<'p>(semantics: Semantics<'_>, sight: Sight, from: Module, path: &'p [Symbol]) -> (Module, &'p [Symbol]) {
    let root = Module::default();
    let Some(&first) = path.first() else { return (root, path) };
    let candidates = std::iter::once(root).chain(from.and_ancestors());
    let having = candidates.filter_map(|module| Some((module, semantics.child(sight, module, first)?.release)));
    match having.min_by_key(|&(_, release)| release) {
        Some((module, _)) => (module, path),
        None if path.len() > 1 && (first == "Std" || first == "global") => (root, &path[1..]),
        None => (root, path),
    }
}

impl PartScope {
    /// Whether it has an item of this name that could be imported.
    pub(super) fn declares(&self, name: Symbol) -> bool {
        Namespace::IMPORTABLE.iter().any(|&namespace| self.items.contains_key(&(namespace, name)))
    }
}
