//! The abstract tree that the checker reads and that crosses to and from mods.
//!
//! A tree is one array in preorder, so a subtree is a slice. It holds no positions, comments or punctuation: moving
//! text leaves it equal. The children of a node are its slots, in the grammar's order. An empty slot is an
//! [`Kind::Absent`] node and a list slot is a [`Kind::List`] node. Lists are never empty and no node ends in an
//! absent slot, so equal syntax has one representation.
//!
//! The one exception is the `///` comment of a declaration in a quote. The code that a quote makes has no text in which
//! to find a comment again, so the declaration's node holds it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Kind, Shape, Symbol};

/// A node's index in its tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where an identifier is looked up. Parsed text is all `Landing`; mods make the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Hygiene {
    /// Where it stands.
    #[default]
    Landing,
    /// Written in a quote, by the mod invocation with this id.
    Quoted(Symbol),
    /// Spliced from text in the module with this dotted path: among unquoted locals, then in that module.
    Written(Symbol),
    /// Refers to a declaration of the module with this dotted path. Nothing can hide it.
    Declared(Symbol),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    pub(crate) kind: Kind,
    pub(crate) detail: u8,
    /// An index into `Tree::hygienes`, plus one; zero is `Landing`.
    pub(crate) hygiene: u16,
    /// This node and its descendants.
    pub(crate) size: u32,
    /// The text of a leaf, or the doc comment of a branch.
    pub(crate) text: Symbol,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Tree {
    cells: Box<[Cell]>,
    /// In order of first use.
    hygienes: Box<[Hygiene]>,
}

impl Tree {
    /// The caller vouches that the cells are canonical.
    pub(crate) fn from_parts(cells: Vec<Cell>, hygienes: Vec<Hygiene>) -> Tree {
        Tree { cells: cells.into(), hygienes: hygienes.into() }
    }

    pub fn root(&self) -> Node<'_> {
        self.node(NodeId(0))
    }

    /// `id` must come from this tree; use [`Tree::get`] for any other.
    pub fn node(&self, id: NodeId) -> Node<'_> {
        debug_assert!(id.index() < self.cells.len());
        Node { tree: self, id }
    }

    /// Each one other than `Landing` that some identifier has.
    pub fn hygienes(&self) -> &[Hygiene] {
        &self.hygienes
    }

    pub fn get(&self, id: NodeId) -> Option<Node<'_>> {
        (id.index() < self.cells.len()).then_some(Node { tree: self, id })
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().fmt(f)
    }
}

#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree,
    id: NodeId,
}

impl<'t> Node<'t> {
    fn cell(self) -> &'t Cell {
        &self.tree.cells[self.id.index()]
    }

    pub fn tree(self) -> &'t Tree {
        self.tree
    }

    pub fn id(self) -> NodeId {
        self.id
    }

    pub fn kind(self) -> Kind {
        self.cell().kind
    }

    /// The flags or the operator; see [`crate::Detail`].
    pub fn detail(self) -> u8 {
        self.cell().detail
    }

    /// Empty unless this is a leaf.
    pub fn text(self) -> Symbol {
        if matches!(self.kind().shape(), Shape::Leaf) { self.cell().text } else { Symbol::default() }
    }

    /// The lines of the `///` comment of a declaration that is in a quote or was made by a mod. Otherwise it is empty.
    pub fn doc_comment(self) -> Symbol {
        if matches!(self.kind().shape(), Shape::Leaf) { Symbol::default() } else { self.cell().text }
    }

    pub fn hygiene(self) -> Hygiene {
        self.cell().hygiene.checked_sub(1).map_or(Hygiene::Landing, |index| self.tree.hygienes[usize::from(index)])
    }

    /// How many ids this node and its descendants take.
    pub fn size(self) -> u32 {
        self.cell().size
    }

    /// Whether `id` is this node or one of its descendants.
    pub fn contains(self, id: NodeId) -> bool {
        id.0.wrapping_sub(self.id.0) < self.size()
    }

    /// The slots of a branch, or the elements of a list.
    pub fn cells(self) -> impl Iterator<Item = Node<'t>> + Clone + use<'t> {
        let (mut next, end) = (self.id.0 + 1, self.id.0 + self.size());
        std::iter::from_fn(move || {
            let child = (next < end).then_some(Node { tree: self.tree, id: NodeId(next) })?;
            next += child.size();
            Some(child)
        })
    }

    pub fn slot(self, index: usize) -> Option<Node<'t>> {
        self.cells().nth(index).filter(|child| child.kind() != Kind::Absent)
    }

    /// The elements of a list slot.
    pub fn list(self, index: usize) -> impl Iterator<Item = Node<'t>> + Clone + use<'t> {
        self.slot(index).into_iter().flat_map(Node::cells)
    }

    /// The nodes directly below this one, as a user sees them: with lists opened and empty slots left out.
    pub fn children(self) -> impl Iterator<Item = Node<'t>> + Clone + use<'t> {
        self.cells().flat_map(|child| {
            let elements = (child.kind() == Kind::List).then(|| child.cells());
            (!child.is_filler()).then_some(child).into_iter().chain(elements.into_iter().flatten())
        })
    }

    /// This node and all below it in preorder, lists and empty slots included.
    pub fn preorder(self) -> impl DoubleEndedIterator<Item = Node<'t>> + Clone + use<'t> {
        (self.id.0..self.id.0 + self.size()).map(move |id| Node { tree: self.tree, id: NodeId(id) })
    }

    /// Whether this is a list or an empty slot, which only give the tree its layout.
    pub fn is_filler(self) -> bool {
        matches!(self.kind(), Kind::Absent | Kind::List)
    }

    /// The nodes that hold this one, from the root down.
    pub fn enclosing(self) -> impl Iterator<Item = Node<'t>> + use<'t> {
        std::iter::successors(Some(self.tree.root()), move |node| node.cells().find(|child| child.contains(self.id)))
            .take_while(move |node| node.id != self.id)
            .filter(|node| !node.is_filler())
    }

    /// The node that holds this one. Finding it costs the size of the earlier nodes that it holds.
    pub fn parent(self) -> Option<Node<'t>> {
        let mut earlier = (0..self.id.0).rev().map(|id| Node { tree: self.tree, id: NodeId(id) });
        earlier.find(|node| node.contains(self.id) && !node.is_filler())
    }

    /// The slot of its parent that this node is in, and what fills that slot: the node itself, or the list that holds it.
    pub fn slot_in_parent(self) -> Option<(&'static crate::Slot, Node<'t>)> {
        let parent = self.parent()?;
        parent.kind().slots().iter().zip(parent.cells()).find(|(_, cell)| cell.contains(self.id))
    }

    /// Whether both are written alike, wherever their names are looked up.
    pub fn same_syntax(self, other: Node<'_>) -> bool {
        let key = |node: Node<'_>| (node.kind(), node.detail(), node.size(), node.text());
        self.preorder().map(key).eq(other.preorder().map(key))
    }

    pub fn to_tree(self) -> Tree {
        let mut builder = TreeBuilder::default();
        builder.copy(self);
        builder.finish()
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if matches!(self.kind().shape(), Shape::Leaf) {
            return write!(f, "{}({:?})", self.kind().name(), self.text());
        }
        let mut tuple = f.debug_tuple(self.kind().name());
        if self.detail() != 0 {
            tuple.field(&self.detail());
        }
        self.cells().fold(&mut tuple, |tuple, child| tuple.field(&child)).finish()
    }
}

