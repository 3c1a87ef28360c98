//! Highlights: the other places in a text that mention what the name under the cursor refers to.

use beskid_diagnostics::Span;
use beskid_syntax::{Kind, Node};

use crate::entity::Entity;
use crate::{EditorProgram, ShownText};

pub struct Highlight {
    pub span: Span,
    /// Whether the name is assigned to here.
    pub is_write: bool,
}

impl EditorProgram {
    pub fn highlights(&mut self, shown: &ShownText, offset: u32) -> Option<Vec<Highlight>> {
        let snapshot = self.snapshot();
        let semantics = snapshot.semantics();
        let chosen = shown.name_at(semantics, offset)?;
        let entity = Entity::of(semantics, chosen.unit, chosen.node)?;
        let alike = shown.names(semantics).filter(|name| name.node.text() == chosen.node.text());
        let same = alike.filter(|name| Entity::of(semantics, name.unit, name.node) == Some(entity));
        Some(same.map(|name| Highlight { span: name.span, is_write: is_assigned(name.node) }).collect())
    }
}

fn is_assigned(name: Node<'_>) -> bool {
    let Some(place) = name.parent() else { return false };
    let assignment = place.parent().filter(|holder| holder.kind() == Kind::AssignmentExpression);
    assignment.and_then(|it| it.named_slot("target")).is_some_and(|target| target.id() == place.id())
}
