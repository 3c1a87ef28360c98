//! The services with which a mod asks for a change to a declaration, and sees the changes of others.
//!
//! A change is an `Item` to the mod, so that it can be returned with other items. Here it is an empty node that stands
//! for an entry in a table. The host checks it, and builds the generated unit that makes the change.

use beskid_mod_abi::protocol::{EmittedChange, Failure, Request, Subtree};
use beskid_syntax::{Kind, Symbol, proceed_marker};
use rustc_hash::FxHashMap;

use crate::navigate::STALE;
use crate::nodes::{Built, Handle};
use crate::session::{Result, Session};

#[derive(Default)]
pub(crate) struct Changes {
    /// By the item that stands for each: what is asked for, and the field or the body to do it with.
    asked: FxHashMap<Handle, (EmittedChange, Handle)>,
    /// By the id of a declaration, the names of the attributes that the mod has found on it, in order.
    found_attributes: FxHashMap<Symbol, Vec<Symbol>>,
}

impl Changes {
    pub(crate) fn get(&self, item: Handle) -> Option<&(EmittedChange, Handle)> {
        self.asked.get(&item)
    }

    /// Notes that the mod has found an attribute. The host takes that as the reason for its next wrapper.
    pub(crate) fn note_attribute(&mut self, declaration: Symbol, name: Symbol) {
        let found = self.found_attributes.entry(declaration).or_default();
        if !found.contains(&name) {
            found.push(name);
        }
    }
}

impl Session {
    pub(crate) fn node_add_field(&mut self, record: Handle, field: Handle) -> Result<Handle> {
        let record = self.changed_id(record, "AddField")?;
        self.change(EmittedChange::AddField(record), field)
    }

    pub(crate) fn node_implement(&mut self, function: Handle, body: Handle) -> Result<Handle> {
        let function = self.changed_id(function, "Implement")?;
        self.change(EmittedChange::Implement(function), body)
    }

    pub(crate) fn rewrite_wrap(&mut self, function: Handle, body: Handle) -> Result<Handle> {
        let function = self.changed_id(function, "Wrap")?;
        let attributes = self.changes.found_attributes.get(&function).cloned().unwrap_or_default();
        self.change(EmittedChange::Wrap { function, attributes }, body)
    }

    pub(crate) fn node_proceed(&mut self) -> Result<Handle> {
        let (text, hygiene) = proceed_marker();
        let name = self.leaf(Kind::Identifier, text.as_str(), hygiene)?;
        self.build(Built::new(Kind::MacroCall), &[name])
    }

    pub(crate) fn host_expand(&mut self, expression: Handle) -> Result<()> {
        let item = self.change(EmittedChange::Expand, expression)?;
        self.host_add_item(item)
    }

    fn changed_id(&self, declaration: Handle, function: &str) -> Result<Symbol> {
        match self.nodes.declared(self.nodes.source(declaration)) {
            Some(declared) => Ok(declared.id),
            None => Err(Failure::BadChange(format!(
                "it gave `Syntax.{function}` a `{}` that is no declaration of the program",
                self.nodes.kind(declaration).name()
            ))),
        }
    }

    fn change(&mut self, change: EmittedChange, content: Handle) -> Result<Handle> {
        let item = self.build(Built::new(Kind::ExtendDeclaration), &[])?;
        self.changes.asked.insert(item, (change, content));
        Ok(item)
    }

    /// The fields that other invocations have added to a record, or the body that one has given to a function.
    ///
    /// A Rewriter sees none, since it would put them into its replacement, where they would then be a second time.
    pub(crate) fn additions(&mut self, declaration: Handle) -> Result<Vec<Handle>> {
        let is_rewriting = matches!(self.invocation.request, Request::Rewrite { .. });
        let Some((loaded, node)) = self.nodes.in_program(declaration).filter(|_| !is_rewriting) else {
            return Ok(Vec::new());
        };
        let (all, is_record) = (&loaded.syntax.additions, node.kind() == Kind::TypeDeclaration);
        let own = all[all.partition_point(|&(other, _)| other < node.id())..].iter();
        let holders: Vec<_> = own.take_while(|&&(other, _)| other == node.id()).map(|&(_, holder)| holder).collect();

        let mut added = Vec::new();
        for holder in holders {
            if is_record {
                let block = self.subtree(Subtree::Declaration(holder), Some(declaration))?.ok_or(STALE)?;
                added.extend(self.nodes.cells(self.nodes.named_slot(block, "members")));
            } else {
                added.push(self.subtree(Subtree::Body(holder), Some(declaration))?.ok_or(STALE)?);
            }
        }
        Ok(added)
    }

    /// As [`Session::additions`], if this slot is the one in which they belong.
    pub(crate) fn additions_in_slot(&mut self, node: Handle, slot: usize) -> Result<Vec<Handle>> {
        match self.nodes.kind(node).slots().get(slot) {
            Some(slot) if matches!(slot.name, "members" | "body") => self.additions(node),
            _ => Ok(Vec::new()),
        }
    }
}
