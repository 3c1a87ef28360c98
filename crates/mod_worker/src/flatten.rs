//! Turns a node that a mod holds into a tree of its own, and notes where its parts came from.

use beskid_mod_abi::Budget;
use beskid_mod_abi::protocol::{EmittedTree, Failure, Origin, Provenance, Subtree};
use beskid_syntax::{Class, Hygiene, Kind, MAX_DEPTH, QuoteMap, Shape, TreeBuilder, validate};

use crate::cost;
use crate::nodes::Handle;
use crate::session::{Result, Session};

enum Step {
    Visit(Handle),
    Close,
}

impl Session {
    /// Shared children are copied for each use, so a few nodes can make a vast tree; `max_nodes` stops that early.
    pub(crate) fn flatten(&mut self, root: Handle, max_nodes: u64) -> Result<EmittedTree> {
        let (mut builder, mut origins, mut quotes) = (TreeBuilder::default(), Vec::new(), QuoteMap::default());
        let quoted = Hygiene::Quoted(self.invocation.id);
        // A change is sent, and printed, as the field or the body that it is made with.
        let root = self.changes.get(root).map_or(root, |&(_, content)| content);
        let mut steps = vec![Step::Visit(root)];
        while let Some(step) = steps.pop() {
            let Step::Visit(handle) = step else {
                builder.close();
                continue;
            };
            let handle = self.open(handle)?;
            if self.changes.get(handle).is_some() {
                let problem =
                    "it put a change to a declaration inside other syntax, but that must be an item of its own";
                return Err(Failure::BadChange(problem.to_owned()));
            }
            let (nodes, id) = (&self.nodes, builder.next_id());
            if u64::from(id.0) >= max_nodes.min(u64::from(u32::MAX / 2)) {
                return Err(Failure::Budget(Budget::OutputNodes));
            }
            let kind = nodes.kind(handle);
            let mut provenance = Provenance::Derived;
            match (nodes.built(handle), nodes.in_program(handle), nodes.stored(handle)) {
                _ if kind == Kind::Absent => builder.absent(),
                (Some(leaf), ..) if kind.shape() == Shape::Leaf => builder.leaf(kind, leaf.text, leaf.hygiene),
                (_, None, Some(written)) => builder.copy_with(written, |_| quoted),
                (_, Some((subtree, node)), _) if kind != Kind::List && !subtree.has_placeholder_in(node) => {
                    builder.copy(node);
                    // No text is an expansion node for node: all of it stands at the call.
                    if !matches!(subtree.subtree, Subtree::Expansion { .. }) {
                        provenance = Provenance::Copied;
                    }
                }
                _ => {
                    builder.open_documented(kind, nodes.detail(handle), nodes.doc_comment(handle));
                    steps.push(Step::Close);
                    let first = steps.len();
                    steps.extend(nodes.cells(handle).map(Step::Visit));
                    steps[first..].reverse();
                }
            }
            if let Some((site, in_template)) = nodes.quote_site(handle) {
                quotes.add(id, builder.next_id().0 - id.0, site, in_template);
            }
            if let Some(source) = nodes.address(nodes.source(handle)).filter(|_| kind != Kind::List) {
                origins.push(Origin { node: id, source, provenance });
            }
        }
        let tree = builder.finish();
        self.work += u64::from(tree.root().size()) * cost::ELEMENT;
        if u64::from(tree.root().size()) > max_nodes {
            return Err(Failure::Budget(Budget::OutputNodes));
        }
        // The host validates every tree, but one that is too deep would not even reach it.
        if tree.root().size() as usize > MAX_DEPTH {
            validate(tree.root(), Class::Kind(tree.root().kind()))
                .map_err(|malformed| Failure::IllFormed(malformed.to_string()))?;
        }
        Ok(EmittedTree { tree, origins, quotes })
    }

    pub(crate) fn node_print(&mut self, node: Handle) -> Result<String> {
        let fragment = self.flatten(node, self.invocation.limits.output_nodes)?;
        Ok(beskid_syntax::print(fragment.tree.root()).trim_end().to_owned())
    }
}
