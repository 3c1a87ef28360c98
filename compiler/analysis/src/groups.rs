//! A source file together with the code that was generated into it: the unit of caching, of parallel work, and of what
//! an Analyzer is shown.

use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use crate::db::Db;
use crate::{Module, Program, Semantics, Unit};

#[derive(Debug, Default, PartialEq)]
pub struct Groups {
    /// Outside `sdk/`, in the program's order. The first unit of each is a source file, unless none means its module.
    pub all: Vec<Vec<Unit>>,
    by_key: FxHashMap<Symbol, usize>,
}

impl Groups {
    /// The group that holds the unit with this key.
    pub fn holding(&self, key: Symbol) -> Option<&[Unit]> {
        self.by_key.get(&key).map(|&index| &self.all[index][..])
    }
}

#[salsa::tracked]
fn groups(db: &dyn Db, program: Program) -> Groups {
    let semantics = Semantics { db, program };
    let mut groups = Groups::default();
    let mut homes: FxHashMap<Module, usize> = FxHashMap::default();
    for unit in semantics.user_units() {
        let header = unit.header(db);
        let next = groups.all.len();
        let index = if header.invocation.is_some() {
            *homes.entry(header.module).or_insert(next)
        } else {
            let items = semantics.item_tree(unit);
            homes.extend(
                items
                    .inline_modules
                    .iter()
                    .map(|inline| inline.module)
                    .chain([items.module])
                    .map(|module| (module, next)),
            );
            next
        };
        groups.all.resize_with(groups.all.len().max(index + 1), Vec::new);
        groups.all[index].push(unit);
        groups.by_key.insert(header.key, index);
    }
    groups
}

impl<'db> Semantics<'db> {
    /// Source files must come before generated units in the program.
    pub fn groups(self) -> &'db Groups {
        groups(self.db, self.program)
    }
}
