//! Typed views of [`Node`]s. Any child may be missing, since the parser recovers from errors.

pub use crate::generated::views::*;
use crate::{Hygiene, Node, Symbol};

pub trait View<'t>: Copy {
    fn cast(node: Node<'t>) -> Option<Self>;
    fn node(self) -> Node<'t>;
}

impl Identifier<'_> {
    pub fn hygiene(self) -> Hygiene {
        self.node().hygiene()
    }
}

impl<'t> Node<'t> {
    pub fn cast<V: View<'t>>(self) -> Option<V> {
        V::cast(self)
    }

    /// The child in the slot that the grammar calls `name`, whatever kind of node this is.
    pub fn named_slot(self, name: &str) -> Option<Node<'t>> {
        self.slot(self.kind().slots().iter().position(|slot| slot.name == name)?)
    }

    /// The text of the `name` slot.
    pub fn name(self) -> Option<Symbol> {
        self.named_slot("name")?.cast::<Identifier>().map(Identifier::text)
    }

    /// Nothing, for a kind of node that takes no attributes.
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + use<'t> {
        self.named_slot("attributes").into_iter().flat_map(Node::cells).filter_map(Attribute::cast)
    }
}
