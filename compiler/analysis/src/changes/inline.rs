//! Writes the changes that mods made to a unit into its tree, for `expand`.
//!
//! A build never needs this, since the checker reads changes where they are. Text has no such thing as a change, so
//! `expand` works on a copy of the program in which fields stand in their records, bodies in their functions and
//! expansions in place of their calls. Such a unit looks like one that Rewriters have changed, and is printed as one.

use beskid_syntax::{Hygiene, Kind, Node, NodeId, Symbol, Tree, TreeBuilder};

use super::{Changes, unnamed_parameter};
use crate::{Anchor, Def, Maker, Origin, Origins, Semantics, Unit};

/// The tree that is being copied: that of a unit, or of a macro at one of its calls.
#[derive(Clone, Copy)]
pub(super) struct Frame<'f, 'db> {
    pub(super) unit: Unit,
    /// In a macro: the declaration that called it, and the calls that lead here, outermost first.
    caller: Option<Def>,
    path: &'f [NodeId],
    /// In a language macro: what each `$name` stands for, and the frame that those nodes belong to.
    parameters: &'f [(Symbol, Node<'db>)],
    parent: Option<&'f Frame<'f, 'db>>,
    /// In a wrapper: the name of the lambda that holds what it wraps.
    pub(super) proceed: Option<(Symbol, Hygiene)>,
}

impl Frame<'_, '_> {
    pub(super) fn of(unit: Unit) -> Self {
        Frame { unit, caller: None, path: &[], parameters: &[], parent: None, proceed: None }
    }
}

pub(super) struct Inliner<'db> {
    pub(super) semantics: Semantics<'db>,
    unit: Unit,
    pub(super) tree: TreeBuilder,
    /// The nodes of the new tree that come from a source file, in order, each with its node there.
    sources: Vec<(NodeId, Unit, NodeId)>,
    makers: Vec<(NodeId, Maker)>,
    /// The written node that the outermost change around the current node replaces.
    replaced: Option<Anchor>,
}

impl Semantics<'_> {
    /// The tree of a unit with its changes in it. Returns `None` if mods have changed nothing in the unit.
    pub(super) fn inline_changes(self, unit: Unit) -> Option<(Tree, Origins)> {
        let is_changed = self.item_tree(unit).items.iter().any(|item| self.changes(item.def).is_some());
        if !is_changed && self.mod_macro_calls(unit).next().is_none() {
            return None;
        }
        let (tree, sources, makers) = Default::default();
        let mut inliner = Inliner { semantics: self, unit, tree, sources, makers, replaced: None };
        inliner.copy(self.tree(unit).root(), &Frame::of(unit));
        let tree = inliner.tree.finish();
        let nodes = origins(self, &tree, &inliner.sources).into();
        Some((tree, Origins { nodes, makers: inliner.makers }))
    }
}

/// Joins the sources of single nodes into copies of whole subtrees, whose text is printed as the user wrote it.
fn origins(semantics: Semantics<'_>, tree: &Tree, mut sources: &[(NodeId, Unit, NodeId)]) -> Vec<Origin> {
    let mut origins = Vec::new();
    while let Some(&(id, unit, source)) = sources.first() {
        let node = tree.node(id);
        let inside = &sources[..sources.partition_point(|&(other, ..)| node.contains(other))];
        let is_in_step = |&(other, other_unit, from): &(NodeId, Unit, NodeId)| {
            other_unit == unit && from.0.checked_sub(source.0) == Some(other.0 - id.0)
        };
        let is_copy = node.same_syntax(semantics.tree(unit).node(source)) && inside.iter().all(is_in_step);
        origins.push(Origin {
            node: id,
            source: Anchor::Node { unit: semantics.header(unit).key, node: source },
            is_copy,
        });
        sources = &sources[if is_copy { inside.len() } else { 1 }..];
    }
    origins
}

impl<'db> Inliner<'db> {
    pub(super) fn copy(&mut self, node: Node<'db>, frame: &Frame<'_, 'db>) {
        let rewriter = (frame.unit == self.unit).then(|| self.rewriter_of(node)).flatten();
        match rewriter {
            Some(maker) => self.replacing(maker.anchor, [maker], |this| this.copy_node(node, frame)),
            None => self.copy_node(node, frame),
        }
    }

