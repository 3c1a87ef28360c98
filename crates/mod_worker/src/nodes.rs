//! The nodes that a mod holds. They are immutable and share their children, so a splice or a changed copy costs
//! the same whatever lies below it.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use beskid_mod_abi::protocol::{Declared, NodeAddress, Subtree, Syntax};
use beskid_syntax::{Hygiene, Kind, Node, NodeId, QuoteSite, Symbol};
use rustc_hash::FxHashMap;

use crate::quote::Template;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Handle {
    /// Zero for a node that the mod built; otherwise one more than an index into `Nodes::trees`.
    tree: u32,
    index: u32,
}

impl Handle {
    /// An empty slot. Compiled code sees it as zero.
    pub(crate) const ABSENT: Handle = Handle { tree: 0, index: 0 };

    pub(crate) fn number(self) -> i64 {
        (i64::from(self.tree) << 32) | i64::from(self.index)
    }

    /// Another node of the same stored tree.
    pub(crate) fn beside(self, id: NodeId) -> Handle {
        Handle { index: id.0, ..self }
    }
}

#[derive(Clone)]
pub(crate) struct Built {
    pub(crate) kind: Kind,
    pub(crate) detail: u8,
    /// The text of a leaf.
    pub(crate) text: Symbol,
    pub(crate) doc_comment: Symbol,
    pub(crate) hygiene: Hygiene,
    /// The program's node that this one stands for, or `ABSENT`.
    pub(crate) source: Handle,
    /// The node of a template that this one was filled from, or `ABSENT`.
    quoted: Handle,
    cells: Range<u32>,
}

impl Built {
    pub(crate) fn new(kind: Kind) -> Built {
        let (text, doc_comment, hygiene) = Default::default();
        Built {
            kind,
            detail: 0,
            text,
            doc_comment,
            hygiene,
            source: Handle::ABSENT,
            quoted: Handle::ABSENT,
            cells: 0..0,
        }
    }

    pub(crate) fn with_detail(self, detail: u8) -> Built {
        Built { detail, ..self }
    }

    pub(crate) fn with_text(self, text: Symbol, hygiene: Hygiene) -> Built {
        Built { text, hygiene, ..self }
    }

    pub(crate) fn with_doc_comment(self, doc_comment: Symbol) -> Built {
        Built { doc_comment, ..self }
    }

    pub(crate) fn quoted_as(self, quoted: Handle) -> Built {
        Built { quoted, ..self }
    }

    pub(crate) fn standing_for(self, source: Handle) -> Built {
        Built { source, ..self }
    }
}

enum Stored {
    Subtree(LoadedSubtree),
    Template(Rc<Template>, Option<QuoteSite>),
}

pub(crate) struct LoadedSubtree {
    pub(crate) subtree: Subtree,
    pub(crate) syntax: Arc<Syntax>,
    /// The node that holds the root, where that is known without asking.
    pub(crate) holder: Option<Handle>,
    /// The leaves that stand for bodies, in order.
    placeholders: Vec<NodeId>,
    parents: OnceCell<Vec<NodeId>>,
}

impl LoadedSubtree {
    pub(crate) fn has_placeholder_in(&self, node: Node<'_>) -> bool {
        let next = self.placeholders.partition_point(|&placeholder| placeholder < node.id());
        self.placeholders.get(next).is_some_and(|&placeholder| node.contains(placeholder))
    }
}

pub(crate) struct Nodes {
    trees: Vec<Stored>,
    built: Vec<Built>,
    cells: Vec<Handle>,
    /// The root of each.
    pub(crate) subtrees: FxHashMap<Subtree, Handle>,
    /// By id. The first subtree to show a declaration keeps it, so that one declaration is one handle.
    pub(crate) declarations: FxHashMap<Symbol, Handle>,
    /// The root of each, by the address of its encoding and the place of its quote.
    pub(crate) templates: FxHashMap<[usize; 4], Handle>,
    /// The module that an item is to land in.
    pub(crate) landings: FxHashMap<Handle, Symbol>,
}

impl Default for Nodes {
    fn default() -> Nodes {
        let (trees, cells, subtrees, declarations, templates, landings) = Default::default();
        Nodes { trees, built: vec![Built::new(Kind::Absent)], cells, subtrees, declarations, templates, landings }
    }
}

