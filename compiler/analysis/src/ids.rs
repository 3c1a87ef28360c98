//! Gives each declaration of a unit an id that no other declaration of its package has.
//!
//! An id is a path and a kind, as in `Shop.Point.Area#method`. That is not enough for blocks and their methods, since a
//! module may extend `Box<i32>` and `Box<i64>`, or several arrays. Within a unit, such ids are numbered, as in `~1`.
//! Between units, the id gets `@` and the unit's key. A unit's ids must not depend on other units, so it gets that
//! whenever its own syntax cannot rule a clash out.

use beskid_syntax::ast::{self, View};
use beskid_syntax::{Hygiene, Kind, Node, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Def, DefKind, Module, UnitHeader};

pub(crate) struct Ids {
    header: UnitHeader,
    /// The names of the records and enums that the unit declares.
    type_names: FxHashSet<Symbol>,
    /// How often each id has been wanted.
    counts: FxHashMap<Symbol, usize>,
    /// Whether the methods of the latest block need the key of the unit.
    block_needs_key: bool,
}

impl Ids {
    pub(crate) fn new(header: UnitHeader, root: Node<'_>) -> Ids {
        let (mut type_names, mut holders) = (FxHashSet::default(), vec![root]);
        while let Some(holder) = holders.pop() {
            for item in holder.named_list("items") {
                match item.kind() {
                    Kind::TypeDeclaration | Kind::EnumDeclaration => type_names.extend(item.name()),
                    Kind::ModuleDeclaration => holders.push(item),
                    _ => {}
                }
            }
        }
        Ids { header, type_names, counts: FxHashMap::default(), block_needs_key: false }
    }

    /// Declarations must come in the order of the tree, so that a method follows its owner.
    pub(crate) fn next(
        &mut self,
        node: Node<'_>,
        kind: DefKind,
        name: Symbol,
        module: Module,
        owner: Option<Def>,
    ) -> Symbol {
        if let (Some(change), None) = (self.header.change, owner) {
            return Symbol::new(&change.declaration_id(kind, self.header.key));
        }
        let mut id = match owner {
            Some(owner) => format!("{}.{name}", owner.path()),
            None => module.qualify(name),
        };
        id.push_str(kind.id_suffix());
        let needs_key = if kind == DefKind::Impl {
            self.block_needs_key = self.may_share_method_ids(node, module);
            self.header.invocation.is_some()
        } else {
            self.block_needs_key && owner.is_some_and(|owner| owner.kind == DefKind::Impl)
        };
        if needs_key {
            id = format!("{id}@{}", self.header.key);
        }
        let first = Symbol::new(&id);
        let count = self.counts.entry(first).or_default();
        *count += 1;
        if *count == 1 { first } else { Symbol::new(&format!("{id}~{}", *count - 1)) }
    }

    /// Whether this block and one in another unit may both have a method of one name, for types of one name,
    /// without that being an error. It is an error if both are for all instances of a type of their own module.
    fn may_share_method_ids(&self, block: Node<'_>, module: Module) -> bool {
        let target = block.named_slot("target").and_then(ast::NamedType::cast);
        if self.header.invocation.is_none() {
            // `impl Other.Point` in a file that has a `Point` of its own, for which methods may be generated.
            let name = target.filter(|target| target.qualifier().is_some()).and_then(ast::NamedType::name);
            return name.is_some_and(|name| self.type_names.contains(&name.text()));
        }
        let simple = target.filter(|target| target.qualifier().is_none() && target.type_arguments().next().is_none());
        let Some(name) = simple.and_then(ast::NamedType::name) else { return true };
        match name.hygiene() {
            Hygiene::Declared(home) => home != module.0,
            Hygiene::Written(home) if home != module.0 => true,
            _ if self.type_names.contains(&name.text()) => false,
            Hygiene::Quoted(_) => true,
            // The name may be imported, and a type of another package may have one method for each contract.
            Hygiene::Landing | Hygiene::Written(_) => block.named_list("contracts").next().is_some(),
        }
    }
}
