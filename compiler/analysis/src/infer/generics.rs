//! Inferring the type arguments of a call, a record literal or a variant from its operands.

use beskid_diagnostics::{Code, codes};
use beskid_syntax::ast::{Expression, View};
use beskid_syntax::{Node, Symbol};

use super::Checker;
use super::coercion::wider;
use crate::finding::quoted_list;
use crate::ir::ExprId;
use crate::names::{Name, Namespace};
use crate::ty::MAX_TYPE_SIZE;
use crate::{Binder, Bound, Ty, TyKind};

/// How much an expression must be told about its type. Operands are checked in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Readiness {
    Ready,
    /// `[1, 2]` or `Option::Some(1)`: has a type of its own, but takes a better one.
    Adaptable,
    Lambda,
    /// `[]` or `Option::None`.
    Helpless,
}

impl Readiness {
    pub(super) fn of(syntax: Expression<'_>) -> Readiness {
        let by_content = |has_content| if has_content { Readiness::Adaptable } else { Readiness::Helpless };
        match syntax {
            Expression::ParenthesizedExpression(outer) => outer.inner().map_or(Readiness::Ready, Readiness::of),
            Expression::ArrayExpression(array) => by_content(array.elements().next().is_some()),
            Expression::VariantExpression(variant) => by_content(variant.arguments().next().is_some()),
            Expression::LambdaExpression(_) => Readiness::Lambda,
            _ => Readiness::Ready,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Binding {
    /// With what is known of it so far, perhaps nothing.
    Free(Ty),
    /// From an operand that could be converted, so it may yet widen.
    Soft(Ty),
    /// From inside an operand's type, where nothing converts.
    Firm(Ty),
    /// Written, or demanded by the expected type.
    Given(Ty),
}

/// Something generic, applied to operands.
pub(super) struct Application<'a, 'db> {
    pub(super) node: Node<'db>,
    pub(super) title: Symbol,
    pub(super) parameters: &'a [Binder],
    pub(super) bounds: &'a [Bound],
    /// One for each of `parameters`; unknown where it must be inferred.
    pub(super) given: Vec<Ty>,
    pub(super) operands: &'a [(Ty, Expression<'db>)],
    pub(super) result: Ty,
    pub(super) mismatch: Code,
}

struct Inference {
    bindings: Vec<Binding>,
    /// A parameter, and the two types that were found for it.
    conflict: Option<(usize, Ty, Ty)>,
    has_error: bool,
}

impl Inference {
    fn known(&self) -> Vec<Ty> {
        let ty = |binding: &Binding| match *binding {
            Binding::Free(ty) | Binding::Soft(ty) | Binding::Firm(ty) | Binding::Given(ty) => ty,
        };
        self.bindings.iter().map(ty).collect()
    }

    fn binding_of(&self, pattern: Ty) -> Option<Binding> {
        if let TyKind::Parameter(index, _) = pattern.kind() {
            self.bindings.get(*index as usize).copied()
        } else {
            None
        }
    }

    fn expectation(&self, pattern: Ty) -> Ty {
        match self.binding_of(pattern) {
            // A number may still widen, and expecting the narrower type would cut it.
            Some(Binding::Free(ty) | Binding::Soft(ty)) if ty.is_number() => Ty::unknown(),
            _ => pattern.substitute(&self.known()),
        }
    }

