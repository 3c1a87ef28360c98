//! Makes the tree of a text with syntax errors well-formed, by leaving out the parts that are not.
//!
//! The parser leaves a required slot empty where the text lacks something. The checker copes with that, but mods are
//! promised trees that could have been written. The smallest part that a tree can do without is an element of a list:
//! an argument, a statement, a member or an item.

use beskid_diagnostics::Span;

use crate::{Class, Kind, Node, NodeId, Parse, TreeBuilder, validate};

impl Parse {
    /// The errors stay as they are.
    pub fn without_incomplete_parts(mut self) -> Parse {
        while !self.errors.is_empty()
            && let Err(malformed) = validate(self.tree.root(), Class::Kind(Kind::SourceFile))
            && let Some(element) = innermost_element(self.tree.root(), malformed.node)
        {
            let mut copy = PartialCopy {
                left_out: element,
                old_spans: &self.spans,
                tree: TreeBuilder::default(),
                spans: Vec::new(),
            };
            copy.node(self.tree.root());
            (self.tree, self.spans) = (copy.tree.finish(), copy.spans);
        }
        self
    }
}

/// The innermost element of a list that is `node` or holds it.
fn innermost_element(root: Node<'_>, node: NodeId) -> Option<NodeId> {
    let path =
        Vec::from_iter(std::iter::successors(Some(root), |outer| outer.cells().find(|cell| cell.contains(node))));
    path.windows(2).rfind(|pair| pair[0].kind() == Kind::List).map(|pair| pair[1].id())
}

struct PartialCopy<'a> {
    left_out: NodeId,
    old_spans: &'a [Span],
    tree: TreeBuilder,
    spans: Vec<Span>,
}

impl PartialCopy<'_> {
    fn node(&mut self, node: Node<'_>) {
        if node.id() == self.left_out {
            return;
        }
        let first = node.id().index();
        if !node.contains(self.left_out) {
            self.tree.copy(node);
            self.spans.extend(&self.old_spans[first..first + node.size() as usize]);
            return;
        }
        self.tree.open_like(node);
        self.spans.push(self.old_spans[first]);
        node.cells().for_each(|cell| self.node(cell));
        self.tree.close();
        // Closing a node drops the empty slots at its end.
        self.spans.truncate(self.tree.next_id().index());
    }
}
