//! Patterns.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, View};

use super::Checker;
use super::coercion::distinguished;
use crate::Ty;
use crate::finding::counted;
use crate::ir::{Literal, Pattern};
use crate::names::Name;

impl<'db> Checker<'db> {
    /// Declares the bindings of a pattern in the current scope. Nothing, if the pattern has an error.
    pub(super) fn pattern(&mut self, syntax: Option<ast::Pattern<'db>>, matched: Ty) -> Option<Pattern> {
        match syntax? {
            ast::Pattern::WildcardPattern(_) => Some(Pattern::Wildcard),
            ast::Pattern::BindingPattern(binding) => {
                let name = Name::from(binding.name()?);
                if self.is_declared_here(name.binder()) {
                    self.report(codes::E1306, name.node, format!("`{}` is bound twice in this pattern", name.text));
                    return None;
                }
                Some(Pattern::Binding(self.declare(binding.name(), matched, false)))
            }
            ast::Pattern::LiteralPattern(literal) => self.literal_pattern(literal, matched),
            ast::Pattern::VariantPattern(variant) => {
                let found = self.matched_variant(variant, matched);
                let types =
                    found.iter().flat_map(|(_, fields)| fields.iter().copied()).chain(std::iter::repeat(Ty::error()));
                let payload: Vec<_> =
                    variant.fields().zip(types).map(|(field, ty)| self.pattern(Some(field), ty)).collect();
                Some(Pattern::Variant { index: found?.0, payload: payload.into_iter().collect::<Option<_>>()? })
            }
        }
    }

    fn literal_pattern(&mut self, syntax: ast::LiteralPattern<'db>, matched: Ty) -> Option<Pattern> {
        let node = syntax.node();
        let Some(constant) = self.resolver.literal(syntax.literal()?, syntax.is_negative()) else {
            self.report(codes::E1206, node, "only a plain literal can be a pattern");
            return None;
        };
        let literal = constant.as_type(matched);
        match (&literal, &constant.literal) {
            _ if matched.has_error() || constant.ty.has_error() => {}
            (Some(_), _) => {}
            (None, Literal::Int(value)) if matched.as_int().is_some() => {
                self.report(codes::T0905, node, format!("`{value}` does not fit in `{matched}`"));
            }
            (None, _) => {
                self.report(
                    codes::E1206,
                    node,
                    format!("a `{}` cannot match a value of type `{matched}`", constant.ty),
                );
            }
        }
        literal.map(Pattern::Literal)
    }

    fn matched_variant(&mut self, syntax: ast::VariantPattern<'db>, matched: Ty) -> Option<(u32, Vec<Ty>)> {
        let (node, name) = (syntax.node(), Name::from(syntax.name()?));
        if syntax.ty().is_none() {
            let owner = matched.def().map_or("Enum", |def| def.name.as_str());
            let finding =
                self.report(codes::E1303, node, format!("the variant `{}` needs the name of its enum", name.text));
            finding.help(format!("write `{owner}::{}`", name.text));
            return None;
        }
        let written = self.resolver.partial_type(syntax.ty(), &codes::E1301);
        let index = self.variant_index(written, name)?;
        if matched.has_error() {
            return None;
        }
        if written != matched && (written.def() != matched.def() || !written.has_unknown()) {
            let (written, matched) = distinguished(written, matched);
            self.report(
                codes::E1206,
                node,
                format!("a variant of `{written}` cannot match a value of type `{matched}`"),
            );
            return None;
        }
        let fields = self.payload_types(matched, index);
        let given = syntax.fields().count();
        if given != fields.len() {
            self.report(
                codes::E1307,
                node,
                format!("`{}` holds {}, but this pattern has {given}", name.text, counted(fields.len(), "value")),
            );
            return None;
        }
        Some((index, fields))
    }
}
