//! The services through which an Analyzer hands in its fixes.
//!
//! An edit is prepared when the mod makes it, by a service that needs `rewrite_syntax`, and added to the result later by
//! one that does not. So only a mod that makes edits imports the former, and is refused at load without the capability.

use beskid_mod_abi::protocol::{Edit, EmittedTree, Fix, FixAction, Output};
use beskid_syntax::{Category, Kind, Symbol};

use crate::navigate::STALE;
use crate::nodes::{Built, Handle};
use crate::requests::wrong_entry;
use crate::session::{Result, Session, panic};

impl Session {
    pub(crate) fn node_require_in_program(&mut self, node: Handle) -> Result<()> {
        match self.nodes.address(node) {
            Some(_) => Ok(()),
            None => Err(panic("a fix needs a node of the program, not one that the mod made")),
        }
    }

    /// A negative `diagnostic` makes a fix that is always applied.
    pub(crate) fn host_add_fix(&mut self, rewriter: &str, node: Handle, diagnostic: i64, title: String) -> Result<()> {
        let rewriter = Symbol::new(rewriter.rsplit('.').next().unwrap_or(rewriter));
        self.charge(title.len())?;
        let action = match u32::try_from(diagnostic) {
            Ok(diagnostic) => FixAction::Suggest { rewriter, diagnostic, title },
            Err(_) => FixAction::Always { rewriter },
        };
        self.add_fix(node, action)
    }

    /// `edit` is the number that one of the services below gave.
    pub(crate) fn host_add_edit(&mut self, edit: usize, node: Handle, diagnostic: usize, title: String) -> Result<()> {
        let edit = self.edits.get(edit).cloned().ok_or_else(|| panic("no such edit"))?;
        self.charge(title.len())?;
        let edit = edit.try_map(|&added| self.added_tree(node, added))?;
        self.add_fix(node, FixAction::Edit { edit, diagnostic: diagnostic as u32, title })
    }

    /// An expression that takes the place of a statement, or stands beside one, becomes a statement itself.
    fn added_tree(&mut self, node: Handle, mut added: Handle) -> Result<EmittedTree> {
        if Category::Statement.contains(self.nodes.kind(node)) && Category::Expression.contains(self.nodes.kind(added))
        {
            added = self.build(Built::new(Kind::ExpressionStatement), &[added])?;
        }
        self.fragment(added)
    }

    fn add_fix(&mut self, node: Handle, action: FixAction) -> Result<()> {
        self.count_output(1)?;
        self.charge(size_of::<Fix>())?;
        let fix = Fix { node: self.nodes.address(node).ok_or(STALE)?, action };
        let Output::Analysis { fixes, .. } = &mut self.output else { return Err(wrong_entry()) };
        fixes.push(fix);
        Ok(())
    }

    fn prepare(&mut self, edit: Edit<Handle>) -> Result<i64> {
        self.charge(size_of_val(&edit))?;
        self.edits.push(edit);
        Ok(self.edits.len() as i64 - 1)
    }

    pub(crate) fn rewrite_replace(&mut self, replacement: Handle) -> Result<i64> {
        self.prepare(Edit::Replace(replacement))
    }

    pub(crate) fn rewrite_remove(&mut self) -> Result<i64> {
        self.prepare(Edit::Remove)
    }

    pub(crate) fn rewrite_insert(&mut self, added: Handle, is_after: bool) -> Result<i64> {
        self.prepare(if is_after { Edit::InsertAfter(added) } else { Edit::InsertBefore(added) })
    }

    pub(crate) fn rewrite_import(&mut self, path: Symbol) -> Result<i64> {
        self.prepare(Edit::AddImport(path))
    }
}
