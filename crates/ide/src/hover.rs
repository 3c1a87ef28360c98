//! Hover: the description of the name under the cursor.

use beskid_diagnostics::Span;

use crate::description::describe;
use crate::program::{meaning, name_at};
use crate::{Description, EditorProgram, UnitText};

impl EditorProgram {
    /// What the name at `offset` stands for, and where that name is.
    pub fn hover(&mut self, unit_text: &UnitText, offset: u32) -> Option<(Description, Span)> {
        let snapshot = self.snapshot(None);
        let semantics = snapshot.semantics();
        let (unit, name) = name_at(semantics, unit_text, offset)?;
        Some((describe(semantics, unit, meaning(semantics, unit, name)?), unit_text.spans[name.index()]))
    }
}
