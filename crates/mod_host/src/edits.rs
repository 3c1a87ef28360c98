//! Fixes that an Analyzer spells out itself: replacing or removing a node, inserting one, or adding an import.
//!
//! They are only ever suggestions, so the host never compiles them. It checks that each can be made at its node, and
//! for `beskid fix` and editors it puts their trees into the program, so that the names in them can be resolved.

use std::collections::BTreeMap;
use std::sync::Arc;

use beskid_analysis::{Anchor, Database, Generation, HashedTree, Origin, Origins, Semantics, Unit};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::protocol::{self, EmittedTree, Provenance};
use beskid_syntax::{Class, Kind, Node, NodeId, Symbol, Tree, TreeBuilder};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::reads::ProgramReader;
use crate::report;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct NodeEdit {
    /// The key of a source file.
    pub unit: Symbol,
    /// In the unit's whole tree.
    pub node: NodeId,
    pub action: EditAction,
}

pub type EditAction = protocol::Edit<AddedTree>;

/// A tree that an edit brings.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct AddedTree {
    tree: Tree,
    /// The parts that are copies of written nodes, and so keep their text.
    copies: Vec<Origin>,
}

impl NodeEdit {
    /// Whether both cannot be made, since one replaces or removes the node of the other, or a node around it.
    pub fn conflicts_with(&self, other: &NodeEdit, semantics: Semantics<'_>) -> bool {
        let takes_away = |edit: &NodeEdit| matches!(edit.action, EditAction::Replace(_) | EditAction::Remove);
        let covers = |outer: &NodeEdit, inner: &NodeEdit| {
            takes_away(outer)
                && !matches!(inner.action, EditAction::AddImport(_))
                && semantics
                    .unit(outer.unit)
                    .is_some_and(|unit| semantics.tree(unit).node(outer.node).contains(inner.node))
                && (outer.node != inner.node || takes_away(inner))
        };
        self.unit == other.unit && (covers(self, other) || covers(other, self))
    }
}

impl ProgramReader<'_> {
    /// Checks that an edit can be made at a node.
    pub(crate) fn admit_edit(
        &self,
        unit: Unit,
        node: NodeId,
        edit: &protocol::Edit<EmittedTree>,
    ) -> Result<NodeEdit, Box<Diagnostic>> {
        if let Err(problem) = check_edit(self.semantics.tree(unit).node(node), edit) {
            let message = format!("{} suggests a fix that {problem}", report::actor(self.world.job));
            return Err(Box::new(Diagnostic::new(codes::W1886, message)));
        }
        Ok(NodeEdit { unit: self.semantics.header(unit).key, node, action: edit.map(|added| self.added_tree(added)) })
    }

    fn added_tree(&self, added: &EmittedTree) -> AddedTree {
        let copy = |origin: &protocol::Origin| {
            let (unit, node) = self.locate(origin.source)?;
            let is_copy = origin.provenance == Provenance::Copied
                && self.semantics.tree(unit).node(node).same_syntax(added.tree.node(origin.node));
            let source = Anchor::Node { unit: self.semantics.header(unit).key, node };
            is_copy.then_some(Origin { node: origin.node, source, is_copy })
        };
        AddedTree { tree: added.tree.clone(), copies: added.origins.iter().filter_map(copy).collect() }
    }
}

/// On failure, gives the end of a sentence that starts "... suggests a fix that".
fn check_edit(node: Node<'_>, edit: &protocol::Edit<EmittedTree>) -> Result<(), String> {
    if let protocol::Edit::AddImport(path) = edit {
        let is_path = path.as_str().split('.').all(beskid_syntax::is_name);
        return if is_path { Ok(()) } else { Err(format!("imports {path:?}, which is not a dotted path")) };
    }
    let (slot, cell) = node.slot_in_parent().ok_or("changes a whole file; fix its items one by one")?;
    // The parts of a path or of a string cannot be taken out of their text one by one.
    let is_element = cell.kind() == Kind::List && !matches!(slot.name, "segments" | "parts");
    if !is_element && !matches!(edit, protocol::Edit::Replace(_)) {
        let verb = if matches!(edit, protocol::Edit::Remove) { "removes" } else { "inserts beside" };
        return Err(format!("{verb} a `{}`, which is not an element of a list here", node.kind().name()));
    }
    let Some(added) = edit.tree().map(|added| added.tree.root()) else { return Ok(()) };
    if !slot.class.contains(added.kind()) {
        return Err(format!("puts a `{}` where a `{}` must stand", added.kind().name(), slot.class.name()));
    }
    // Some nodes are well-formed only in their place, as in a macro. The edited text is checked in any case.
    let validate = |node: Node<'_>| beskid_syntax::validate(node, Class::Kind(node.kind()));
    match validate(added) {
        Err(malformed) if validate(node).is_ok() => Err(format!("brings a tree that is not well-formed: {malformed}")),
        _ => Ok(()),
    }
}

