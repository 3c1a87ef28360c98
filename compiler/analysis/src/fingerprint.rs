//! Hashes that say when what was stored about a unit still holds.

use beskid_syntax::wire;

use crate::db::Db;
use crate::{DefKind, Semantics, Unit};

impl Semantics<'_> {
    /// Changes with all that checking or compiling another unit can see of this one: its skeleton, and the bodies
    /// that others instantiate or expand.
    pub fn interface_hash(self, unit: Unit) -> blake3::Hash {
        interface_hash(self.db, self.program, unit)
    }

    /// Covers the interfaces of all units outside `sdk/`, and how they see each other.
    pub fn program_interface_hash(self) -> blake3::Hash {
        program_interface_hash(self.db, self.program)
    }

    /// Whether other units compile code from this one's bodies.
    pub fn has_templates(self, unit: Unit) -> bool {
        self.item_tree(unit).items.iter().any(|item| self.is_template(item.def))
    }

    pub(crate) fn is_template(self, def: crate::Def) -> bool {
        match def.kind {
            DefKind::Macro => true,
            DefKind::FieldDefault | DefKind::Implementation | DefKind::Wrapper => {
                !self.signature(def).generics.parameters.is_empty()
            }
            DefKind::Function | DefKind::Method => {
                def.arity > 0
                    || def.owner.is_some_and(|owner| {
                        owner.arity > 0 || (owner.kind == DefKind::Impl && self.type_info(owner).ty.has_parameter())
                    })
            }
            _ => false,
        }
    }
}

#[salsa::tracked(returns(copy))]
fn interface_hash(db: &dyn Db, program: crate::Program, unit: Unit) -> blake3::Hash {
    let semantics = Semantics { db, program };
    let (header, items) = (unit.header(db), semantics.item_tree(unit));
    let invocation = header.invocation.unwrap_or_default();
    let mut bytes = format!("{}\0{}\0{}\0{invocation}\0", header.key, header.module, header.package.id).into_bytes();
    wire::encode(items.skeleton.root(), &mut bytes);
    for item in items.items.iter().filter(|item| semantics.is_template(item.def)) {
        wire::encode(semantics.whole_node(item.def), &mut bytes);
    }
    blake3::hash(&bytes)
}

#[salsa::tracked(returns(copy))]
fn program_interface_hash(db: &dyn Db, program: crate::Program) -> blake3::Hash {
    let semantics = Semantics { db, program };
    let mut bytes = format!("{:?} {:?}", program.attribute_scopes(db), program.packages(db)).into_bytes();
    for unit in semantics.user_units() {
        bytes.extend_from_slice(semantics.interface_hash(unit).as_bytes());
    }
    blake3::hash(&bytes)
}
