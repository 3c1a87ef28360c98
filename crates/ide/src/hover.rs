//! Hover: the description of the name under the cursor.

use beskid_analysis::{Semantics, Target};
use beskid_diagnostics::Span;
use beskid_syntax::Kind;

use crate::description::{declared_parameter, describe};
use crate::entity::{Entity, meaning};
use crate::shown_text::ShownNode;
use crate::{Description, EditorProgram, NameKind, ShownText};

impl EditorProgram {
    /// What the name at `offset` stands for, and where that name is.
    pub fn hover(&mut self, shown: &ShownText, offset: u32) -> Option<(Description, Span)> {
        let snapshot = self.snapshot();
        let semantics = snapshot.semantics();
        let name = shown.name_at(semantics, offset)?;
        let description = match meaning(semantics, name.unit, name.node) {
            Some(target) => describe(semantics, name.unit, target),
            None => as_declared(semantics, name)?,
        };
        Some((description, name.span))
    }
}

/// Describes what the checker keeps no record of, such as a parameter of an attribute, by its declaration.
fn as_declared(semantics: Semantics<'_>, name: ShownNode<'_>) -> Option<Description> {
    let (unit, declared) = match Entity::of(semantics, name.unit, name.node)? {
        Entity::Global(target) => return Some(describe(semantics, name.unit, target)),
        nested => nested.declaration(semantics)?,
    };
    let declaration = declared.parent()?;
    let kind = match declaration.kind() {
        Kind::TypeParameter => NameKind::Type,
        Kind::AttributeParameter | Kind::FieldDeclaration => NameKind::Field,
        Kind::MacroParameter | Kind::ParameterDeclaration => NameKind::Local,
        _ => return Some(describe(semantics, unit, Target::Local(declared.id()))),
    };
    let documentation = semantics.doc_comment(unit, declaration.id());
    Some(Description { documentation, ..Description::new(kind, declared_parameter(declaration)) })
}