/// A program with the trees of some edits in their places. Nothing is removed from it.
pub struct EditedProgram {
    pub generation: Generation,
    /// For each edit that brings a tree, the root of that in its edited unit.
    pub roots: Vec<Option<NodeId>>,
}

/// No two of `edits` may conflict. The result takes the place of any earlier rewriting of `generation`.
pub fn apply_edits(database: &mut Database, generation: &Generation, edits: &[&NodeEdit]) -> EditedProgram {
    let mut by_unit: FxHashMap<Symbol, BTreeMap<NodeId, Vec<usize>>> = FxHashMap::default();
    for (index, edit) in edits.iter().enumerate().filter(|(_, edit)| edit.action.tree().is_some()) {
        by_unit.entry(edit.unit).or_default().entry(edit.node).or_default().push(index);
    }
    let mut roots = vec![None; edits.len()];
    let mut trees = FxHashMap::default();
    let snapshot = database.snapshot(generation.program);
    let semantics = snapshot.semantics();
    for (&key, by_node) in &by_unit {
        let (builder, origins) = Default::default();
        let mut copier = Copier { key, edits, by_node, builder, origins, roots: &mut roots };
        copier.copy(semantics.tree(semantics.unit(key).expect("an edit names a unit of the program")).root());
        let origins = Origins { nodes: copier.origins.into(), ..Origins::default() };
        trees.insert(key, (HashedTree::new(Arc::new(copier.builder.finish())), Arc::new(origins)));
    }
    drop(snapshot);
    EditedProgram { generation: generation.rewritten(database, "edited", &trees), roots }
}

/// Copies the tree of one unit, and puts in the trees of its edits.
struct Copier<'a> {
    key: Symbol,
    edits: &'a [&'a NodeEdit],
    /// Indices into `edits`.
    by_node: &'a BTreeMap<NodeId, Vec<usize>>,
    builder: TreeBuilder,
    origins: Vec<Origin>,
    roots: &'a mut [Option<NodeId>],
}

impl Copier<'_> {
    fn copy(&mut self, node: Node<'_>) {
        self.add_trees(node, |action| matches!(action, EditAction::InsertBefore(_)));
        if !self.add_trees(node, |action| matches!(action, EditAction::Replace(_))) {
            let inside = NodeId(node.id().0 + 1)..NodeId(node.id().0 + node.size());
            let is_copy = self.by_node.range(inside).next().is_none();
            if !node.is_filler() {
                let source = Anchor::Node { unit: self.key, node: node.id() };
                self.origins.push(Origin { node: self.builder.next_id(), source, is_copy });
            }
            if is_copy {
                self.builder.copy(node);
            } else {
                self.builder.open_like(node);
                node.cells().for_each(|cell| self.copy(cell));
                self.builder.close();
            }
        }
        self.add_trees(node, |action| matches!(action, EditAction::InsertAfter(_)));
    }

    /// Adds the trees of the edits at `node` that are `wanted`, and returns whether there was one.
    fn add_trees(&mut self, node: Node<'_>, wanted: impl Fn(&EditAction) -> bool) -> bool {
        let start = self.builder.next_id();
        for &index in self.by_node.get(&node.id()).into_iter().flatten() {
            let action = &self.edits[index].action;
            let Some(added) = action.tree().filter(|_| wanted(action)) else { continue };
            let root = self.builder.next_id();
            self.roots[index] = Some(root);
            self.origins.extend(added.copies.iter().map(|copy| Origin { node: NodeId(root.0 + copy.node.0), ..*copy }));
            self.builder.copy(added.tree.root());
        }
        self.builder.next_id() != start
    }
}