/// Builds a tree in preorder, and keeps it canonical.
#[derive(Default)]
pub struct TreeBuilder {
    cells: Vec<Cell>,
    hygienes: Vec<Hygiene>,
    open: Vec<usize>,
}

impl TreeBuilder {
    /// How many distinct [`Hygiene`] values one tree can hold. Any further ones become `Landing`, so a reader of
    /// untrusted trees must refuse them first.
    pub const MAX_HYGIENES: usize = u16::MAX as usize;

    /// The id that the next node will get. [`TreeBuilder::close`] may take back the ids of trailing empty slots.
    pub fn next_id(&self) -> NodeId {
        NodeId(self.cells.len() as u32)
    }

    /// Starts a branch or a list.
    pub fn open(&mut self, kind: Kind, detail: u8) {
        self.open_documented(kind, detail, Symbol::default());
    }

    /// Starts a branch that has a doc comment, unless that is empty.
    pub fn open_documented(&mut self, kind: Kind, detail: u8, doc_comment: Symbol) {
        self.open.push(self.cells.len());
        self.cells.push(Cell { kind, detail, hygiene: 0, size: 1, text: doc_comment });
    }

    /// Starts a copy of a branch or a list, whose children the caller adds.
    pub fn open_like(&mut self, node: Node<'_>) {
        self.open_documented(node.kind(), node.detail(), node.doc_comment());
    }

    pub fn close(&mut self) {
        let start = self.open.pop().expect("a node is open");
        // Descendants never end in an empty slot, so a trailing one is this node's own.
        while self.cells.len() > start + 1 && self.cells.last().is_some_and(|cell| cell.kind == Kind::Absent) {
            self.cells.pop();
        }
        let size = (self.cells.len() - start) as u32;
        let cell = &mut self.cells[start];
        cell.size = size;
        if cell.kind == Kind::List && size == 1 {
            cell.kind = Kind::Absent;
        }
    }

    pub fn absent(&mut self) {
        self.leaf(Kind::Absent, Symbol::default(), Hygiene::Landing);
    }

    pub fn leaf(&mut self, kind: Kind, text: Symbol, hygiene: Hygiene) {
        let hygiene = self.hygiene_index(hygiene);
        self.cells.push(Cell { kind, detail: 0, hygiene, size: 1, text });
    }

    pub fn copy(&mut self, node: Node<'_>) {
        self.copy_with(node, |hygiene| hygiene);
    }

    /// Copies a subtree, and gives its identifiers the hygiene that `mark` chooses.
    pub fn copy_with(&mut self, node: Node<'_>, mark: impl Fn(Hygiene) -> Hygiene) {
        for node in node.preorder() {
            let hygiene = if node.kind() == Kind::Identifier { self.hygiene_index(mark(node.hygiene())) } else { 0 };
            self.cells.push(Cell { hygiene, ..*node.cell() });
        }
    }

    pub fn finish(self) -> Tree {
        assert!(self.open.is_empty() && !self.cells.is_empty(), "a tree has one closed root");
        Tree::from_parts(self.cells, self.hygienes)
    }

    fn hygiene_index(&mut self, hygiene: Hygiene) -> u16 {
        if hygiene == Hygiene::Landing {
            return 0;
        }
        let index = self.hygienes.iter().rposition(|&known| known == hygiene).unwrap_or_else(|| {
            self.hygienes.push(hygiene);
            self.hygienes.len() - 1
        });
        u16::try_from(index + 1).unwrap_or(0)
    }
}
