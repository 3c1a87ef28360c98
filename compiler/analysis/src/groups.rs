//! A group is a source file together with the code that was generated into its modules. It is the unit of caching and
//! of parallel work, and is what an Analyzer is shown.
//!
//! The first unit of a group is its *leader*. That is a source file, unless the package has none for the module.

use beskid_query_macro::query;
use beskid_syntax::Symbol;

use crate::db::Db;
use crate::{Module, Program, Semantics, Unit};

#[query]
fn group(db: &dyn Db, program: Program, leader: Symbol) -> Vec<Unit> {
    let semantics = Semantics { db, program };
    let Some(leader) = semantics.unit(leader) else { return Vec::new() };
    let header = semantics.header(leader);
    let mut modules = vec![header.module];
    if header.invocation.is_none() {
        let items = semantics.item_tree(leader);
        modules = items.inline_modules.iter().map(|block| block.module).chain([items.module]).collect();
        modules.sort();
        modules.dedup();
    }
    let own = modules.iter().filter(|&&module| semantics.leader_of_module(module, header.package.id) == Some(leader));
    let generated = own.flat_map(|&module| {
        semantics.units_in(module).iter().copied().filter(move |&unit| {
            let other = semantics.header(unit);
            unit != leader
                && other.invocation.is_some()
                && (other.module, other.package.id) == (module, header.package.id)
        })
    });
    let mut group: Vec<_> = generated.collect();
    if modules.len() > 1 && group.len() > 1 {
        semantics.sort_by_unit(&mut group, |&unit| semantics.header(unit).key);
    }
    group.insert(0, leader);
    group
}

impl<'db> Semantics<'db> {
    fn leader_of_module(self, module: Module, package: Symbol) -> Option<Unit> {
        let own = self.units_in(module).iter().copied().filter(|&unit| self.header(unit).package.id == package);
        // Source files come before generated units in a program.
        let file = own.clone().take_while(|&unit| self.header(unit).invocation.is_none()).last();
        file.or_else(|| own.into_iter().find(|&unit| self.header(unit).module == module))
    }

    /// The key of the leader of the group that holds a unit.
    pub fn leader(self, unit: Unit) -> Symbol {
        let header = self.header(unit);
        let leader = header.invocation.and_then(|_| self.leader_of_module(header.module, header.package.id));
        leader.map_or(header.key, |leader| self.header(leader).key)
    }

    /// The keys of the leaders of a package, in the order of the program.
    pub fn leaders(self, package: Symbol) -> Vec<Symbol> {
        let units = self.units_of_package(package).iter();
        units.filter_map(|&unit| Some(self.header(unit).key).filter(|&key| self.leader(unit) == key)).collect()
    }

    /// The units of the group whose leader has this key, in the order of the program. Empty if there is no such unit.
    pub fn group(self, leader: Symbol) -> &'db [Unit] {
        group(self.db, self.program, leader)
    }

    /// Changes with the trees of a group. Results for the group are filed under it.
    pub fn group_digest(self, leader: Symbol) -> beskid_digest::Digest {
        let trees = self.group(leader).iter().map(|&unit| self.hashed_tree(unit).hash());
        beskid_digest::Digest::of(&Vec::from_iter(trees))
    }
}
