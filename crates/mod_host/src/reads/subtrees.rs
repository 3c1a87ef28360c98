//! Cuts the program into the subtrees that are sent to a mod, and gives each node an address within one. A mod reads a
//! declaration without its bodies, so editing a body does not run it again.

use beskid_analysis::{Anchor, Def, Module, Unit};
use beskid_mod_abi::protocol::{Declared, NodeAddress, Resolution, Subtree, Syntax};
use beskid_syntax::{Category, Hygiene, Kind, Node, NodeId, Symbol, Tree, TreeBuilder};

use super::ProgramReader;

/// A file is node 0 and its list of items node 1.
const FIRST_ITEM: u32 = 2;

/// Copies a subtree so that its names keep their meaning wherever a mod puts them.
fn copy_written(builder: &mut TreeBuilder, node: Node<'_>, module: Module) {
    let inner = node.name().filter(|_| node.kind() == Kind::ModuleDeclaration).map(|name| module.child(name));
    if inner.is_none() && node.kind() != Kind::List {
        return builder
            .copy_with(node, |hygiene| if hygiene == Hygiene::Landing { Hygiene::Written(module.0) } else { hygiene });
    }
    builder.open_like(node);
    for child in node.cells() {
        let holds_items = child.cells().next().is_some_and(|first| Category::Item.contains(first.kind()));
        copy_written(builder, child, inner.filter(|_| holds_items).unwrap_or(module));
    }
    builder.close();
}

/// A body or a macro call, which declares nothing.
fn code_syntax(tree: Tree, module: Module) -> Syntax {
    Syntax {
        tree,
        module: module.0,
        declarations: Vec::new(),
        resolutions: Vec::new(),
        additions: Vec::new(),
        first_generated: None,
    }
}

fn declared(def: Def, node: u32) -> Declared {
    Declared { node: NodeId(node), id: def.id, module: def.module.0 }
}

