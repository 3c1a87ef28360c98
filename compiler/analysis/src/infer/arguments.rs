//! Matching the arguments of a call to its parameters: how many it takes, its defaults and its `bulk` array.
//!
//! Functions share this with the things that are called like them: events, hosts and scopes.

use beskid_diagnostics::Code;
use beskid_syntax::ast::Expression;
use beskid_syntax::{Node, Symbol};

use super::Checker;
use crate::finding::counted;
use crate::ir::{ExprId, ExprKind};
use crate::{DefaultValue, Parameter, Ty, TyKind};

/// The parameters that the written arguments of a call go to.
#[derive(Clone, Copy)]
pub(super) struct Formals<'a> {
    /// What messages call the callee.
    pub(super) title: Symbol,
    pub(super) parameters: &'a [Parameter],
    /// What the type parameters in their types stand for.
    pub(super) type_arguments: &'a [Ty],
}

impl<'a> Formals<'a> {
    /// The parameters that take one argument each, and the type of the `bulk` one.
    fn split(self) -> (&'a [Parameter], Option<Ty>) {
        match self.parameters.split_last() {
            Some((Parameter { is_bulk: true, ty, .. }, fixed)) => (fixed, Some(*ty)),
            _ => (self.parameters, None),
        }
    }

    /// The message for a call with `given` arguments, if that is too few or too many.
    pub(super) fn wrong_count(self, given: usize) -> Option<String> {
        let (fixed, bulk) = self.split();
        let required = fixed.iter().rposition(|parameter| parameter.default.is_none()).map_or(0, |last| last + 1);
        if given >= required && (given <= fixed.len() || bulk.is_some()) {
            return None;
        }
        let wanted = match bulk {
            Some(_) => format!("at least {}", counted(required, "argument")),
            None if required == fixed.len() => counted(required, "argument"),
            None => format!("{required} to {} arguments", fixed.len()),
        };
        Some(format!("`{}` takes {wanted}, not {given}", self.title))
    }

    /// The declared type for each written argument in turn. It never ends.
    pub(super) fn argument_types(self) -> impl Iterator<Item = Ty> {
        let (fixed, bulk) = self.split();
        let element = match bulk.map(Ty::kind) {
            Some(TyKind::Array(element)) => *element,
            _ => Ty::error(),
        };
        fixed.iter().map(|parameter| parameter.ty).chain(std::iter::repeat(element))
    }
}

impl<'db> Checker<'db> {
    /// Turns the values of the written arguments into one value for each parameter.
    pub(super) fn complete_arguments(&mut self, formals: Formals<'_>, values: &mut Vec<ExprId>, node: Node<'_>) {
        let (fixed, bulk) = formals.split();
        let collected = values.split_off(values.len().min(fixed.len()));
        for parameter in &fixed[values.len()..] {
            values.push(match parameter.default.clone() {
                Some(DefaultValue::Literal(literal)) => self.literal(literal, parameter.ty, node),
                Some(DefaultValue::Caller(info)) => self.push(ExprKind::Caller(info), parameter.ty, node),
                None => self.error(node),
            });
        }
        if let Some(ty) = bulk {
            values.push(self.push(ExprKind::Array(collected.into()), ty.substitute(formals.type_arguments), node));
        }
    }

    /// Checks the arguments of a callee that has no type arguments to infer. Gives one value for each parameter, or
    /// `None` after reporting `wrong_count` at `blame`.
    pub(super) fn plain_arguments(
        &mut self,
        formals: Formals<'_>,
        written: Vec<Expression<'db>>,
        blame: Node<'_>,
        wrong_count: &Code,
        mismatch: &Code,
    ) -> Option<Vec<ExprId>> {
        if let Some(message) = formals.wrong_count(written.len()) {
            self.report(wrong_count.clone(), blame, message);
            self.abandon(blame, written);
            return None;
        }
        let mut values = Vec::new();
        for (syntax, ty) in written.into_iter().zip(formals.argument_types()) {
            values.push(self.operand_as(blame, Some(syntax), ty.substitute(formals.type_arguments), mismatch));
        }
        self.complete_arguments(formals, &mut values, blame);
        Some(values)
    }
}
