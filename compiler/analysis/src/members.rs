//! The methods of a type, wherever they are declared.

use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use crate::db::Db;
use crate::{Def, Instance, Program, Semantics, Ty, TyKind};

/// A type without its arguments: what blocks are filed under.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Def(Def),
    Array,
    Primitive(Ty),
}

impl Head {
    pub(crate) fn of(ty: Ty) -> Option<Head> {
        match ty.kind() {
            TyKind::Record(def, _) | TyKind::Enum(def, _) => Some(Head::Def(*def)),
            TyKind::Array(_) => Some(Head::Array),
            TyKind::Unit | TyKind::Bool | TyKind::Char | TyKind::String | TyKind::Int(_) | TyKind::Float(_) => {
                Some(Head::Primitive(ty))
            }
            _ => None,
        }
    }
}

#[salsa::tracked]
fn user_blocks(db: &dyn Db, program: Program) -> FxHashMap<Head, Vec<Def>> {
    let semantics = Semantics { db, program };
    let mut blocks: FxHashMap<Head, Vec<Def>> = FxHashMap::default();
    for unit in semantics.user_units() {
        // Resolving a unit's signatures is wasted if it has no block.
        if semantics.item_tree(unit).items.iter().any(|item| item.def.kind == crate::DefKind::Impl) {
            for &block in &semantics.declarations(unit.header(db).key).blocks {
                if let Some(head) = Head::of(semantics.type_info(block).ty) {
                    blocks.entry(head).or_default().push(block);
                }
            }
        }
    }
    blocks
}

#[derive(Default, PartialEq)]
pub(crate) struct Members {
    /// The type's own declaration and its blocks.
    pub(crate) holders: Vec<Def>,
    pub(crate) methods: FxHashMap<Symbol, Vec<Def>>,
}

#[salsa::tracked]
fn members(db: &dyn Db, program: Program, head: Head) -> Members {
    let semantics = Semantics { db, program };
    let mut members = Members::default();
    if let Head::Def(def) = head {
        members.holders.push(def);
        members.holders.extend(semantics.sdk_blocks(def, head));
    }
    // Blocks outside `sdk/` count even for its types: a program may give `List<T>` a method.
    members.holders.extend(user_blocks(db, program).get(&head).into_iter().flatten());
    for &method in members.holders.iter().flat_map(|&holder| &semantics.type_info(holder).methods) {
        members.methods.entry(method.name).or_default().push(method);
    }
    members
}

impl<'db> Semantics<'db> {
    pub(crate) fn members(self, ty: Ty) -> Option<&'db Members> {
        Head::of(ty).map(|head| members(self.db, self.program, head))
    }

    /// The blocks for `head` in the file of an `sdk/` declaration. They are not indexed, since that would mean
    /// parsing all of `sdk/`; each stands beside its type or its contract.
    pub(crate) fn sdk_blocks(self, neighbour: Def, head: Head) -> impl Iterator<Item = Def> + use<'db> {
        let blocks = if neighbour.package.is_sdk { &self.declarations(neighbour.unit).blocks[..] } else { &[] };
        blocks.iter().copied().filter(move |&block| Head::of(self.type_info(block).ty) == Some(head))
    }

    /// The declarations that give `ty` methods or contracts: its own, then its blocks.
    pub fn holders(self, ty: Ty) -> &'db [Def] {
        self.members(ty).map_or(&[], |members| &members.holders)
    }

    /// The methods called `name` whose block applies to `ty`, which may have holes. The type arguments that `ty`
    /// does not decide are unknown.
    pub(crate) fn methods_named(self, ty: Ty, name: Symbol) -> impl Iterator<Item = Instance> + use<'db> {
        let methods = self.members(ty).and_then(|members| members.methods.get(&name)).into_iter().flatten();
        methods.filter_map(move |&method| self.method_of(ty, method))
    }

    pub(crate) fn method_of(self, ty: Ty, method: Def) -> Option<Instance> {
        let signature = self.signature(method);
        let mut arguments = vec![Ty::unknown(); signature.generics.parameters.len()];
        (ty.has_unknown() || signature.owner?.matches(ty, &mut arguments)).then(|| Instance::new(method, arguments))
    }
}
