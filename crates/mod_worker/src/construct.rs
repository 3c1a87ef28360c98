//! The services with which a mod makes single nodes: identifiers, and new or changed views.

use std::hash::BuildHasher;

use beskid_mod_abi::protocol::Failure;
use beskid_syntax::{Detail, Hygiene, Kind, Shape, Symbol, is_name};
use rustc_hash::FxBuildHasher;

use crate::nodes::{Built, Handle};
use crate::session::{Result, Session, panic};

impl Session {
    pub(crate) fn build(&mut self, node: Built, cells: &[Handle]) -> Result<Handle> {
        self.charge(size_of::<Built>() + size_of_val(cells))?;
        Ok(self.nodes.add(node, cells))
    }

    pub(crate) fn leaf(&mut self, kind: Kind, text: &str, hygiene: Hygiene) -> Result<Handle> {
        let text = self.intern(text)?;
        self.build(Built::new(kind).with_text(text, hygiene), &[])
    }

    pub(crate) fn node_is_identifier(&mut self, text: &[u8]) -> Result<bool> {
        Ok(str::from_utf8(text).is_ok_and(is_name))
    }

    pub(crate) fn node_identifier(&mut self, text: &str) -> Result<Handle> {
        self.leaf(Kind::Identifier, name(text)?, Hygiene::Landing)
    }

    /// A name as if it were written in a quote.
    pub(crate) fn node_quoted_identifier(&mut self, text: &str) -> Result<Handle> {
        self.leaf(Kind::Identifier, name(text)?, Hygiene::Quoted(self.invocation.id))
    }

    pub(crate) fn node_fresh(&mut self, hint: &[u8]) -> Result<Handle> {
        const DIGITS: &[u8; 32] = b"0123456789abcdefghijklmnopqrstuv";
        let word = hint.iter().filter(|byte| byte.is_ascii_alphanumeric() || **byte == b'_');
        let mut text: String = word.skip_while(|byte| byte.is_ascii_digit()).map(|&byte| char::from(byte)).collect();
        // Items of many invocations can land in one module, so hygiene alone would not keep them apart.
        let hash = FxBuildHasher.hash_one(self.invocation.id.as_str());
        text.push('_');
        text.extend((0..8).map(|place| char::from(DIGITS[(hash >> (5 * place)) as usize % DIGITS.len()])));
        text += &self.fresh_names.to_string();
        self.fresh_names += 1;
        self.node_quoted_identifier(&text)
    }

    /// A node whose slots are all empty, or a leaf.
    pub(crate) fn node_new(&mut self, kind: usize, text: &str) -> Result<Handle> {
        self.leaf(*Kind::ALL.get(kind).ok_or_else(|| panic("no such kind of node"))?, text, Hygiene::Landing)
    }

    pub(crate) fn node_with_detail(&mut self, node: Handle, detail: usize) -> Result<Handle> {
        let cells: Vec<_> = self.nodes.cells(node).collect();
        self.changed(node, detail as u8, &cells)
    }

    pub(crate) fn node_with_slot(&mut self, node: Handle, slot: usize, child: Handle) -> Result<Handle> {
        let kind = self.nodes.kind(node);
        let name = kind.slots().get(slot).ok_or_else(|| panic("no such slot"))?.name;
        let mut cells: Vec<_> = self.nodes.cells(node).collect();
        cells.resize(kind.slots().len(), Handle::ABSENT);
        cells[slot] = child;
        let mut detail = self.nodes.detail(node);
        // A method's body decides whether it is written with `=>`.
        if (kind, name) == (Kind::MethodDeclaration, "body") {
            let has_arrow = !matches!(self.nodes.kind(child), Kind::Block | Kind::Absent);
            detail = if has_arrow { detail | flag(kind, "=>") } else { detail & !flag(kind, "=>") };
        }
        self.changed(node, detail, &cells)
    }

    pub(crate) fn node_without_slot(&mut self, node: Handle, slot: usize) -> Result<Handle> {
        self.node_with_slot(node, slot, Handle::ABSENT)
    }

    pub(crate) fn node_with_list(&mut self, node: Handle, slot: usize, elements: Vec<Handle>) -> Result<Handle> {
        let list = self.build(Built::new(Kind::List), &elements)?;
        self.node_with_slot(node, slot, list)
    }

    pub(crate) fn node_in_module(&mut self, item: Handle, module: &str) -> Result<Handle> {
        if !module.split('.').all(is_name) {
            return Err(panic(format!("{module:?} is not the path of a module")));
        }
        // A change lands where its declaration is.
        if self.changes.get(item).is_some() {
            return Ok(item);
        }
        let placed = self.node_with_detail(item, self.nodes.detail(item).into())?;
        let module: Symbol = self.intern(module)?;
        self.nodes.landings.insert(placed, module);
        Ok(placed)
    }

    pub(crate) fn node_with_doc_comment(&mut self, node: Handle, text: &str) -> Result<Handle> {
        let kind = self.nodes.kind(node);
        if !kind.takes_doc_comment() {
            return Err(panic(format!("only an item, a member or a variant has a doc comment, not a {}", kind.name())));
        }
        // Each line becomes a comment of its own, so no text can end the comment and be read as code.
        let lines: Vec<_> = text.lines().flat_map(|line| line.split('\r')).map(str::trim_end).collect();
        let copy = self.copy_of(node).with_doc_comment(self.intern(&lines.join("\n"))?);
        let cells: Vec<_> = self.nodes.cells(node).collect();
        self.build_copy(node, copy, &cells)
    }

    fn changed(&mut self, node: Handle, detail: u8, cells: &[Handle]) -> Result<Handle> {
        self.build_copy(node, self.copy_of(node).with_detail(detail), cells)
    }

    fn copy_of(&self, node: Handle) -> Built {
        let nodes = &self.nodes;
        let copy = Built::new(nodes.kind(node)).with_detail(nodes.detail(node));
        copy.with_doc_comment(nodes.doc_comment(node)).standing_for(nodes.source(node)).quoted_as(nodes.quoted(node))
    }

    /// A changed copy of an item still lands where the item was to land.
    fn build_copy(&mut self, node: Handle, copy: Built, cells: &[Handle]) -> Result<Handle> {
        let copy = self.build(copy, cells)?;
        if let Some(&module) = self.nodes.landings.get(&node) {
            self.nodes.landings.insert(copy, module);
        }
        Ok(copy)
    }
}

/// The bit of a node's detail that says whether this token is written.
pub(crate) fn flag(kind: Kind, token: &str) -> u8 {
    let Shape::Branch { detail: Detail::Flags(tokens), .. } = kind.shape() else { return 0 };
    tokens.iter().position(|&known| known == token).map_or(0, |bit| 1 << bit)
}

fn name(text: &str) -> std::result::Result<&str, Failure> {
    if is_name(text) { Ok(text) } else { Err(panic(format!("{text:?} is not a name"))) }
}