    /// The Rewriter whose replacement `node` is.
    fn rewriter_of(&self, node: Node<'_>) -> Option<&'db Maker> {
        let makers = &self.semantics.origins(self.unit).makers;
        let index = makers.binary_search_by_key(&node.id(), |&(root, _)| root).ok()?;
        (self.semantics.unrewritten(self.unit) != self.unit).then_some(&makers[index].1)
    }

    /// Notes that what `write` adds is the work of `makers`, in place of the node at `original`.
    fn replacing(
        &mut self,
        original: Option<Anchor>,
        makers: impl IntoIterator<Item = &'db Maker>,
        write: impl FnOnce(&mut Self),
    ) {
        let outer = self.replaced;
        self.replaced = outer.or(original);
        for maker in makers {
            self.makers.push((self.tree.next_id(), Maker { anchor: self.replaced, ..maker.clone() }));
        }
        write(self);
        self.replaced = outer;
    }

    fn copy_node(&mut self, node: Node<'db>, frame: &Frame<'_, 'db>) {
        match node.kind() {
            Kind::MacroCall => self.macro_call(node, frame),
            Kind::Splice => {
                let argument = frame.parameters.iter().find(|(name, _)| *name == node.text());
                match argument.zip(frame.parent) {
                    Some((&(_, argument), parent)) => self.copy(argument, parent),
                    None => self.copy_parts(node, frame),
                }
            }
            Kind::TypeDeclaration | Kind::FunctionDeclaration | Kind::MethodDeclaration => {
                let def = self.semantics.enclosing(frame.unit, node.id());
                let def = def.filter(|&def| self.semantics.whole_node(def).id() == node.id());
                match def.and_then(|def| Some((def, self.semantics.changes(def)?))) {
                    Some((def, changes)) => self.changed_declaration(def, changes, frame),
                    None => self.copy_parts(node, frame),
                }
            }
            _ => self.copy_parts(node, frame),
        }
    }

    fn copy_parts(&mut self, node: Node<'db>, frame: &Frame<'_, 'db>) {
        self.note_source(node, frame);
        if node.size() == 1 {
            return self.tree.copy(node);
        }
        self.tree.open_like(node);
        node.cells().for_each(|cell| self.copy(cell, frame));
        self.tree.close();
    }

    /// Notes that the next node of the new tree comes from `node`.
    fn note_source(&mut self, node: Node<'_>, frame: &Frame<'_, '_>) {
        if let Some((unit, source)) = self.semantics.written_node(frame.unit, node.id()).filter(|_| !node.is_filler()) {
            self.sources.push((self.tree.next_id(), unit, source));
        }
    }

    fn anchor(&self, node: Node<'_>, frame: &Frame<'_, '_>) -> Option<Anchor> {
        let (unit, node) = self.semantics.written_node(frame.unit, node.id())?;
        Some(Anchor::Node { unit: self.semantics.header(unit).key, node })
    }

    fn maker_of(&self, generated: Unit) -> Option<&'db Maker> {
        self.semantics.origins(self.semantics.unrewritten(generated)).makers.first().map(|(_, maker)| maker)
    }

