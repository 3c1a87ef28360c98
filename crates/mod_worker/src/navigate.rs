//! The services with which a mod walks trees. A subtree of the program is fetched from the host when it is first
//! reached, so a call depends only on what it looked at.

use beskid_mod_abi::protocol::{Failure, Fault, NodeAddress, Read, Subtree};
use beskid_syntax::{Class, Kind, NodeId, Symbol, literal};
use rustc_hash::FxHashSet;

use crate::cost;
use crate::nodes::Handle;
use crate::session::{Result, Session, ask, panic};

pub(crate) const STALE: Failure = Failure::Refused(Fault::Stale);

impl Session {
    /// The root of a subtree, if the program has it.
    pub(crate) fn subtree(&mut self, subtree: Subtree, holder: Option<Handle>) -> Result<Option<Handle>> {
        if let Some(&root) = self.nodes.subtrees.get(&subtree) {
            return Ok(Some(root));
        }
        let syntax = ask!(self, Read::Subtree(subtree), Syntax);
        Ok(syntax.map(|syntax| self.nodes.add_subtree(subtree, syntax, holder)))
    }

    pub(crate) fn at(&mut self, address: NodeAddress) -> Result<Handle> {
        let root = self.subtree(address.subtree, None)?.ok_or(STALE)?;
        let handle = self.nodes.checked(root.beside(NodeId(address.offset)).number()).ok_or(STALE)?;
        self.open(handle)
    }

    pub(crate) fn declaration(&mut self, id: Symbol) -> Result<Option<Handle>> {
        match self.nodes.declarations.get(&id) {
            Some(&known) => Ok(Some(known)),
            None => self.subtree(Subtree::Declaration(id), None),
        }
    }

    /// The node itself, or the body for which it is the placeholder. Mods are only given opened nodes.
    pub(crate) fn open(&mut self, handle: Handle) -> Result<Handle> {
        match self.nodes.placeholder(handle) {
            Some(body) => self.subtree(body, self.nodes.parent(handle))?.ok_or(STALE),
            None => Ok(handle),
        }
    }

    /// The class of the view with this full name; `None` for `Node`, which is any node.
    fn class(&self, view: &[u8]) -> Result<Option<Class>> {
        let unknown = || panic(format!("`{}` is not a view of `Beskid.Syntax`", String::from_utf8_lossy(view)));
        self.lasting.classes.get(view).copied().ok_or_else(unknown)
    }

    pub(crate) fn node_is(&mut self, node: Handle, view: &[u8]) -> Result<bool> {
        Ok(self.class(view)?.is_none_or(|class| class.contains(self.nodes.kind(node))))
    }

    pub(crate) fn node_kind(&mut self, node: Handle) -> Result<i64> {
        Ok(self.nodes.kind(node) as i64)
    }

    pub(crate) fn node_detail(&mut self, node: Handle) -> Result<i64> {
        Ok(self.nodes.detail(node).into())
    }

    pub(crate) fn node_text(&mut self, node: Handle) -> Result<Symbol> {
        Ok(self.nodes.text(node))
    }

    pub(crate) fn node_integer(&mut self, node: Handle) -> Result<i64> {
        let text = self.nodes.text(node);
        let value = literal::integer(text.as_str()).and_then(|(value, _)| u64::try_from(value).ok());
        value.map(u64::cast_signed).ok_or_else(|| panic(format!("`{text}` is not an integer of 64 bits")))
    }

    pub(crate) fn node_float(&mut self, node: Handle) -> Result<f64> {
        let text = self.nodes.text(node);
        literal::float(text.as_str()).map(|(value, _)| value).ok_or_else(|| panic(format!("`{text}` is not a float")))
    }

    pub(crate) fn node_slot(&mut self, node: Handle, slot: usize) -> Result<Handle> {
        match self.nodes.slot(node, slot) {
            Handle::ABSENT if slot == 0 && self.nodes.kind(node) == Kind::NamedValue => self.positional_name(node),
            Handle::ABSENT => Ok(self.additions_in_slot(node, slot)?.pop().unwrap_or(Handle::ABSENT)),
            child => self.open(child),
        }
    }

