//! Checks `while` and the three kinds of `for`, and lowers all of them to the IR's one kind of loop.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{Hygiene, Node, Symbol};

use super::Checker;
use crate::ir::{Arm, BinaryOp, ExprId, ExprKind, Literal, LocalId, Pattern};
use crate::names::Name;
use crate::{Ty, TyKind};

impl<'db> Checker<'db> {
    pub(super) fn leave_loop(&mut self, node: Node<'_>, is_break: bool) -> ExprId {
        let (kind, code, word) = if is_break {
            (ExprKind::Break, codes::E1401, "break")
        } else {
            (ExprKind::Continue, codes::E1402, "continue")
        };
        let flow = self.flow.clone();
        match self.frame().loops.last_mut() {
            Some(exit) if is_break => exit.merge(flow),
            Some(_) => {}
            None => return self.fail(code, node, format!("`{word}` is outside a loop")),
        }
        self.jump_out(kind, node)
    }

    /// Checks the body of a loop, and leaves the flow as it is after the loop.
    fn loop_body(&mut self, is_endless: bool, check: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let mut exit = self.flow.clone();
        if is_endless {
            exit.diverge();
        }
        self.frame().loops.push(exit);
        let body = check(self);
        self.flow = self.frame().loops.pop().expect("the loop was just opened");
        body
    }

    pub(super) fn while_statement(&mut self, syntax: ast::WhileStatement<'db>) -> ExprId {
        let node = syntax.node();
        let (condition, body) = self.scoped(None, |this| {
            let condition = this.binding_condition(node, syntax.condition());
            let is_endless = *this.kind(condition) == ExprKind::Literal(Literal::Bool(true));
            (condition, this.loop_body(is_endless, |this| this.block(node, syntax.body())))
        });
        self.push(ExprKind::Loop { condition, body, step: None }, self.statement_type(), node)
    }

    pub(super) fn for_statement(&mut self, syntax: ast::ForStatement<'db>) -> ExprId {
        let node = syntax.node();
        if let Some(Expression::CallExpression(call)) = syntax.source()
            && let Some(Expression::NameExpression(callee)) = call.callee()
            && callee.node().name().is_some_and(|name| name == "range")
        {
            return self.for_range(syntax, call);
        }
        let blame = syntax.source().map_or(node, View::node);
        let mut source = self.operand(node, syntax.source(), Ty::unknown());
        let method = |name| Name { text: Symbol::new(name), hygiene: Hygiene::Landing, node: blame };
        if !matches!(self.ty(source).kind(), TyKind::Array(_))
            && !self.has_method(self.ty(source), method("Next"))
            && self.has_method(self.ty(source), method("Iterate"))
        {
            source = self.implicit_call(source, method("Iterate"));
        }
        if let TyKind::Array(_) = self.ty(source).kind() {
            return self.for_each(source, node, |this, element| this.for_round(syntax, element));
        }
        self.for_iterator(syntax, source, method("Next"))
    }

    /// The body of a `for`, with its variable bound to `value`.
    fn for_round(&mut self, syntax: ast::ForStatement<'db>, value: ExprId) -> ExprId {
        let node = syntax.node();
        self.scoped(None, |this| {
            let local = this.declare(syntax.name(), this.ty(value), false);
            let binding = this.push(ExprKind::Let { local, value: Some(value) }, Ty::unit(), node);
            let body = this.block(node, syntax.body());
            this.sequence(vec![binding, body], node)
        })
    }

    fn for_range(&mut self, syntax: ast::ForStatement<'db>, range: ast::CallExpression<'db>) -> ExprId {
        let node = syntax.node();
        let bounds: Vec<_> = range.arguments().map(|bound| (self.expr(bound, Ty::unknown()), bound.node())).collect();
        let odd = bounds.iter().find(|&&(bound, _)| self.ty(bound).as_int().is_none());
        let (start, end) = match (&bounds[..], odd) {
            (&[(start, _), (end, _)], None) => self.balance(start, end, node),
            ([_, _], Some(&(bound, _))) if self.ty(bound).has_error() => (bound, bound),
            ([_, _], Some(&(bound, blame))) => {
                let error = self.fail(
                    codes::E1205,
                    blame,
                    format!("the bounds of `range` are integers, not `{}`", self.ty(bound)),
                );
                (error, error)
            }
            _ => {
                let error = self.fail(
                    codes::E1204,
                    range.node(),
                    "`range` takes 2 arguments: the first number, and the one after the last",
                );
                (error, error)
            }
        };
        self.count(Vec::new(), start, end, node, |this, counter| {
            let value = this.read(counter, node);
            this.for_round(syntax, value)
        })
    }