    /// A language macro is written out too if it leads to a mod's macro, since the expansion is for this call alone.
    fn macro_call(&mut self, node: Node<'db>, frame: &Frame<'_, 'db>) {
        let semantics = self.semantics;
        if let Some(lambda) = frame.proceed.filter(|_| node.is_proceed()) {
            return self.call_without_arguments(lambda);
        }
        let Some(caller) = frame.caller.or_else(|| semantics.enclosing(frame.unit, node.id())) else {
            return self.copy_parts(node, frame);
        };
        let (calls, path) = (semantics.macro_calls_of(caller), [frame.path, &[node.id()]].concat());
        let inner = Frame { caller: Some(caller), path: &path, parameters: &[], parent: Some(frame), ..*frame };
        let original = self.anchor(node, frame);
        if let Some(expansion) = calls.at(&path).and_then(|call| call.expansion.as_ref())
            && let Some(expression) = semantics.expansion_expression(expansion)
        {
            let maker = self.maker_of(expansion.unit);
            self.replacing(original, maker, |this| this.copy(expression, &Frame { unit: expansion.unit, ..inner }));
        } else if let Some((callee, first_call)) = calls.language_macro_at(&path)
            && let Some(body) = semantics.code_of(callee)
        {
            let parameters = crate::mod_macros::parameters(semantics.whole_node(callee), node);
            let mut statements = body.list(0);
            let expression = match (statements.next(), statements.next()) {
                (Some(only), None) if only.kind() == Kind::ExpressionStatement => only.slot(0).unwrap_or(body),
                _ => body,
            };
            let maker = first_call.expansion.as_ref().and_then(|expansion| self.maker_of(expansion.unit));
            let inner = Frame { unit: semantics.unit_of(callee), parameters: &parameters, ..inner };
            self.replacing(original, maker, |this| this.copy_node(expression, &inner));
        } else {
            self.copy_parts(node, frame);
        }
    }

    fn changed_declaration(&mut self, def: Def, changes: &'db Changes, frame: &Frame<'_, 'db>) {
        let node = self.semantics.whole_node(def);
        let all = changes.field_blocks.iter().chain(&changes.wrappers).chain(changes.implementations.first());
        let makers: Vec<_> = all.filter_map(|&change| self.maker_of(self.semantics.unit_of(change))).collect();
        self.replacing(self.anchor(node, frame), makers, |this| {
            this.note_source(node, frame);
            this.tree.open_like(node);
            for slot in node.kind().slots() {
                match (slot.name, node.named_slot(slot.name)) {
                    ("members", _) => this.members(def, changes, frame),
                    ("parameters", Some(parameters)) => this.named_parameters(parameters, frame),
                    ("body", _) => this.body(def, changes, &changes.wrappers),
                    (_, Some(cell)) => this.copy(cell, frame),
                    (_, None) => this.tree.absent(),
                }
            }
            this.tree.close();
        });
    }

    /// The members of a record, with the added fields after its last written one.
    fn members(&mut self, record: Def, changes: &Changes, frame: &Frame<'_, 'db>) {
        let semantics = self.semantics;
        let written: Vec<_> = semantics.whole_node(record).named_list("members").collect();
        let is_field =
            |member: &Node<'_>| matches!(member.kind(), Kind::FieldDeclaration | Kind::StaticFieldDeclaration);
        let (before, after) = written.split_at(written.iter().rposition(is_field).map_or(0, |last| last + 1));
        // In text, the first `pub` field would hide all others from `extend type`.
        let keeps_pub = semantics.written_type_info(record).fields.iter().any(|field| field.is_public);

        self.tree.open(Kind::List, 0);
        before.iter().for_each(|&member| self.copy(member, frame));
        for &block in &changes.field_blocks {
            let frame = Frame::of(semantics.unit_of(block));
            for field in semantics.whole_node(block).named_list("members") {
                if keeps_pub || field.kind() != Kind::FieldDeclaration {
                    self.copy(field, &frame);
                } else {
                    self.tree.open_documented(field.kind(), 0, field.doc_comment());
                    field.cells().for_each(|cell| self.copy(cell, &frame));
                    self.tree.close();
                }
            }
        }
        after.iter().for_each(|&member| self.copy(member, frame));
        self.tree.close();
    }

    /// The parameters of a function, with the names that generated bodies have for those that are written `_`.
    fn named_parameters(&mut self, list: Node<'db>, frame: &Frame<'_, 'db>) {
        self.tree.open(Kind::List, 0);
        let receivers = list.cells().filter(|parameter| parameter.kind() == Kind::ReceiverParameter).count();
        for (index, parameter) in list.cells().enumerate() {
            if parameter.name().is_none_or(|name| name != "_") {
                self.copy(parameter, frame);
                continue;
            }
            self.tree.open_like(parameter);
            for cell in parameter.cells() {
                match cell.kind() {
                    Kind::Identifier => self.identifier(unnamed_parameter(index - receivers)),
                    _ => self.copy(cell, frame),
                }
            }
            self.tree.close();
        }
        self.tree.close();
    }
}
