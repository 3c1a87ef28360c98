//! Typed views of [`Node`]s. Any child may be missing, since the parser recovers from errors.

pub use crate::generated::views::*;
use crate::{Detail, Hygiene, Node, Shape, Symbol};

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

    /// The child in the slot that the grammar calls `name`, whatever kind of node this is. It is inlined so that
    /// the comparisons with a constant name need no call.
    #[inline(always)]
    pub fn named_slot(self, name: &str) -> Option<Node<'t>> {
        self.slot(self.kind().slots().iter().position(|slot| slot.name == name)?)
    }

    /// The elements of the list slot that the grammar calls `name`.
    #[inline(always)]
    pub fn named_list(self, name: &str) -> impl Iterator<Item = Node<'t>> + Clone + use<'t> {
        self.named_slot(name).into_iter().flat_map(Node::cells)
    }

    /// Whether this node has the flag that is written as `token`.
    pub(crate) fn has_flag(self, token: &str) -> bool {
        let Shape::Branch { detail: Detail::Flags(flags), .. } = self.kind().shape() else { return false };
        flags.iter().position(|&flag| flag == token).is_some_and(|bit| self.detail() >> bit & 1 != 0)
    }

    /// How this node's operator is written, if it has one.
    pub(crate) fn operator(self) -> &'static str {
        let Shape::Branch { detail: Detail::Operator(operators), .. } = self.kind().shape() else { return "" };
        operators.get(usize::from(self.detail())).copied().unwrap_or_default()
    }

    /// The text of the `name` slot.
    pub fn name(self) -> Option<Symbol> {
        self.named_slot("name")?.cast::<Identifier>().map(Identifier::text)
    }

    /// Nothing, for a kind of node that takes no attributes.
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + use<'t> {
        self.named_list("attributes").filter_map(Attribute::cast)
    }
}
