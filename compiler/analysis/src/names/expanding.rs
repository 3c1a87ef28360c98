//! Says which place stands for a node while a macro is being expanded.
//!
//! The checker walks the tree of a language macro or of a mod's expansion in place of the call. The nodes of those
//! trees are not in the body that is being checked, but its IR, its types and its references may only name nodes that
//! are. An argument that a mod has spliced maps back to the node that the user wrote, and all else to the call.

use beskid_syntax::{Node, NodeId, Symbol, Tree};

use super::{Namespace, Resolver};
use crate::mod_macros::{Argument, Expansion};
use crate::{CodeNode, Def, ExpansionId, NodeRef};

/// The macro whose nodes are being checked.
#[derive(Clone, Copy)]
pub(crate) struct Expanding<'db> {
    /// The call in the body that is being checked.
    call: NodeId,
    /// Where problems are reported, unless `expansion` has a better place.
    blame: NodeRef,
    id: ExpansionId,
    /// The tree that holds the macro's nodes.
    tree: &'db Tree,
    /// For a mod's macro, what it gave.
    expansion: Option<&'db Expansion>,
}

impl<'db> Expanding<'db> {
    /// The expansion, if `node` belongs to it.
    fn holding(self, node: Node<'_>) -> Option<&'db Expansion> {
        self.expansion.filter(|_| std::ptr::eq(self.tree, node.tree()))
    }

    fn argument(self, node: Node<'_>) -> Option<Argument> {
        self.holding(node)?.arguments[node.id().index()]
    }
}

impl<'db> Resolver<'db> {
    /// The state in which to check what `call` stands for, which is in `tree`. A mod's macro has an `expansion`.
    pub(crate) fn expanding_call(
        &self,
        call: Node<'_>,
        id: ExpansionId,
        tree: &'db Tree,
        expansion: Option<&'db Expansion>,
    ) -> Expanding<'db> {
        Expanding { call: self.own_place(call).node, blame: self.place(call), id, tree, expansion }
    }

    /// `node` as a part of the macro that is being expanded, if it is one.
    pub(crate) fn macro_node(&self, node: Node<'_>) -> Option<CodeNode> {
        let expanding = self.expanding.filter(|expanding| std::ptr::eq(expanding.tree, node.tree()))?;
        Some(CodeNode::InMacro(expanding.id, node.id()))
    }

    /// The node of the unit's own tree that `node` is or was made from. The nodes of a macro's own have none.
    pub(crate) fn written_node(&self, node: Node<'_>) -> Option<NodeId> {
        match self.expanding {
            None => Some(node.id()),
            Some(expanding) => expanding.argument(node).map(|argument| argument.node),
        }
    }

    /// The node of the unit's own tree that stands for `node`.
    pub(crate) fn own_place(&self, node: Node<'_>) -> NodeRef {
        let call = self.expanding.map_or(node.id(), |expanding| expanding.call);
        NodeRef { node: self.written_node(node).unwrap_or(call), ..self.home }
    }

    /// Where a problem with `node` is reported. What a mod made is reported in its expansion, so that the message can
    /// show the generated code.
    pub(crate) fn place(&self, node: Node<'_>) -> NodeRef {
        let Some(expanding) = self.expanding else { return self.own_place(node) };
        match (expanding.holding(node), expanding.argument(node)) {
            (_, Some(Argument { is_copy: true, .. })) => self.own_place(node),
            (Some(expansion), _) => NodeRef { unit: expansion.key, node: node.id(), in_skeleton: false },
            (None, _) => expanding.blame,
        }
    }

    /// The attributes or macros of this name that the mods of the package provide. A use needs exactly one.
    pub(crate) fn mods_declaring(&self, namespace: Namespace, name: Symbol) -> Vec<Def> {
        self.attribute_modules().filter_map(|module| self.semantics.declared_in(module, namespace, name)).collect()
    }
}
