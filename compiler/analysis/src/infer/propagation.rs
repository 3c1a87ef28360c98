//! `value?`, which yields what a `Result` or an `Option` holds, or else returns its failure.
//!
//! The two are known by their variants and not by their names, so a program's own enums of those shapes work too.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Node, Symbol};

use super::Checker;
use crate::ir::{Arm, ExprId, ExprKind, Pattern};
use crate::{Ty, Variant};

/// The two variants of an enum that `?` applies to.
#[derive(Clone, Copy)]
pub(super) struct Outcomes {
    /// The index of `Ok` or `Some`.
    pub(super) success: u32,
    value: Ty,
    /// The index of `Error` or `None`.
    pub(super) failure: u32,
    /// What `Error` holds. `None` holds nothing.
    pub(super) error: Option<Ty>,
}

/// A failure that `?` returns from a lambda whose result is not known yet.
pub(super) struct EarlyFailure {
    /// The variant that is returned, which still lacks its type and its index.
    rebuilt: ExprId,
    /// The type that `?` was applied to.
    operand: Ty,
}

impl<'db> Checker<'db> {
    pub(super) fn outcomes(&self, ty: Ty) -> Option<Outcomes> {
        let variants = &self.semantics.type_info(ty.def()?).variants;
        let variant = |name: &str| (0..).zip(variants).find(|(_, variant)| variant.name == name);
        let held = |variant: &Variant| variant.fields.first().map(|field| field.ty.substitute(ty.arguments()));
        let shaped = |success, failure, error_count| {
            let ((success, values), (failure, errors)) = (variant(success)?, variant(failure)?);
            (variants.len() == 2 && values.fields.len() == 1 && errors.fields.len() == error_count).then_some(())?;
            Some(Outcomes { success, value: held(values)?, failure, error: held(errors) })
        };
        shaped("Ok", "Error", 1).or_else(|| shaped("Some", "None", 0))
    }

    /// The variant of `result` in which `?` returns the `error` of an `operand`. Reports if there is none.
    fn failure_variant(&mut self, result: Ty, operand: Ty, error: Option<Ty>, node: Node<'_>) -> Option<u32> {
        if let Some(returned) = self.outcomes(result).filter(|returned| returned.error == error) {
            return Some(returned.failure);
        }
        if result.has_error() || error.is_some_and(Ty::has_error) {
            return None;
        }
        let returned =
            error.map_or(format!("the `None` of `{operand}`"), |error| format!("an error of type `{error}`"));
        let help = match (error, self.outcomes(result).map(|outcomes| outcomes.error)) {
            (None, Some(Some(_))) => Some("turn the `Option` into a `Result` with `.OkOr(error)`"),
            (Some(_), Some(None)) => Some("turn the `Result` into an `Option` with `.ToOption()`"),
            _ => None,
        };
        let message = format!("`?` would return {returned}, but the result here is `{result}`");
        self.report(codes::E1222, node, message).help = help.map(str::to_owned);
        None
    }

    /// Gives a failure that `?` returns from `lambda` its type, once the lambda's result is known.
    pub(super) fn complete_early_failure(&mut self, failure: EarlyFailure, result: Ty, lambda: Node<'_>) {
        let EarlyFailure { rebuilt, operand } = failure;
        let ExprKind::Variant { payload, .. } = self.kind(rebuilt) else { return };
        let payload = payload.clone();
        let index = self.outcomes(operand).and_then(|it| self.failure_variant(result, operand, it.error, lambda));
        let expr = &mut self.exprs[rebuilt.0 as usize];
        expr.kind = index.map_or(ExprKind::Error, |index| ExprKind::Variant { index, payload });
        expr.ty = result;
    }

    pub(super) fn propagate(&mut self, syntax: ast::PropagateExpression<'db>) -> ExprId {
        let node = syntax.node();
        let scrutinee = self.operand(node, syntax.operand(), Ty::unknown());
        let (ty, result) = (self.ty(scrutinee), self.frame().result);
        if ty.has_error() {
            return self.error(node);
        }
        let Some(outcomes) = self.outcomes(ty) else {
            return self.fail(codes::E1222, node, format!("`?` needs a `Result` or an `Option`, not `{ty}`"));
        };
        let is_early = result.has_unknown();
        let Some(index) = (if is_early { Some(0) } else { self.failure_variant(result, ty, outcomes.error, node) })
        else {
            return self.push(ExprKind::Error, outcomes.value, node);
        };

        let value = self.new_local(Symbol::default(), outcomes.value);
        let error = outcomes.error.map(|ty| self.new_local(Symbol::default(), ty));
        let before = self.flow.clone();
        let payload = error.into_iter().map(|error| self.read(error, node)).collect();
        let rebuilt = self.push(ExprKind::Variant { index, payload }, result, node);
        if is_early {
            self.frame().early_failures.push(EarlyFailure { rebuilt, operand: ty });
        }
        let leave = self.return_failure(rebuilt, node);
        let leave = self.require(leave, outcomes.value, node, &codes::E1222);
        self.flow = before;

        let arms = [
            Arm {
                pattern: Pattern::variant(outcomes.success, Some(value)),
                guard: None,
                value: self.read(value, node),
            },
            Arm { pattern: Pattern::variant(outcomes.failure, error), guard: None, value: leave },
        ];
        self.push(ExprKind::Match { scrutinee, arms: arms.into() }, outcomes.value, node)
    }
}
