//! All the names that lookup would find, for an editor to offer. Each listed name is looked up as the checker would, so
//! an editor shows the meaning that wins.

use beskid_syntax::{Hygiene, Symbol};

use super::listings::{Table, listing};
use super::{Entry, Namespace, Resolver, Target};
use crate::{Def, Module, Semantics, Sight};

impl Resolver<'_> {
    /// The items in scope. A name may be there more than once.
    pub fn visible_names(&self, namespace: Namespace) -> Vec<(Symbol, Target)> {
        let mut tables = self.scope.tables();
        if matches!(namespace, Namespace::Attribute | Namespace::Macro) {
            let tables_of = |module| self.semantics.tables_of(Sight::whole_program(), module, Table::Declared);
            tables.extend(self.attribute_modules().flat_map(tables_of));
        }
        let mut names = self.listed(&tables, Some(namespace));
        names.extend(self.prelude_names());
        let meaning = |name| self.offer(name, self.find_in(self.scope, namespace, name)?.1);
        names.into_iter().filter_map(meaning).collect()
    }

    /// The types that need no import.
    pub fn prelude(&self) -> impl Iterator<Item = (Symbol, Target)> {
        self.prelude_names().filter_map(|name| self.offer(name, self.find_everywhere(Namespace::Type, name)?))
    }

    /// The modules in scope. A name may be there more than once.
    pub fn visible_modules(&self) -> impl Iterator<Item = (Symbol, Target)> {
        let names = self.listed(&self.scope.tables(), None);
        names.into_iter().filter_map(|name| offer_module(name, self.scope.module(name)?.1))
    }

    /// What may follow `module.`: its items in these namespaces, then its modules.
    pub fn visible_in(&self, module: Module, namespaces: &[Namespace]) -> Vec<(Symbol, Target)> {
        let (semantics, viewpoint) = (self.semantics, self.scope.viewpoint);
        let mut tables = vec![Table::Children(module)];
        tables.extend(semantics.tables_of(viewpoint.sight, module, Table::Declared));
        tables.extend(semantics.tables_of(viewpoint.sight, module, Table::Exported));
        let mut offers = Vec::new();
        for &namespace in namespaces {
            let meaning = |name| self.offer(name, semantics.item_in_module(viewpoint, module, namespace, name)?);
            offers.extend(self.listed(&tables, Some(namespace)).into_iter().filter_map(meaning));
        }
        for name in self.listed(&tables, None) {
            let found = semantics.module_in_module(viewpoint.sight, module, name);
            let reachable = found.filter(|entry| entry.is_public || module.encloses(self.module));
            offers.extend(reachable.and_then(|entry| offer_module(name, entry)));
        }
        offers
    }

    fn listed(&self, tables: &[Table], namespace: Option<Namespace>) -> Vec<Symbol> {
        let Semantics { db, program } = self.semantics;
        tables.iter().flat_map(|&table| listing(db, program, table).names(namespace)).collect()
    }

    fn offer(&self, name: Symbol, entry: Entry<Def>) -> Option<(Symbol, Target)> {
        let is_reachable = entry.is_public || self.may_reach_private(entry.target, Hygiene::Landing);
        is_reachable.then_some((name, Target::Def(entry.target)))
    }
}

fn offer_module(name: Symbol, entry: Entry<Module>) -> Option<(Symbol, Target)> {
    (!entry.target.is_internal()).then_some((name, Target::Module(entry.target)))
}
