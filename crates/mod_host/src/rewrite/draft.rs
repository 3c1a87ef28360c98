//! A unit while its nodes are being replaced, with the original node that each of its own stands for.

use std::sync::Arc;

use beskid_analysis::{Anchor, Maker, Origin, Origins, Unit};
use beskid_syntax::{Category, Class, Kind, Malformed, Node, NodeId, Symbol, Tree, TreeBuilder, validate};
use rustc_hash::FxHashMap;

/// A node of the program before any rewriting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct OriginalNode {
    pub(super) unit: Symbol,
    pub(super) node: NodeId,
    /// Whether the subtree is still the source's, node for node.
    pub(super) is_copy: bool,
}

pub(super) struct Replacement {
    /// In the draft as it is now.
    pub(super) node: NodeId,
    pub(super) original: NodeId,
    pub(super) tree: Tree,
    /// One for each node of `tree`.
    pub(super) sources: Vec<Option<OriginalNode>>,
    pub(super) maker: Maker,
}

pub(super) struct Draft {
    pub(super) original: Unit,
    pub(super) tree: Arc<Tree>,
    /// One for each node of `tree`.
    sources: Vec<Option<OriginalNode>>,
    makers: Vec<(NodeId, Maker)>,
    /// Where the original nodes that hold a replacement, or stand beside one, are now.
    places: FxHashMap<NodeId, NodeId>,
}

/// One pass that copies a draft and puts in the replacements.
struct Pass<'a> {
    old: &'a Draft,
    /// In order of node. None lies inside another.
    pending: &'a [&'a Replacement],
    builder: TreeBuilder,
    sources: Vec<Option<OriginalNode>>,
    makers: Vec<(NodeId, Maker)>,
    /// From ids in the old tree to ids in the new, for all outside the replaced nodes.
    moves: FxHashMap<NodeId, NodeId>,
}

impl Pass<'_> {
    fn copy(&mut self, node: Node<'_>) {
        let start = self.builder.next_id();
        self.sources.truncate(start.index());
        match self.pending.split_first().filter(|(next, _)| node.contains(next.node)) {
            None => {
                self.builder.copy(node);
                self.sources.extend_from_slice(&self.old.sources[node.id().index()..][..node.size() as usize]);
                self.moves
                    .extend((0..node.size()).map(|offset| (NodeId(node.id().0 + offset), NodeId(start.0 + offset))));
            }
            Some((next, rest)) if next.node == node.id() => {
                self.pending = rest;
                self.builder.copy(next.tree.root());
                self.sources.extend_from_slice(&next.sources);
                self.makers.push((start, next.maker.clone()));
            }
            Some(_) => {
                self.moves.insert(node.id(), start);
                self.sources
                    .push(self.old.sources[node.id().index()].map(|source| OriginalNode { is_copy: false, ..source }));
                self.builder.open_like(node);
                node.cells().for_each(|child| self.copy(child));
                self.builder.close();
            }
        }
    }
}

impl Draft {
    pub(super) fn new(original: Unit, key: Symbol, tree: Arc<Tree>) -> Draft {
        let ids = || (0..tree.root().size()).map(NodeId);
        let sources = ids().map(|node| Some(OriginalNode { unit: key, node, is_copy: true })).collect();
        Draft { original, sources, makers: Vec::new(), places: ids().zip(ids()).collect(), tree }
    }

    /// Where an original node is now. It has not been replaced, nor has any node around it.
    pub(super) fn moved(&self, original: NodeId) -> NodeId {
        self.places[&original]
    }

    pub(super) fn source(&self, node: NodeId) -> Option<OriginalNode> {
        self.sources[node.index()]
    }

    /// Added fields stand in an `extend type` block, as no written field can, so they are validated one by one.
    fn validate(&self, new: &Tree) -> Result<(), Malformed> {
        let is_field =
            |member: Node<'_>| matches!(member.kind(), Kind::FieldDeclaration | Kind::StaticFieldDeclaration);
        if extension_members(&self.tree).any(is_field) {
            return extension_members(new).try_for_each(|field| validate(field, Class::Category(Category::Member)));
        }
        validate(new.root(), Class::Kind(Kind::SourceFile))
    }

    /// Fails with an original node, and why its replacement cannot stand there.
    pub(super) fn replace(&mut self, replacements: &[Replacement]) -> Result<(), (NodeId, String)> {
        let mut sorted: Vec<_> = replacements.iter().collect();
        sorted.sort_by_key(|replacement| replacement.node);
        let mut pass = Pass {
            old: self,
            pending: &sorted,
            builder: TreeBuilder::default(),
            sources: Vec::new(),
            makers: Vec::new(),
            moves: FxHashMap::default(),
        };
        pass.copy(self.tree.root());
        let Pass { builder, sources, mut makers, moves, .. } = pass;
        let tree = builder.finish();
        if let Err(malformed) = self.validate(&tree) {
            // The fault shows in the replacement itself, or in the node that holds it.
            let is_near =
                |root: NodeId| tree.node(root).contains(malformed.node) || tree.node(malformed.node).contains(root);
            let culprit = sorted[makers.iter().position(|&(root, _)| is_near(root)).unwrap_or(0)];
            let (type_id, kind) = (culprit.maker.type_id, culprit.tree.root().kind().name());
            return Err((
                culprit.original,
                format!("the `{kind}` that `{type_id}` made cannot stand here: {malformed}"),
            ));
        }
        makers.extend(self.makers.drain(..).filter_map(|(root, maker)| Some((*moves.get(&root)?, maker))));
        makers.sort_by_key(|&(root, _)| root);
        self.places = self.places.iter().filter_map(|(&original, now)| Some((original, *moves.get(now)?))).collect();
        (self.tree, self.sources, self.makers) = (Arc::new(tree), sources, makers);
        Ok(())
    }

    pub(super) fn origins(&self) -> Origins {
        let mut nodes = Vec::new();
        let mut next = 0;
        while let Some(node) = self.tree.get(NodeId(next)) {
            let source = self.sources[node.id().index()];
            nodes.extend(source.map(|source| Origin {
                node: node.id(),
                source: Anchor::Node { unit: source.unit, node: source.node },
                is_copy: source.is_copy,
            }));
            next += if source.is_some_and(|source| source.is_copy) { node.size() } else { 1 };
        }
        Origins { nodes: nodes.into(), makers: self.makers.clone() }
    }
}

fn extension_members(unit: &Tree) -> impl Iterator<Item = Node<'_>> {
    let blocks = unit.root().children().filter(|item| item.kind() == Kind::ExtendDeclaration);
    blocks.flat_map(|block| block.named_list("members"))
}