    /// Generic types are invariant, so the expected type decides what stands inside the result. A result that is
    /// itself a parameter could be converted, and only gets a hint.
    fn expect(&mut self, pattern: Ty, expected: Ty, is_inside: bool) {
        if let TyKind::Parameter(index, _) = pattern.kind() {
            if let Some(binding @ Binding::Free(_)) = self.bindings.get_mut(*index as usize) {
                *binding = if is_inside && !expected.has_unknown() {
                    Binding::Given(expected)
                } else {
                    Binding::Free(expected)
                };
            }
        } else if let Some(parts) = pattern.zip(expected) {
            parts.for_each(|(pattern, expected)| self.expect(pattern, expected, true));
        }
    }
}

impl<'db> Checker<'db> {
    /// The type arguments and the converted operands. Nothing, after an error that leaves them open.
    pub(super) fn apply(&mut self, application: Application<'_, 'db>, expected: Ty) -> Option<(Vec<Ty>, Vec<ExprId>)> {
        let (arguments, values) = if application.given.contains(&Ty::unknown()) {
            self.infer(&application, expected)?
        } else {
            let given = &application.given;
            let values = application
                .operands
                .iter()
                .map(|&(pattern, syntax)| self.expr(syntax, pattern.substitute(given)))
                .collect();
            (given.clone(), values)
        };
        if arguments.iter().any(|ty| ty.size() > MAX_TYPE_SIZE) {
            let message = format!("a type argument of `{}` has over {MAX_TYPE_SIZE} parts", application.title);
            self.report(codes::E1162, application.node, message);
            return None;
        }
        let operands = values.into_iter().zip(application.operands);
        let values = operands.map(|(value, &(pattern, syntax))| {
            self.require(value, pattern.substitute(&arguments), syntax.node(), &application.mismatch)
        });
        let values = values.collect();
        if let Some(Bound { subject, contract }) = self.prover().first_unmet(application.bounds, &arguments) {
            let message = format!("`{subject}` does not conform to `{contract}`, as `{}` requires", application.title);
            let finding = self.report(codes::E1610, application.node, message);
            if let TyKind::Parameter(..) = subject.kind() {
                finding.help(format!("add the bound `where {subject}: {contract}`"));
            }
        }
        Some((arguments, values))
    }

    fn infer(&mut self, application: &Application<'_, 'db>, expected: Ty) -> Option<(Vec<Ty>, Vec<ExprId>)> {
        let operands = application.operands;
        let bindings = application
            .given
            .iter()
            .map(|&ty| if ty == Ty::unknown() { Binding::Free(ty) } else { Binding::Given(ty) });
        let mut inference = Inference { bindings: bindings.collect(), conflict: None, has_error: expected.has_error() };
        inference.expect(application.result, expected, false);

        let mut values = vec![ExprId(0); operands.len()];
        let (mut literals, mut turns) = (Vec::new(), self.turns());
        for readiness in [Readiness::Ready, Readiness::Adaptable, Readiness::Lambda, Readiness::Helpless] {
            if readiness == Readiness::Lambda {
                literals.drain(..).for_each(|(pattern, literal)| self.learn_literal(&mut inference, pattern, literal));
                self.learn_from_bounds(&mut inference, application.bounds);
            }
            for (index, &(pattern, syntax)) in operands.iter().enumerate() {
                if self.readiness(pattern, syntax) != readiness {
                    continue;
                }
                let expectation = inference.expectation(pattern);
                let expectation =
                    if inference.has_error && expectation.has_unknown() { Ty::error() } else { expectation };
                values[index] = self.in_turn(&mut turns, index, |this| this.expr(syntax, expectation));
                if self.flexible(values[index]).is_some() {
                    literals.push((pattern, values[index]));
                } else {
                    self.learn(&mut inference, pattern, self.ty(values[index]), false);
                }
            }
        }
        self.learn_from_bounds(&mut inference, application.bounds);

        let (node, title) = (application.node, application.title);
        if let Some((index, first, second)) = inference.conflict {
            let name = application.parameters[index].name;
            self.report(codes::E1229, node, format!("`{name}` of `{title}` cannot be both `{first}` and `{second}`"));
            return None;
        }
        let arguments = inference.known();
        let open = arguments.iter().zip(application.parameters).filter(|(ty, _)| ty.has_unknown());
        let open: Vec<_> = open.map(|(_, parameter)| parameter.name).collect();
        if open.is_empty() {
            return Some((arguments, values));
        }
        // An operand of the wrong shape teaches nothing, and is the better thing to report.
        let misfit = operands.iter().zip(&values).find(|&(&(pattern, _), &value)| {
            inference.binding_of(pattern).is_none() && pattern.has_parameter() && pattern.zip(self.ty(value)).is_none()
        });
        match misfit {
            _ if inference.has_error => {}
            Some((&(pattern, syntax), &value)) => {
                self.report(
                    application.mismatch.clone(),
                    syntax.node(),
                    format!("expected `{pattern}`, found `{}`", self.ty(value)),
                );
            }
            None => {
                let finding = self.report(
                    codes::E1203,
                    node,
                    format!("nothing says what {} of `{title}` should be", quoted_list(open)),
                );
                finding.help(format!(
                    "write the type arguments, as in `{title}<...>`, or give the result a declared type"
                ));
            }
        }
        None
    }