impl Nodes {
    /// The node behind a number from compiled code, if there is one that a mod may hold.
    pub(crate) fn checked(&self, number: i64) -> Option<Handle> {
        let handle = Handle { tree: (number >> 32) as u32, index: number as u32 };
        let kind = match handle.tree.checked_sub(1) {
            None => self.built.get(handle.index as usize)?.kind,
            Some(tree) => self.trees.get(tree as usize)?.root().tree().get(NodeId(handle.index))?.kind(),
        };
        (!matches!(kind, Kind::Absent | Kind::List)).then_some(handle)
    }

    pub(crate) fn add_subtree(&mut self, subtree: Subtree, syntax: Arc<Syntax>, holder: Option<Handle>) -> Handle {
        let root = Handle { tree: self.trees.len() as u32 + 1, index: 0 };
        for declared in &syntax.declarations {
            self.declarations.entry(declared.id).or_insert(root.beside(declared.node));
        }
        let placeholders = match subtree {
            Subtree::Declaration(_) => placeholders(syntax.tree.root()),
            _ => Vec::new(),
        };
        self.trees.push(Stored::Subtree(LoadedSubtree {
            subtree,
            syntax,
            holder,
            placeholders,
            parents: OnceCell::new(),
        }));
        self.subtrees.insert(subtree, root);
        root
    }

    pub(crate) fn add_template(&mut self, key: [usize; 4], template: Rc<Template>, site: Option<QuoteSite>) -> Handle {
        self.trees.push(Stored::Template(template, site));
        let root = Handle { tree: self.trees.len() as u32, index: 0 };
        self.templates.insert(key, root);
        root
    }

    /// Keeps the node canonical, as a `Tree` is: no empty list, and no empty slot at its end.
    pub(crate) fn add(&mut self, node: Built, cells: &[Handle]) -> Handle {
        let used = cells.iter().rposition(|&cell| cell != Handle::ABSENT).map_or(0, |last| last + 1);
        if node.kind == Kind::List && used == 0 {
            return Handle::ABSENT;
        }
        let start = self.cells.len() as u32;
        self.cells.extend_from_slice(&cells[..used]);
        self.built.push(Built { cells: start..self.cells.len() as u32, ..node });
        Handle { tree: 0, index: self.built.len() as u32 - 1 }
    }