    pub(crate) fn node_list(&mut self, node: Handle, slot: usize) -> Result<Vec<Handle>> {
        let added = self.additions_in_slot(node, slot)?;
        Ok(self.nodes.cells(self.nodes.slot(node, slot)).chain(added).collect())
    }

    pub(crate) fn node_named_slot(&mut self, node: Handle, name: &str) -> Result<Handle> {
        let slot = self.nodes.kind(node).slots().iter().position(|slot| slot.name == name);
        slot.map_or(Ok(Handle::ABSENT), |slot| self.node_slot(node, slot))
    }

    /// Whether a slot is filled. Unlike taking what is in it, this does not read a body.
    pub(crate) fn node_has_slot(&mut self, node: Handle, name: &str) -> Result<bool> {
        Ok(self.nodes.named_slot(node, name) != Handle::ABSENT)
    }

    pub(crate) fn node_named_list(&mut self, node: Handle, name: &str) -> Result<Vec<Handle>> {
        Ok(self.nodes.cells(self.nodes.named_slot(node, name)).collect())
    }

    pub(crate) fn node_children(&mut self, node: Handle) -> Result<Vec<Handle>> {
        let mut children = Vec::new();
        self.push_children(node, &mut children);
        children.extend(self.additions(node)?);
        children.into_iter().map(|child| self.open(child)).collect()
    }

    /// Unopened, with lists spread and empty slots left out.
    pub(crate) fn push_children(&self, node: Handle, children: &mut Vec<Handle>) {
        for cell in self.nodes.cells(node) {
            match self.nodes.kind(cell) {
                Kind::Absent => {}
                Kind::List => children.extend(self.nodes.cells(cell)),
                _ => children.push(cell),
            }
        }
    }

    pub(crate) fn node_parent(&mut self, node: Handle) -> Result<Handle> {
        let Some((loaded, _)) = self.nodes.in_program(node) else { return Ok(Handle::ABSENT) };
        if let Some(parent) = self.nodes.parent(node).or(loaded.holder) {
            return Ok(parent);
        }
        let subtree = loaded.subtree;
        if matches!(subtree, Subtree::File(_)) {
            return Ok(Handle::ABSENT);
        }
        ask!(self, Read::Parent(subtree), Nodes).first().map_or(Ok(Handle::ABSENT), |&address| self.at(address))
    }

    /// The nodes of one view below `root`, in source order.
    pub(crate) fn node_descendants(
        &mut self,
        root: Handle,
        view: &[u8],
        max_nodes: i64,
        max_depth: i64,
    ) -> Result<Vec<Handle>> {
        let class = self.class(view)?;
        let (mut found, mut pending, mut children) = (Vec::new(), vec![(root, 0)], Vec::new());
        let mut visited = 0;
        while let Some((node, depth)) = pending.pop() {
            self.work += cost::ELEMENT;
            let node = self.open(node)?;
            if depth > 0 {
                visited += 1;
                if visited > max_nodes {
                    return Err(Failure::QueryBounds(format!("a query met more than its bound of {max_nodes} nodes")));
                }
                if depth > max_depth {
                    return Err(Failure::QueryBounds(format!("a query went below its bound of {max_depth} levels")));
                }
                if class.is_none_or(|class| class.contains(self.nodes.kind(node))) {
                    found.push(node);
                }
            }
            self.push_children(node, &mut children);
            children.extend(self.additions(node)?);
            pending.extend(children.drain(..).rev().map(|child| (child, depth + 1)));
        }
        Ok(found)
    }

    pub(crate) fn node_same_syntax(&mut self, left: Handle, right: Handle) -> Result<bool> {
        // Made nodes may share children, which would otherwise be compared once for each way down to them.
        let (mut pending, mut compared) = (vec![(left, right)], FxHashSet::default());
        while let Some((left, right)) = pending.pop() {
            if left == right || (self.nodes.built(left).is_some() && !compared.insert((left, right))) {
                continue;
            }
            self.work += cost::ELEMENT;
            let (left, right) = (self.open(left)?, self.open(right)?);
            let nodes = &self.nodes;
            let key = |node| (nodes.kind(node), nodes.detail(node), nodes.text(node), nodes.cells(node).count());
            if key(left) != key(right) {
                return Ok(false);
            }
            pending.extend(nodes.cells(left).zip(nodes.cells(right)));
        }
        Ok(true)
    }
}