    /// The name of a generic function needs the types of its parameters, as a lambda does.
    fn readiness(&mut self, pattern: Ty, syntax: Expression<'db>) -> Readiness {
        if let (TyKind::Function(..), Expression::NameExpression(path)) = (pattern.kind(), syntax)
            && let Some(name) = path.name().map(Name::from).filter(|_| path.type_arguments().next().is_none())
            && self.variables.find(name.binder()).is_none()
            && self.resolver.find(Namespace::Value, name).is_some_and(|(_, entry)| entry.target.arity > 0)
        {
            return Readiness::Lambda;
        }
        Readiness::of(syntax)
    }

    fn learn_literal(&self, inference: &mut Inference, pattern: Ty, literal: ExprId) {
        let ty = match inference.binding_of(pattern) {
            Some(Binding::Free(ty) | Binding::Soft(ty)) if self.would_adopt(literal, ty) => ty,
            _ => self.ty(literal),
        };
        self.learn(inference, pattern, ty, false);
    }

    /// `where T: Source<U>` says what `U` is, once `T` is known.
    fn learn_from_bounds(&self, inference: &mut Inference, bounds: &[Bound]) {
        for bound in bounds.iter().filter(|bound| bound.contract.has_parameter()) {
            let known = inference.known();
            let subject = bound.subject.substitute(&known);
            if !subject.has_unknown() && bound.contract.substitute(&known).has_unknown() {
                self.learn(inference, bound.contract, subject, false);
            }
        }
    }

    fn learn(&self, inference: &mut Inference, pattern: Ty, actual: Ty, is_exact: bool) {
        inference.has_error |= actual.has_error();
        if !pattern.has_parameter() || actual.has_error() || (actual == Ty::never() && !is_exact) {
            return;
        }
        let TyKind::Parameter(index, _) = pattern.kind() else {
            let as_contract = || {
                self.prover().conformances(actual, pattern.def().filter(|_| pattern.is_contract() && !is_exact)?).pop()
            };
            if let Some(parts) = pattern.zip(actual).or_else(|| pattern.zip(as_contract()?)) {
                parts.for_each(|(pattern, actual)| self.learn(inference, pattern, actual, true));
            }
            return;
        };
        let Some(binding) = inference.bindings.get_mut(*index as usize) else { return };
        *binding = match *binding {
            Binding::Given(_) => return,
            Binding::Free(_) if is_exact => Binding::Firm(actual),
            Binding::Free(_) => Binding::Soft(actual),
            Binding::Soft(bound) if is_exact && self.converts(bound, actual) => Binding::Firm(actual),
            Binding::Soft(bound) if !is_exact && bound.is_number() && actual.is_number() => {
                Binding::Soft(wider(bound, actual))
            }
            Binding::Soft(bound) | Binding::Firm(bound)
                if bound == actual || (!is_exact && self.converts(actual, bound)) =>
            {
                return;
            }
            Binding::Soft(bound) if !is_exact && self.converts(bound, actual) => Binding::Soft(actual),
            Binding::Soft(bound) | Binding::Firm(bound) => {
                inference.conflict.get_or_insert((*index as usize, bound, actual));
                return;
            }
        };
    }

    /// Checks operands for errors of their own, when what they are given to has one.
    pub(super) fn abandon(&mut self, node: Node<'_>, operands: impl IntoIterator<Item = Expression<'db>>) -> ExprId {
        for operand in operands {
            self.expr(operand, Ty::error());
        }
        self.error(node)
    }
}