    /// The node, if it is of the program or of a quote's text.
    pub(crate) fn stored(&self, handle: Handle) -> Option<Node<'_>> {
        Some(self.trees[handle.tree.checked_sub(1)? as usize].root().tree().node(NodeId(handle.index)))
    }

    pub(crate) fn built(&self, handle: Handle) -> Option<&Built> {
        (handle.tree == 0).then(|| &self.built[handle.index as usize])
    }

    /// The subtree and the node, if it is of the program.
    pub(crate) fn in_program(&self, handle: Handle) -> Option<(&LoadedSubtree, Node<'_>)> {
        match &self.trees[handle.tree.checked_sub(1)? as usize] {
            Stored::Subtree(loaded) => Some((loaded, loaded.syntax.tree.node(NodeId(handle.index)))),
            Stored::Template(..) => None,
        }
    }

    pub(crate) fn address(&self, handle: Handle) -> Option<NodeAddress> {
        self.in_program(handle).map(|(loaded, node)| NodeAddress { subtree: loaded.subtree, offset: node.id().0 })
    }

    /// The program's node that this one is or stands for, or `ABSENT`.
    pub(crate) fn source(&self, handle: Handle) -> Handle {
        match self.built(handle) {
            Some(built) => built.source,
            None if self.in_program(handle).is_some() => handle,
            None => Handle::ABSENT,
        }
    }

    /// The node of a template that this one is or was filled from. For any other node it is not a template's.
    pub(crate) fn quoted(&self, handle: Handle) -> Handle {
        self.built(handle).map_or(handle, |built| built.quoted)
    }

    /// The quote that made a node, and the node of its template.
    pub(crate) fn quote_site(&self, handle: Handle) -> Option<(QuoteSite, NodeId)> {
        let quoted = self.quoted(handle);
        let Stored::Template(_, site) = self.trees[quoted.tree.checked_sub(1)? as usize] else { return None };
        Some((site?, NodeId(quoted.index)))
    }

    pub(crate) fn declared(&self, handle: Handle) -> Option<Declared> {
        let (loaded, node) = self.in_program(handle)?;
        let declarations = &loaded.syntax.declarations;
        Some(declarations[declarations.binary_search_by_key(&node.id(), |declared| declared.node).ok()?])
    }

    /// The body that this leaf stands for.
    pub(crate) fn placeholder(&self, handle: Handle) -> Option<Subtree> {
        let (loaded, node) = self.in_program(handle)?;
        (node.kind() == Kind::Splice && loaded.has_placeholder_in(node)).then(|| Subtree::Body(node.text()))
    }

    /// The parent within the node's own subtree.
    pub(crate) fn parent(&self, handle: Handle) -> Option<Handle> {
        let (loaded, _) = self.in_program(handle).filter(|_| handle.index != 0)?;
        let parents = loaded.parents.get_or_init(|| {
            let root = loaded.syntax.tree.root();
            let mut parents = vec![NodeId(0); root.size() as usize];
            for parent in root.preorder().filter(|node| !node.is_filler()) {
                parent.children().for_each(|child| parents[child.id().index()] = parent.id());
            }
            parents
        });
        Some(handle.beside(parents[handle.index as usize]))
    }

    pub(crate) fn kind(&self, handle: Handle) -> Kind {
        self.stored(handle).map_or_else(|| self.built[handle.index as usize].kind, Node::kind)
    }

    pub(crate) fn detail(&self, handle: Handle) -> u8 {
        self.stored(handle).map_or_else(|| self.built[handle.index as usize].detail, Node::detail)
    }

    pub(crate) fn text(&self, handle: Handle) -> Symbol {
        self.stored(handle).map_or_else(|| self.built[handle.index as usize].text, Node::text)
    }

    /// The comment that the node itself holds. That of a written node is in its file instead.
    pub(crate) fn doc_comment(&self, handle: Handle) -> Symbol {
        self.stored(handle).map_or_else(|| self.built[handle.index as usize].doc_comment, Node::doc_comment)
    }

    /// The slots of a branch, or the elements of a list.
    pub(crate) fn cells(&self, handle: Handle) -> impl Iterator<Item = Handle> + use<'_> {
        let stored = self.stored(handle).into_iter().flat_map(Node::cells);
        let stored =
            stored.map(move |cell| if cell.kind() == Kind::Absent { Handle::ABSENT } else { handle.beside(cell.id()) });
        let built = self.built(handle).map_or(0..0, |built| built.cells.start as usize..built.cells.end as usize);
        stored.chain(self.cells[built].iter().copied())
    }

    pub(crate) fn slot(&self, handle: Handle, index: usize) -> Handle {
        self.cells(handle).nth(index).unwrap_or(Handle::ABSENT)
    }

    /// The slot that the grammar calls `name`; `ABSENT` also where this kind of node has none.
    pub(crate) fn named_slot(&self, handle: Handle, name: &str) -> Handle {
        let index = self.kind(handle).slots().iter().position(|slot| slot.name == name);
        index.map_or(Handle::ABSENT, |index| self.slot(handle, index))
    }
}

impl Stored {
    fn root(&self) -> Node<'_> {
        match self {
            Stored::Subtree(loaded) => loaded.syntax.tree.root(),
            Stored::Template(template, _) => template.tree.root(),
        }
    }
}

/// Elsewhere, as inside the body of a macro, a Splice is just that.
fn placeholders(root: Node<'_>) -> Vec<NodeId> {
    let has_body = |node: &Node<'_>| {
        matches!(
            node.kind(),
            Kind::FunctionDeclaration
                | Kind::MethodDeclaration
                | Kind::TestDeclaration
                | Kind::MacroDeclaration
                | Kind::HostHook
        )
    };
    let bodies = root.preorder().filter(has_body).filter_map(|owner| owner.named_slot("body"));
    bodies.filter(|body| body.kind() == Kind::Splice).map(Node::id).collect()
}
