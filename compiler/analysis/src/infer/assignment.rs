//! Checks assignments. A compound one becomes a plain one, with the operands of its target kept in temporaries.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{AssignOp, BinaryOp, Node};

use super::Checker;
use crate::ir::{ExprId, ExprKind};
use crate::names::Name;
use crate::{Remedy, Ty, TyKind};

impl<'db> Checker<'db> {
    pub(super) fn assignment(&mut self, syntax: ast::AssignmentExpression<'db>, is_statement: bool) -> ExprId {
        let node = syntax.node();
        let operator = match syntax.operator() {
            AssignOp::Assign => None,
            AssignOp::Add => Some(BinaryOp::Add),
            AssignOp::Subtract => Some(BinaryOp::Subtract),
            AssignOp::Multiply => Some(BinaryOp::Multiply),
            AssignOp::Divide => Some(BinaryOp::Divide),
            AssignOp::Remainder => Some(BinaryOp::Remainder),
        };
        let Some(written) = syntax.target() else { return self.error(node) };
        let target = self.target(written, operator.is_some());
        if let Some(access) = self.event_at(target) {
            return self.subscription(access, syntax);
        }
        let ty = self.ty(target);
        if let (&ExprKind::Local(local), Some(_), false) = (self.kind(target), operator, is_statement) {
            self.variables.mark_read(local);
        }
        let Some(operator) = operator else {
            let value = self.operand_as(node, syntax.value(), ty, &codes::E1206);
            if let ExprKind::Local(local) = *self.kind(target) {
                self.flow.assign(local);
            }
            return self.push(ExprKind::Assign { target, value }, ty, node);
        };

        let mut statements = Vec::new();
        let (target, current) = self.evaluated_once(target, &mut statements, node);
        // A lambda can only be meant as a handler, and would get the types of its parameters from the event.
        let is_lambda = matches!(syntax.value(), Some(Expression::LambdaExpression(_)));
        let expected = if ty.has_error() || is_lambda { Ty::error() } else { Ty::unknown() };
        let operand = self.operand(node, syntax.value(), expected);
        let is_handler = matches!(self.ty(operand).kind(), TyKind::Function(..));
        if is_lambda || (is_handler && matches!(operator, BinaryOp::Add | BinaryOp::Subtract)) {
            return self.misdirected_subscription(ty, syntax);
        }
        let is_literal = self.would_adopt(operand, ty);
        let combined = self.combine(operator, current, operand, node);
        let value = if is_literal { Some(self.convert(combined, ty, node)) } else { self.coerce(combined, ty, node) };
        let Some(value) = value else {
            let message = format!(
                "`{}` gives `{}` here, which cannot be stored in `{ty}`",
                syntax.operator().token(),
                self.ty(combined)
            );
            return self.fail(codes::E1209, node, message);
        };
        let assignment = self.push(ExprKind::Assign { target, value }, ty, node);
        self.after(statements, assignment, node)
    }

    /// A place to write and a read of it, which between them evaluate its operands once.
    pub(super) fn evaluated_once(
        &mut self,
        place: ExprId,
        statements: &mut Vec<ExprId>,
        node: Node<'_>,
    ) -> (ExprId, ExprId) {
        let ty = self.ty(place);
        let [write, read] = match *self.kind(place) {
            ExprKind::Local(local) => [place, self.read(local, node)],
            ExprKind::Field { record, index } => {
                let record = self.temporary(record, statements, node);
                [(); 2].map(|()| {
                    let record = self.read(record, node);
                    self.push(ExprKind::Field { record, index }, ty, node)
                })
            }
            ExprKind::Index { target, index } => {
                let operands = [target, index].map(|operand| self.temporary(operand, statements, node));
                [(); 2].map(|()| {
                    let [target, index] = operands.map(|operand| self.read(operand, node));
                    self.push(ExprKind::Index { target, index }, ty, node)
                })
            }
            _ => [place; 2],
        };
        (write, read)
    }

    fn target(&mut self, syntax: Expression<'db>, is_read_first: bool) -> ExprId {
        let node = syntax.node();
        match syntax {
            Expression::Splice(splice) => {
                return self.macro_argument(splice, |this, argument| this.target(argument, is_read_first));
            }
            Expression::ParenthesizedExpression(outer) if let Some(inner) = outer.inner() => {
                return self.target(inner, is_read_first);
            }
            Expression::NameExpression(name)
                if let Some(target) = name.name().and_then(|name| self.rebound(name.into(), node, is_read_first)) =>
            {
                return self.typed(node, target);
            }
            _ => {}
        }
        let target = match syntax {
            Expression::NameExpression(_) | Expression::MemberExpression(_) => self.value_or_event(syntax),
            _ => self.expr(syntax, Ty::unknown()),
        };
        // These lower to their operand when there is nothing to convert.
        let is_copy = matches!(syntax, Expression::CallExpression(_) | Expression::InterpolatedString(_));
        match *self.kind(target) {
            ExprKind::Index { target: indexed, .. } if self.ty(indexed) == Ty::string() => {
                self.fail(codes::E1209, node, "a string cannot be changed")
            }
            ExprKind::Field { .. } | ExprKind::Index { .. } if !is_copy => target,
            ExprKind::StaticField(field) if !is_copy => {
                self.require_mutable(field, node);
                target
            }
            ExprKind::Error => target,
            _ => self.fail(codes::E1209, node, "only a variable, a field or an element can be assigned"),
        }
    }

    fn rebound(&mut self, name: Name<'_>, node: Node<'_>, is_read_first: bool) -> Option<ExprId> {
        let (first_local, loop_depth) = (self.frame().first_local, self.frame().loops.len());
        let variable = self.variables.find(name.binder())?;
        variable.is_assigned = true;
        let (local, declaration, in_macro) = (variable.local, variable.declaration, variable.in_macro);
        let is_first_value = variable.loop_depth == loop_depth && self.flow.lacks_value(local);
        let may_rebind = variable.is_mutable || is_first_value;
        self.refer_to_local(name, declaration, in_macro);
        if local < first_local {
            let finding = self.report(
                codes::E1233,
                name.node,
                format!("a lambda cannot assign to `{}`, which it captured", name.text),
            );
            finding.help("a lambda has a copy of each local; keep the value in a record's field to share it");
        } else if !may_rebind {
            let finding =
                self.report(codes::E1214, name.node, format!("`{}` is assigned, but it is not `mut`", name.text));
            finding.related(declaration, "declared here").help("declare it with `mut`");
            finding.remedies.push(Remedy::MakeMutable(declaration));
        }
        if is_read_first && self.flow.may_lack_value(local) {
            self.report(codes::E1164, name.node, format!("`{}` may be read here before it is assigned", name.text));
        }
        Some(self.read(local, node))
    }
}