    /// Runs `round` on each element of an array.
    pub(super) fn for_each(
        &mut self,
        array: ExprId,
        node: Node<'_>,
        round: impl FnOnce(&mut Self, ExprId) -> ExprId,
    ) -> ExprId {
        let element = if let TyKind::Array(element) = self.ty(array).kind() { *element } else { Ty::error() };
        let mut statements = Vec::new();
        let array = self.temporary(array, &mut statements, node);
        let start = self.literal(Literal::Int(0), Ty::i64(), node);
        let measured = self.read(array, node);
        let end = self.push(ExprKind::Length(measured), Ty::i64(), node);
        self.count(statements, start, end, node, |this, counter| {
            let (target, index) = (this.read(array, node), this.read(counter, node));
            let element = this.push(ExprKind::Index { target, index }, element, node);
            round(this, element)
        })
    }

    /// After `statements`, runs `round` for each number from `start` up to `end`.
    fn count(
        &mut self,
        mut statements: Vec<ExprId>,
        start: ExprId,
        end: ExprId,
        node: Node<'_>,
        round: impl FnOnce(&mut Self, LocalId) -> ExprId,
    ) -> ExprId {
        let ty = self.ty(start);
        let [counter, end] = [start, end].map(|bound| self.temporary(bound, &mut statements, node));
        let [current, end, target, previous] = [counter, end, counter, counter].map(|local| self.read(local, node));
        let condition = self.push(ExprKind::Binary(BinaryOp::Less, current, end), Ty::bool(), node);
        let one = self.literal(Literal::Int(1), ty, node);
        let value = self.push(ExprKind::Binary(BinaryOp::Add, previous, one), ty, node);
        let step = self.push(ExprKind::Assign { target, value }, ty, node);
        let body = self.loop_body(false, |this| round(this, counter));
        statements.push(self.push(ExprKind::Loop { condition, body, step: Some(step) }, Ty::unit(), node));
        self.sequence(statements, node)
    }

    fn for_iterator(&mut self, syntax: ast::ForStatement<'db>, source: ExprId, next: Name<'db>) -> ExprId {
        let node = syntax.node();
        let mut statements = Vec::new();
        let iterator = self.temporary(source, &mut statements, node);
        let iterator = self.read(iterator, node);
        let (scrutinee, some, element) =
            self.next_element(iterator, next).unwrap_or_else(|| (self.error(node), 0, Ty::error()));
        let body = self.loop_body(false, |this| {
            let local = this.new_local(Symbol::default(), element);
            let value = this.read(local, node);
            let value = this.for_round(syntax, value);
            let pattern = Pattern::variant(some, Some(local));
            let done = this.push(ExprKind::Break, Ty::never(), node);
            let arms =
                [Arm { pattern, guard: None, value }, Arm { pattern: Pattern::Wildcard, guard: None, value: done }];
            this.push(ExprKind::Match { scrutinee, arms: arms.into() }, Ty::unit(), node)
        });
        let condition = self.literal(Literal::Bool(true), Ty::bool(), node);
        statements.push(self.push(ExprKind::Loop { condition, body, step: None }, Ty::unit(), node));
        self.sequence(statements, node)
    }

    /// The call of `Next`, the index of `Some` in its result, and the type of the elements.
    fn next_element(&mut self, iterator: ExprId, next: Name<'db>) -> Option<(ExprId, u32, Ty)> {
        let ty = self.ty(iterator);
        if ty.has_error() {
            return None;
        }
        let Some(parameters) = self.method_parameter_count(ty, next) else {
            let finding = self.report(codes::E1215, next.node, format!("a value of type `{ty}` cannot be iterated"));
            finding.help("`for` takes an array, `range(lo, hi)`, or a value with a method `Next()` or `Iterate()`");
            return None;
        };
        if parameters > 0 {
            self.report(codes::E1216, next.node, format!("`Next` of `{ty}` must not take parameters"));
            return None;
        }
        let call = self.implicit_call(iterator, next);
        let result = self.ty(call);
        let some = self
            .variant_named(result, Symbol::new("Some"))
            .filter(|_| result.def().is_some_and(|def| def.name == "Option"));
        match some {
            Some((index, fields)) if fields.len() == 1 => return Some((call, index, fields[0])),
            Some(_) => {
                self.report(codes::E1218, next.node, format!("`Some` of `{result}` must hold exactly one value"));
            }
            None if result.has_error() => {}
            None => {
                self.report(
                    codes::E1217,
                    next.node,
                    format!("`Next` of `{ty}` must return an `Option`, not `{result}`"),
                );
            }
        }
        None
    }
}
