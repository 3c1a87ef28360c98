//! The conditions of `if` and `while`, in which `let pattern = value` tests a value and binds names.
//!
//! Such a test is an ordinary `bool` in the IR: a `match` that yields `true` or `false`. So it combines with `&&` like
//! any other operand, and the code generator needs to know nothing about it.

use beskid_diagnostics::{Code, codes};
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{BinaryOp, Node};

use super::Checker;
use crate::Ty;
use crate::ir::{Arm, ExprId, ExprKind, Literal, Pattern};

impl<'db> Checker<'db> {
    /// Declares the names that the condition binds in the current scope, which the caller has opened for them.
    pub(super) fn binding_condition(&mut self, parent: Node<'_>, syntax: Option<Expression<'db>>) -> ExprId {
        self.conjunct(parent, syntax, &codes::E1208)
    }

    /// A part of a condition that must hold for the whole to hold. Only there is a name sure to be bound afterwards.
    fn conjunct(&mut self, parent: Node<'_>, syntax: Option<Expression<'db>>, mismatch: &Code) -> ExprId {
        let Some(written) = syntax else { return self.error(parent) };
        let node = written.node();
        let expr = match written {
            Expression::LetExpression(test) => self.pattern_test(test),
            Expression::ParenthesizedExpression(outer) => self.conjunct(node, outer.inner(), mismatch),
            Expression::BinaryExpression(both) if both.operator() == BinaryOp::And => {
                self.short_circuit(both, |this, operand| this.conjunct(node, operand, &codes::E1209))
            }
            _ => return self.operand_as(parent, syntax, Ty::bool(), mismatch),
        };
        self.typed(node, expr)
    }

    /// The test is still checked, so that the names it binds cause no further errors.
    pub(super) fn misplaced_pattern_test(&mut self, syntax: ast::LetExpression<'db>) -> ExprId {
        self.report(codes::E1261, syntax.node(), "this `let` is not the condition of an `if` or a `while`")
            .help("only `&&` may join it to other tests; a value that has `||` or `?:` needs parentheses");
        self.pattern_test(syntax);
        self.error(syntax.node())
    }

    fn pattern_test(&mut self, syntax: ast::LetExpression<'db>) -> ExprId {
        let node = syntax.node();
        let value = self.operand(node, syntax.value(), Ty::unknown());
        let checked = self.pattern(syntax.pattern(), self.ty(value));
        // The names outlive the arm that binds them, so they are declared before it.
        let declarations = self.declare_ahead(&checked.locals, node);
        let test = self.matches(value, checked.pattern.unwrap_or(Pattern::Wildcard), node);
        self.after(declarations, test, node)
    }

    /// Whether `value` fits `pattern`, as a `bool`.
    pub(super) fn matches(&mut self, value: ExprId, pattern: Pattern, node: Node<'_>) -> ExprId {
        let arms = [(pattern, true), (Pattern::Wildcard, false)].map(|(pattern, fits)| Arm {
            pattern,
            guard: None,
            value: self.literal(Literal::Bool(fits), Ty::bool(), node),
        });
        self.push(ExprKind::Match { scrutinee: value, arms: arms.into() }, Ty::bool(), node)
    }
}