impl ProgramReader<'_> {
    /// A source file, and the items that were generated into it. A change is shown with its declaration, if at all.
    fn file_units(&self, path: Symbol) -> Vec<Unit> {
        let mut units = self.group_units(path);
        units.retain(|&unit| self.semantics.header(unit).change.is_none());
        units
    }

    /// What other invocations have added to the declaration at `node`. Of two bodies, which is an error, neither is
    /// shown, so that a mod cannot react to the other's by withdrawing its own.
    fn additions(&self, def: Def, node: NodeId) -> impl Iterator<Item = (NodeId, Symbol)> {
        let holders = self.semantics.changes(def).into_iter().flat_map(|changes| {
            let body = changes.implementations.iter().filter(|_| changes.implementations.len() == 1);
            changes.field_blocks.iter().chain(body)
        });
        holders.filter(|&&holder| self.sees_def(holder)).map(move |holder| (node, holder.id))
    }

    /// A source file, and all that was generated into it.
    pub(super) fn group_units(&self, path: Symbol) -> Vec<Unit> {
        let is_leader = self.semantics.unit(path).is_some_and(|unit| self.semantics.leader(unit) == path);
        let mut units = if is_leader { self.semantics.group(path).to_vec() } else { Vec::new() };
        units.retain(|&unit| self.sees(unit));
        units
    }

    /// Each unit of a file, with the offset of its first item in the subtree and the size of all its items.
    fn file_layout(&self, path: Symbol) -> impl Iterator<Item = (Unit, u32, u32)> {
        self.file_units(path).into_iter().scan(FIRST_ITEM, |next, unit| {
            let size = self.semantics.tree(unit).root().size().saturating_sub(FIRST_ITEM);
            Some((unit, std::mem::replace(next, *next + size), size))
        })
    }

    pub(super) fn syntax(&self, subtree: Subtree) -> Option<Syntax> {
        match subtree {
            Subtree::Declaration(id) => Some(self.declaration_syntax(self.def(id)?)),
            Subtree::Body(id) => {
                let def = self.def(id)?;
                let mut builder = TreeBuilder::default();
                copy_written(&mut builder, self.semantics.whole_node(def).named_slot("body")?, def.module);
                Some(code_syntax(builder.finish(), def.module))
            }
            Subtree::File(path) => self.file_syntax(path),
            Subtree::MacroCall(id) => {
                let call = self.semantics.mod_macro_call(id)?;
                Some(code_syntax(call.tree.clone(), call.caller.module))
            }
            Subtree::Expansion { caller, index } => {
                Some(code_syntax(self.expanded_call(caller, index)?.tree.clone(), self.def(caller)?.module))
            }
        }
    }

    fn declaration_syntax(&self, def: Def) -> Syntax {
        let semantics = self.semantics;
        let (root, items) = (semantics.header_node(def), &semantics.item_tree(semantics.unit_of(def)).items);
        let mut builder = TreeBuilder::default();
        copy_written(&mut builder, root, def.module);
        let offset = |node: NodeId| node.0 - root.id().0;
        let within = items[items.partition_point(|item| item.node < root.id())..]
            .iter()
            .take_while(|item| root.contains(item.node));
        let references = semantics.header_references(def.unit);
        let resolution = |node: Node<'_>| {
            let name = node.named_slot("name")?.id();
            let found = references.binary_search_by_key(&name, |&(node, _)| node).ok();
            // A type in the default of a field is resolved with that code, so the worker must ask about it.
            if found.is_none() && node.kind() == Kind::NamedType {
                return None;
            }
            let target = found.and_then(|index| self.portable(references[index].1));
            Some((NodeId(offset(node.id())), target.unwrap_or(Resolution::Nothing)))
        };
        let named = root.preorder().filter(|node| matches!(node.kind(), Kind::NamedType | Kind::Attribute));
        Syntax {
            tree: builder.finish(),
            module: def.module.0,
            additions: within.clone().flat_map(|item| self.additions(item.def, NodeId(offset(item.node)))).collect(),
            declarations: within.map(|item| declared(item.def, offset(item.node))).collect(),
            resolutions: named.filter_map(resolution).collect(),
            first_generated: None,
        }
    }

    fn file_syntax(&self, path: Symbol) -> Option<Syntax> {
        let semantics = self.semantics;
        let (mut builder, mut declarations, mut module) = (TreeBuilder::default(), Vec::new(), None);
        let mut additions = Vec::new();
        builder.open(Kind::SourceFile, 0);
        builder.open(Kind::List, 0);
        for (unit, start, _) in self.file_layout(path) {
            let items = semantics.item_tree(unit);
            module.get_or_insert(items.module);
            semantics.tree(unit).root().list(0).for_each(|item| copy_written(&mut builder, item, items.module));
            let offset = |node| semantics.in_whole_tree(unit, node).0 - FIRST_ITEM + start;
            declarations.extend(items.items.iter().map(|item| declared(item.def, offset(item.node))));
            additions.extend(items.items.iter().flat_map(|item| self.additions(item.def, NodeId(offset(item.node)))));
        }
        builder.close();
        builder.close();
        let (tree, first_generated) = (builder.finish(), self.first_generated(path));
        Some(Syntax { tree, module: module?.0, declarations, resolutions: Vec::new(), additions, first_generated })
    }

    /// Where the generated items of a file begin, unless a Rewriter has put generated nodes among the written ones.
    fn first_generated(&self, path: Symbol) -> Option<NodeId> {
        let (unit, start, size) = self.file_layout(path).next()?;
        let is_generated = self.semantics.header(unit).invocation.is_some();
        if is_generated { Some(NodeId(0)) } else { self.semantics.has_text(unit).then_some(NodeId(start + size)) }
    }

    pub(super) fn doc_comments(&self, path: Symbol) -> impl Iterator<Item = (NodeId, String)> {
        self.file_layout(path).flat_map(|(unit, start, _)| {
            let of_items = self.semantics.doc_comments(unit).into_iter().filter(|(node, _)| node.0 >= FIRST_ITEM);
            of_items.map(move |(node, text)| (NodeId(node.0 - FIRST_ITEM + start), text))
        })
    }

    /// The unit and the node of its whole tree. Nothing, unless the address names a real node.
    pub(crate) fn locate(&self, NodeAddress { subtree, offset }: NodeAddress) -> Option<(Unit, NodeId)> {
        let semantics = self.semantics;
        let within = |root: Node<'_>| (offset < root.size()).then(|| NodeId(root.id().0 + offset));
        let (unit, node) = match subtree {
            Subtree::Declaration(id) => {
                let def = self.def(id)?;
                let unit = semantics.unit_of(def);
                (unit, semantics.in_whole_tree(unit, within(semantics.header_node(def))?))
            }
            Subtree::Body(id) => {
                let def = self.def(id)?;
                (semantics.unit_of(def), within(semantics.whole_node(def).named_slot("body")?)?)
            }
            Subtree::MacroCall(id) => semantics.anchored(Anchor::MacroCall { id, offset })?,
            Subtree::Expansion { .. } => semantics.code_site(self.code_node(NodeAddress { subtree, offset })?),
            Subtree::File(path) if offset == 0 => (*self.file_units(path).first()?, NodeId(0)),
            Subtree::File(path) => {
                let (unit, start, _) =
                    self.file_layout(path).find(|&(_, start, size)| offset.wrapping_sub(start) < size)?;
                (unit, NodeId(offset - start + FIRST_ITEM))
            }
        };
        (!semantics.tree(unit).node(node).is_filler()).then_some((unit, node))
    }

    /// Turns addresses into anchors, and gives nothing for one that names no real node.
    pub(crate) fn anchors(&self) -> impl FnMut(NodeAddress) -> Option<Anchor> {
        // The origins of one output are mostly in one declaration, which is looked up once.
        let mut latest: Option<(Symbol, Node<'_>)> = None;
        move |address @ NodeAddress { subtree, offset }| match subtree {
            Subtree::Declaration(id) => {
                let known = latest.filter(|&(other, _)| other == id);
                latest = known.or_else(|| Some((id, self.semantics.header_node(self.def(id)?))));
                let (_, root) = latest.filter(|(_, root)| offset < root.size())?;
                let node = root.tree().node(NodeId(root.id().0 + offset));
                (!node.is_filler()).then_some(Anchor::Declaration { id, offset })
            }
            Subtree::Body(id) => self.locate(address).map(|_| Anchor::Body { id, offset }),
            Subtree::MacroCall(id) => self.locate(address).map(|_| Anchor::MacroCall { id, offset }),
            Subtree::File(_) | Subtree::Expansion { .. } => {
                self.locate(address).map(|(unit, node)| Anchor::Node { unit: self.semantics.header(unit).key, node })
            }
        }
    }

    pub(crate) fn address_in_file(&self, unit: Unit, node: NodeId) -> Option<NodeAddress> {
        let path = self.semantics.leader(unit);
        let (_, start, _) = self.file_layout(path).find(|&(other, ..)| other == unit)?;
        Some(NodeAddress {
            subtree: Subtree::File(path),
            offset: node.0.checked_sub(FIRST_ITEM).map_or(0, |offset| offset + start),
        })
    }

    /// In the subtree that the mod is looking at if the node is there, since it then compares equal to what the mod has.
    pub(crate) fn address(&self, unit: Unit, node: NodeId, near: Subtree) -> Option<NodeAddress> {
        let semantics = self.semantics;
        let in_file = || self.address_in_file(unit, node);
        if let Some(address) =
            matches!(near, Subtree::File(_)).then(in_file).flatten().filter(|address| address.subtree == near)
        {
            return Some(address);
        }
        let Some(def) = semantics.enclosing(unit, node).filter(|&def| self.def(def.id) == Some(def)) else {
            return in_file();
        };
        if let Some(body) = semantics.whole_node(def).named_slot("body").filter(|body| body.contains(node)) {
            return Some(NodeAddress { subtree: Subtree::Body(def.id), offset: node.0 - body.id().0 });
        }
        let def = def.owner.filter(|owner| near == Subtree::Declaration(owner.id)).unwrap_or(def);
        Some(NodeAddress {
            subtree: Subtree::Declaration(def.id),
            offset: semantics.in_skeleton(unit, node).0 - semantics.item(def).node.0,
        })
    }

    pub(super) fn parent(&self, subtree: Subtree) -> Option<NodeAddress> {
        let def = match subtree {
            Subtree::File(_) => return None,
            Subtree::Body(id) => {
                return Some(NodeAddress { subtree: Subtree::Declaration(self.def(id)?.id), offset: 0 });
            }
            Subtree::MacroCall(_) => {
                let (unit, call) = self.locate(NodeAddress { subtree, offset: 0 })?;
                return self.address(unit, self.semantics.tree(unit).node(call).enclosing().last()?.id(), subtree);
            }
            Subtree::Expansion { caller, index } => {
                return self.code_address(self.expanded_call(caller, index)?.call, subtree);
            }
            Subtree::Declaration(id) => self.def(id)?,
        };
        match def.owner {
            Some(owner) => Some(NodeAddress { subtree: Subtree::Declaration(owner.id), offset: 0 }),
            None => self
                .address_in_file(self.semantics.unit_of(def), self.semantics.whole_node(def).enclosing().last()?.id()),
        }
    }
}
