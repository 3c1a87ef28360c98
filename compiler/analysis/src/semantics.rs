//! The handle through which a program is asked questions, and the most basic of them: from a key to its unit, and from
//! a declaration to its syntax.
//!
//! Each other module adds the questions that it answers, beside the queries that they use. `API.md`, at the top of this
//! crate, lists them all by subject.

use beskid_syntax::{Node, Symbol};

use crate::db::Db;
use crate::item_tree::Item;
use crate::{Def, Namespace, NodeRef, Program, Unit, UnitHeader};

#[derive(Clone, Copy)]
pub struct Semantics<'db> {
    pub(crate) db: &'db dyn Db,
    pub(crate) program: Program,
}

impl<'db> Semantics<'db> {
    pub fn header(self, unit: Unit) -> UnitHeader {
        unit.header(self.db)
    }

    /// `def` must belong to this program, as for every question about one.
    pub fn unit_of(self, def: Def) -> Unit {
        self.unit(def.unit).expect("a declaration's unit is in its program")
    }

    pub fn item(self, def: Def) -> &'db Item {
        self.item_tree(self.unit_of(def)).item(def.id).expect("a declaration is in its unit")
    }

    /// The declaration in its unit's skeleton, so without bodies.
    pub fn header_node(self, def: Def) -> Node<'db> {
        self.item_tree(self.unit_of(def)).skeleton.node(self.item(def).node)
    }

    /// The declaration in its unit's whole tree.
    pub fn whole_node(self, def: Def) -> Node<'db> {
        let unit = self.unit_of(def);
        self.tree(unit).node(self.in_whole_tree(unit, self.item(def).node))
    }

    /// The name of a declaration.
    pub fn place_of(self, def: Def) -> NodeRef {
        NodeRef { unit: def.unit, node: crate::declarations::named(self.header_node(def)).id(), in_skeleton: true }
    }

    pub fn sdk_function(self, module: &str, name: &str) -> Option<Def> {
        self.sdk_item(module, Namespace::Value, name)
    }

    pub fn sdk_item(self, module: &str, namespace: Namespace, name: &str) -> Option<Def> {
        self.declared_by_sdk(module, namespace, Symbol::new(name)).map(|entry| entry.target)
    }
}
