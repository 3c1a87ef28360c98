//! Checks patterns against the type of the matched value, and declares the names that they bind.
//!
//! A name is one local however many alternatives bind it, so the code after a pattern is checked and compiled once.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, View};

use super::Checker;
use super::coercion::distinguished;
use crate::finding::{counted, quoted_list};
use crate::ir::{ExprId, ExprKind, Literal, LocalId, Pattern};
use crate::names::{Name, Target};
use crate::{Binder, Ty};

pub(super) struct CheckedPattern {
    /// `None` if it has an error.
    pub(super) pattern: Option<Pattern>,
    pub(super) locals: Vec<LocalId>,
    pub(super) has_alternatives: bool,
}

/// The names of the pattern that is being checked.
#[derive(Default)]
struct Bindings {
    locals: Vec<LocalId>,
    /// The names that are bound on the way to the current place, which leaves out those of earlier alternatives.
    bound: Vec<Binder>,
    has_alternatives: bool,
}

impl<'db> Checker<'db> {
    /// Declares the names that the pattern binds in the current scope.
    pub(super) fn pattern(&mut self, syntax: Option<ast::Pattern<'db>>, matched: Ty) -> CheckedPattern {
        let mut bindings = Bindings::default();
        let pattern = syntax.and_then(|syntax| self.subpattern(syntax, matched, &mut bindings));
        CheckedPattern { pattern, locals: bindings.locals, has_alternatives: bindings.has_alternatives }
    }

    /// Declarations without a value, for locals that are bound on several paths or used after their `match`.
    pub(super) fn declare_ahead(&mut self, locals: &[LocalId], node: Node<'_>) -> Vec<ExprId> {
        locals.iter().map(|&local| self.push(ExprKind::Let { local, value: None }, Ty::unit(), node)).collect()
    }

    fn subpattern(&mut self, syntax: ast::Pattern<'db>, matched: Ty, bindings: &mut Bindings) -> Option<Pattern> {
        match syntax {
            ast::Pattern::WildcardPattern(_) => Some(Pattern::Wildcard),
            ast::Pattern::BindingPattern(binding) => {
                self.bind(binding.name()?, matched, bindings).map(Pattern::Binding)
            }
            ast::Pattern::LiteralPattern(literal) => self.literal_pattern(literal, matched),
            ast::Pattern::AlternativePattern(either) => self.alternative_pattern(either, matched, bindings),
            ast::Pattern::VariantPattern(variant) => {
                let found = self.matched_variant(variant, matched);
                let types =
                    found.iter().flat_map(|(_, fields)| fields.iter().copied()).chain(std::iter::repeat(Ty::error()));
                let payload: Vec<_> =
                    variant.fields().zip(types).map(|(field, ty)| self.subpattern(field, ty, bindings)).collect();
                Some(Pattern::Variant { index: found?.0, payload: payload.into_iter().collect::<Option<_>>()? })
            }
        }
    }

    fn bind(&mut self, identifier: ast::Identifier<'db>, ty: Ty, bindings: &mut Bindings) -> Option<LocalId> {
        let name = Name::from(identifier);
        if bindings.bound.contains(&name.binder()) {
            self.report(codes::E1306, name.node, format!("`{}` is bound twice in this pattern", name.text));
            return None;
        }
        bindings.bound.push(name.binder());
        let earlier = self.variables.find(name.binder()).filter(|variable| bindings.locals.contains(&variable.local));
        let Some((local, declaration)) = earlier.map(|variable| (variable.local, variable.declaration)) else {
            let local = self.declare(Some(identifier), ty, false);
            bindings.locals.push(local);
            return Some(local);
        };
        self.resolver.refer(name, Target::Local(declaration.node));
        let first = self.locals[local.0 as usize].ty;
        if first != ty && !first.has_error() && !ty.has_error() {
            let (first, own) = distinguished(first, ty);
            let message = format!("`{}` is `{own}` here, but `{first}` in an earlier alternative", name.text);
            self.report(codes::E1262, name.node, message).related(declaration, "first bound here");
            return None;
        }
        Some(local)
    }

    fn alternative_pattern(
        &mut self,
        syntax: ast::AlternativePattern<'db>,
        matched: Ty,
        bindings: &mut Bindings,
    ) -> Option<Pattern> {
        bindings.has_alternatives = true;
        let outer = bindings.bound.len();
        let (mut checked, mut all) = (Vec::new(), Vec::new());
        for alternative in syntax.alternatives() {
            let pattern = self.subpattern(alternative, matched, bindings);
            let own = bindings.bound.split_off(outer);
            for &name in &own {
                if !all.contains(&name) {
                    all.push(name);
                }
            }
            checked.push((alternative.node(), pattern, own));
        }
        let mut patterns = Vec::new();
        for (node, pattern, own) in checked {
            let missing: Vec<_> = all.iter().filter(|name| !own.contains(name)).map(|name| name.name).collect();
            if pattern.is_some() && !missing.is_empty() {
                self.report(codes::E1262, node, format!("this alternative does not bind {}", quoted_list(&missing)))
                    .help("every alternative must bind the same names; write `_` for a value that is not needed");
            }
            patterns.push(pattern.filter(|_| missing.is_empty()));
        }
        bindings.bound.extend(all);
        patterns.into_iter().collect::<Option<_>>().map(Pattern::Alternatives)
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
