//! When each name of the toolchain's libraries was added.
//!
//! A new library name must not change the meaning of a program that was written before it. So where a name has several
//! meanings, that of the earlier release wins, however near the other is. What users declare counts as part of the
//! first release. `released_names.txt` lists the library's names by release, and one that it lacks is newer than all.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Namespace, Part};
use crate::{Def, DefKind, Module, Package, Semantics, Sight};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Release(u16);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Listed {
    Module(Module),
    /// An item or a module that a module declares or re-exports.
    Export(Module, Symbol),
    /// A method of any type or block in a module.
    Method(Module, Symbol),
}

static RELEASES: LazyLock<FxHashMap<Listed, Release>> = LazyLock::new(|| {
    let (mut releases, mut release) = (FxHashMap::default(), Release(0));
    for line in include_str!("released_names.txt").lines().filter(|line| !line.starts_with('#')) {
        if line.starts_with("release ") {
            release.0 += 1;
        } else if let Some((path, names)) = line.split_once(':') {
            let module = Module::new(path);
            let named = names.split_whitespace().map(|name| match name.strip_prefix('.') {
                Some(method) => Listed::Method(module, Symbol::new(method)),
                None => Listed::Export(module, Symbol::new(name)),
            });
            for listed in named.chain(module.and_ancestors().map(Listed::Module)) {
                releases.entry(listed).or_insert(release);
            }
        }
    }
    releases
});

impl Release {
    pub(crate) const FIRST: Release = Release(1);
    const UNLISTED: Release = Release(u16::MAX);

    fn of(listed: Listed) -> Release {
        RELEASES.get(&listed).copied().unwrap_or(Release::UNLISTED)
    }

    pub(crate) fn of_module(module: Module) -> Release {
        Release::of(Listed::Module(module))
    }
}

impl Sight {
    /// The toolchain's packages change together, so to each other all their names are equally old.
    pub(super) fn ranks_names_of(self, owner: Package) -> bool {
        owner.is_toolchain && !self.package.is_toolchain
    }

    /// Of a name that `part` declares or re-exports.
    pub(super) fn release_of_export(self, part: Part, name: Symbol) -> Release {
        if self.ranks_names_of(part.package) { Release::of(Listed::Export(part.module, name)) } else { Release::FIRST }
    }

    /// Of a method, or of an item under the name that it was declared with.
    pub(crate) fn release_of(self, def: Def) -> Release {
        if def.kind == DefKind::Method && self.ranks_names_of(def.package) {
            return Release::of(Listed::Method(def.module, def.name));
        }
        self.release_of_export(Part::of(def), def.name)
    }
}

impl Semantics<'_> {
    /// The public names of the toolchain's packages in this program, each after its module, and spelled as in
    /// `released_names.txt`.
    pub fn library_names(self) -> BTreeSet<(Module, String)> {
        let mut names = BTreeSet::new();
        for &unit in self.units().iter().filter(|&&unit| self.header(unit).package.is_toolchain) {
            let items = self.item_tree(unit);
            let part = Part { package: self.header(unit).package, module: items.module };
            let namespaces = Namespace::IMPORTABLE.into_iter().map(Some).chain([None]);
            let exported = namespaces.flat_map(|namespace| self.exported_names(part, namespace));
            names.extend(exported.map(|name| (part.module, name.to_string())));
            let methods = items.items.iter().filter(|item| item.def.kind == DefKind::Method && item.is_public);
            names.extend(methods.map(|item| (part.module, format!(".{}", item.def.name))));
        }
        names
    }
}
