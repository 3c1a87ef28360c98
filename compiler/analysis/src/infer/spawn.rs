//! Checks `spawn`, and lowers it to a call of the core library with a closure.
//!
//! `spawn F(a, b)` becomes `{ let x = a; let y = b; Spawn(() => F(x, y)) }`, so the parent evaluates the arguments at
//! once, and later passes know nothing of fibers.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, Expression, View};

use super::Checker;
use crate::ir::{Callee, ExprId, ExprKind, Lambda, LocalId};
use crate::names::Name;
use crate::{Instance, Ty, TyKind};

const FIBER_MODULE: &str = "Concurrency.Fiber";
const HOW_TO_SPAWN: &str = "write `spawn F(arguments)` or `spawn (() => expression)`";

fn function_of_nothing(result: Ty) -> Ty {
    Ty::new(TyKind::Function(Box::new([]), result))
}

impl<'db> Checker<'db> {
    pub(super) fn spawn(&mut self, syntax: ast::UnaryExpression<'db>, expected: Ty) -> ExprId {
        let node = syntax.node();
        let (Some(operand), Some(spawn)) = (syntax.operand(), self.semantics.sdk_function(FIBER_MODULE, "Spawn"))
        else {
            return self.error(node);
        };
        if let Some(handle) = self.join_of_own_handle(node) {
            let message = format!("a fiber cannot join `{}`, which is itself or one of its ancestors", handle.text);
            self.report(codes::E1224, handle.node, message).help("join it from the fiber that spawned it");
            return self.error(node);
        }
        let fiber = self.semantics.signature(spawn).result;
        let hint = match expected.arguments() {
            &[result] if expected.def() == fiber.def() => result,
            _ => Ty::unknown(),
        };

        let mut statements = Vec::new();
        let body = self.fiber_body(operand, hint, &mut statements);
        let result = match self.ty(body).kind() {
            _ if self.ty(body).has_error() => return self.error(node),
            TyKind::Function(parameters, result) if parameters.is_empty() => *result,
            _ => {
                let message = format!("a value of type `{}` cannot be spawned", self.ty(body));
                self.report(codes::E1223, operand.node(), message).help(HOW_TO_SPAWN);
                return self.error(node);
            }
        };
        let call =
            ExprKind::Call { callee: Callee::Function(Instance::new(spawn, [result])), arguments: [body].into() };
        let call = self.push(call, fiber.substitute(&[result]), node);
        self.after(statements, call, node)
    }

    /// Finds the `f` of `let f = spawn ... f.Join() ...`. Any other way to an ancestor's handle shows only at run time.
    fn join_of_own_handle(&mut self, spawn: Node<'db>) -> Option<Name<'db>> {
        let declared = Name::from(spawn.parent()?.cast::<ast::LocalDeclaration>()?.name()?);
        let is_declared = |node: Node<'_>| {
            let is_use = matches!(node.cast(), Some(Expression::NameExpression(_) | Expression::MemberExpression(_)));
            !is_use && node.name() == Some(declared.text)
        };
        if self.variables.find(declared.binder()).is_some() || spawn.preorder().any(is_declared) {
            return None;
        }
        spawn.preorder().filter_map(ast::MemberExpression::cast).find_map(|member| {
            let receiver = Name::from(member.receiver()?.node().cast::<ast::NameExpression>()?.name()?);
            (member.name()?.text() == "Join" && receiver.binder() == declared.binder()).then_some(receiver)
        })
    }

    /// Checks the operand of `spawn`, and returns what should be a function without parameters.
    fn fiber_body(&mut self, syntax: Expression<'db>, hint: Ty, statements: &mut Vec<ExprId>) -> ExprId {
        match syntax {
            Expression::CallExpression(_) => self.deferred_call(syntax, hint, statements),
            Expression::ParenthesizedExpression(outer) if let Some(inner) = outer.inner() => {
                self.fiber_body(inner, hint, statements)
            }
            Expression::Splice(splice) => {
                self.macro_argument(splice, |this, argument| this.fiber_body(argument, hint, statements))
            }
            _ => self.expr(syntax, function_of_nothing(hint)),
        }
    }

    /// Checks a call, and returns a closure that makes it. `statements` gets those that evaluate its operands.
    fn deferred_call(&mut self, syntax: Expression<'db>, hint: Ty, statements: &mut Vec<ExprId>) -> ExprId {
        let (node, was_reachable) = (syntax.node(), self.flow.is_reachable());
        let call = self.expr(syntax, hint);
        let result = self.ty(call);
        if was_reachable && result == Ty::never() {
            // Only the new fiber fails to return.
            self.flow = self.flow.reentered();
        }
        let (mut callee, mut arguments) =
            match std::mem::replace(&mut self.exprs[call.0 as usize].kind, ExprKind::Error) {
                ExprKind::Call { callee, arguments } => (callee, arguments),
                ExprKind::Error => return self.error(node),
                _ => {
                    self.report(codes::E1223, node, "this only makes a value, so it cannot be spawned")
                        .help(HOW_TO_SPAWN);
                    return self.error(node);
                }
            };
        let mut captures: Vec<LocalId> = Vec::new();
        let function = if let Callee::Value(function) = &mut callee { Some(function) } else { None };
        for operand in function.into_iter().chain(&mut arguments) {
            let local = self.temporary(*operand, statements, node);
            captures.push(local);
            *operand = self.read(local, node);
        }
        self.exprs[call.0 as usize].kind = ExprKind::Call { callee, arguments };

        let flow = self.flow.clone();
        let body = self.push(ExprKind::Return(call), Ty::never(), node);
        self.flow = flow;
        let lambda = Lambda { parameters: Vec::new(), captures, body };
        self.push(ExprKind::Lambda(Box::new(lambda)), function_of_nothing(result), node)
    }
}
