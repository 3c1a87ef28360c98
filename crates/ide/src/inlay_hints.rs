//! Inlay hints: the inferred type of each local that is declared without one.

use beskid_diagnostics::Span;
use beskid_syntax::Kind;

use crate::shown_text::ShownNode;
use crate::{EditorProgram, ShownText};

pub struct InlayHint {
    /// The end of the local's name.
    pub offset: u32,
    pub type_name: String,
}

impl EditorProgram {
    pub fn inlay_hints(&mut self, shown: &ShownText, within: Span) -> Vec<InlayHint> {
        let snapshot = self.snapshot();
        let semantics = snapshot.semantics();
        let hint = |ShownNode { unit, node, span }: ShownNode<'_>| {
            let declaration = node.parent().filter(|_| node.kind() == Kind::Identifier)?;
            let is_inferred = match declaration.kind() {
                Kind::LocalDeclaration | Kind::LambdaParameter => declaration.named_slot("type").is_none(),
                Kind::ForStatement | Kind::BindingPattern => true,
                _ => false,
            };
            let ty = is_inferred.then(|| semantics.type_of(unit, node.id())).flatten().filter(|ty| !ty.has_error())?;
            // A literal of a record or a variant has already said it.
            let value = declaration.named_slot("value").map(|value| value.kind());
            let is_evident = matches!(value, Some(Kind::RecordExpression | Kind::VariantExpression));
            (!is_evident || !ty.arguments().is_empty())
                .then(|| InlayHint { offset: span.end, type_name: ty.to_string() })
        };
        shown.names(semantics).filter(|name| name.span.touches(within)).filter_map(hint).collect()
    }
}
