//! All the names that lookup would find, for an editor to offer. Within one level of lookup they have no order.

use beskid_syntax::{Hygiene, Symbol};

use super::{Entry, Names, Namespace, Resolver, Target, exports, module_scope};
use crate::{Module, Semantics};

impl Resolver<'_> {
    /// Nearest first.
    pub fn visible_names(&self, namespace: Namespace) -> Vec<(Symbol, Target)> {
        let Semantics { db, program } = self.semantics;
        let of_mods = self.attribute_modules().map(|module| &*module_scope(db, program, module).names);
        let levels = self.levels(Hygiene::Landing).chain(of_mods.filter(|_| namespace == Namespace::Attribute));
        let mut offers: Vec<_> = levels.flat_map(|names| self.reachable_items(names, namespace)).collect();
        for name in ["Option", "Result"].map(Symbol::new) {
            offers.extend(self.find_everywhere(namespace, name).map(|entry| (name, Target::Def(entry.target))));
        }
        offers
    }

    /// Nearest first.
    pub fn visible_modules(&self) -> impl Iterator<Item = (Symbol, Target)> {
        self.levels(Hygiene::Landing).flat_map(|names| &names.modules).filter_map(offered_module)
    }

    /// What may follow `module.`: its items in these namespaces, then its modules.
    pub fn visible_in(&self, module: Module, namespaces: &[Namespace]) -> Vec<(Symbol, Target)> {
        let Semantics { db, program } = self.semantics;
        let tables: [&Names; 2] = [&module_scope(db, program, module).names, exports(db, program, module)];
        let mut offers = Vec::new();
        for names in tables {
            offers.extend(namespaces.iter().flat_map(|&namespace| self.reachable_items(names, namespace)));
            let modules = names.modules.iter().filter(|(_, entry)| entry.is_public || module.encloses(self.module));
            offers.extend(modules.filter_map(offered_module));
        }
        offers
    }

    fn reachable_items(&self, names: &Names, namespace: Namespace) -> impl Iterator<Item = (Symbol, Target)> {
        let items = names.items.iter().filter(move |((own, _), entry)| {
            *own == namespace && (entry.is_public || self.may_reach_private(entry.target, Hygiene::Landing))
        });
        items.map(|(&(_, name), entry)| (name, Target::Def(entry.target)))
    }
}

fn offered_module((&name, entry): (&Symbol, &Entry<Module>)) -> Option<(Symbol, Target)> {
    (!entry.target.is_internal()).then_some((name, Target::Module(entry.target)))
}
