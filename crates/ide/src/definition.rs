//! Go to definition, which may lead into generated code.

use beskid_diagnostics::Span;
use beskid_syntax::Kind;

use crate::entity::Entity;
use crate::{EditorProgram, ShownText, Subject};

impl EditorProgram {
    /// Where the name at `offset` is declared.
    pub fn definition(&mut self, shown: &ShownText, offset: u32) -> Option<(ShownText, Span)> {
        let snapshot = self.snapshot();
        let semantics = snapshot.semantics();
        let name = shown.name_at(semantics, offset)?;
        let (unit, declared) = Entity::of(semantics, name.unit, name.node)?.declaration(semantics)?;
        let key = semantics.header(unit).key;
        let destination =
            ShownText::new(semantics, if unit == name.unit { shown.subject } else { Subject::Unit(key) })?;
        let span = if declared.kind() == Kind::SourceFile { Span::default() } else { destination.span(key, declared) };
        Some((destination, span))
    }
}
