//! Hover: the description of the name under the cursor.

use beskid_diagnostics::Span;

use crate::description::describe;
use crate::entity::meaning;
use crate::{Description, EditorProgram, ShownText};

impl EditorProgram {
    /// What the name at `offset` stands for, and where that name is.
    pub fn hover(&mut self, shown: &ShownText, offset: u32) -> Option<(Description, Span)> {
        let snapshot = self.snapshot();
        let semantics = snapshot.semantics();
        let name = shown.name_at(semantics, offset)?;
        Some((describe(semantics, name.unit, meaning(semantics, name.unit, name.node)?), name.span))
    }
}
