//! Go to definition, which may lead into generated code.

use beskid_diagnostics::Span;
use beskid_syntax::NodeId;

use crate::program::{meaning, name_at};
use crate::{EditorProgram, UnitText};

impl EditorProgram {
    /// Where the name at `offset` is declared.
    pub fn definition(&mut self, unit_text: &UnitText, offset: u32) -> Option<(UnitText, Span)> {
        let snapshot = self.snapshot(None);
        let semantics = snapshot.semantics();
        let (unit, name) = name_at(semantics, unit_text, offset)?;
        let (unit, node) = semantics.definition(unit, meaning(semantics, unit, name)?)?;
        let unit_text = UnitText::of(semantics, unit);
        let span = if node == NodeId(0) { Span::default() } else { unit_text.spans[node.index()] };
        Some((unit_text, span))
    }
}
