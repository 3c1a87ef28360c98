//! The code that macro calls stand for, as subtrees that a mod can hold.
//!
//! An expansion is known only once the program is checked, and is a part of the semantic snapshot.

use beskid_analysis::{CodeNode, ExpandedCall, ExpansionId};
use beskid_diagnostics::Diagnostic;
use beskid_mod_abi::protocol::{NodeAddress, Subtree};
use beskid_syntax::{NodeId, Symbol};

use super::ProgramReader;

fn subtree_of(id: ExpansionId) -> Subtree {
    Subtree::Expansion { caller: id.caller.id, index: id.index }
}

impl<'a> ProgramReader<'a> {
    pub(super) fn expanded_call(&self, caller: Symbol, index: u32) -> Option<&'a ExpandedCall> {
        let caller = self.def(caller).filter(|_| self.may_read_snapshot())?;
        self.semantics.expanded_call(ExpansionId { caller, index })
    }

    /// The node that an address names. Unlike [`ProgramReader::locate`], this tells the nodes inside a macro apart.
    pub(crate) fn code_node(&self, address: NodeAddress) -> Option<CodeNode> {
        let Subtree::Expansion { caller, index } = address.subtree else {
            return self.locate(address).map(|(unit, node)| CodeNode::Written(unit, node));
        };
        let expanded = self.expanded_call(caller, index)?;
        let node = expanded.tree.get(NodeId(address.offset)).filter(|node| !node.is_filler())?;
        Some(expanded.sources[node.id().index()])
    }

    /// The address of a node, for a mod that is looking at `near`.
    pub(super) fn code_address(&self, code: CodeNode, near: Subtree) -> Option<NodeAddress> {
        match (code, near) {
            (CodeNode::InMacro(id, node), _) => {
                let offset = *self.expanded_call(id.caller.id, id.index)?.offsets.get(&node)?;
                Some(NodeAddress { subtree: subtree_of(id), offset })
            }
            // An Analyzer has come to the expansion from its file, and compares what it gets with the nodes of that.
            (CodeNode::Written(unit, node), Subtree::Expansion { caller, .. }) => {
                let file = self.address_in_file(self.semantics.unit_of(self.def(caller)?), NodeId(0));
                self.address(unit, node, file.map_or(near, |file| file.subtree))
            }
            (CodeNode::Written(unit, node), _) => self.address(unit, node, near),
        }
    }

    /// Whether an address names a macro's own code, which no edit of the caller can change.
    pub(crate) fn is_macro_code(&self, address: NodeAddress) -> bool {
        self.code_node(address).is_some_and(|code| self.semantics.is_macro_code(code))
    }

    /// A diagnostic about a macro's own code stands at the call, so this adds the code itself.
    pub(crate) fn with_place_in_macro(&self, diagnostic: Diagnostic, address: NodeAddress) -> Diagnostic {
        let semantics = self.semantics;
        let Some(code) = self.code_node(address).filter(|&code| semantics.is_macro_code(code)) else {
            return diagnostic;
        };
        let (unit, node) = semantics.code_source(code);
        match semantics.location(unit, node).filter(|_| semantics.maker(unit, node).is_none()) {
            Some(location) => diagnostic.with_related(location, "in this macro"),
            None => semantics.locate(diagnostic.clone(), unit, node).at(diagnostic.location),
        }
    }

    /// The root of the expansion of a call.
    pub(super) fn expansion(&self, call: CodeNode) -> Option<NodeAddress> {
        self.semantics.expansion_of(call).map(|id| NodeAddress { subtree: subtree_of(id), offset: 0 })
    }
}
