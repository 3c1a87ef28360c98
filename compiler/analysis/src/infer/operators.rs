//! Checks unary and binary operators, and brings their operands to one type. `&&` and `||` become branches.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{BinaryOp as Written, Node, UnaryOp as WrittenUnary};

use super::Checker;
use super::coercion::{Constness, distinguished};
use crate::declarations::Constant;
use crate::ir::{BinaryOp, ExprId, ExprKind, Literal, UnaryOp};
use crate::{IntTy, Ty};

fn lowered(operator: Written) -> BinaryOp {
    match operator {
        Written::Add => BinaryOp::Add,
        Written::Subtract => BinaryOp::Subtract,
        Written::Multiply => BinaryOp::Multiply,
        Written::Divide => BinaryOp::Divide,
        Written::Remainder => BinaryOp::Remainder,
        Written::ShiftLeft => BinaryOp::ShiftLeft,
        Written::ShiftRight => BinaryOp::ShiftRight,
        Written::Less => BinaryOp::Less,
        Written::LessOrEqual => BinaryOp::LessOrEqual,
        Written::Greater => BinaryOp::Greater,
        Written::GreaterOrEqual => BinaryOp::GreaterOrEqual,
        Written::Equal | Written::Identical => BinaryOp::Equal,
        Written::NotEqual | Written::NotIdentical => BinaryOp::NotEqual,
        Written::BitAnd => BinaryOp::BitAnd,
        Written::BitXor => BinaryOp::BitXor,
        Written::BitOr => BinaryOp::BitOr,
        Written::And | Written::Or => unreachable!("these are branches"),
    }
}

impl BinaryOp {
    fn is_equality(self) -> bool {
        matches!(self, BinaryOp::Equal | BinaryOp::NotEqual)
    }

    fn is_ordering(self) -> bool {
        matches!(self, BinaryOp::Less | BinaryOp::LessOrEqual | BinaryOp::Greater | BinaryOp::GreaterOrEqual)
    }

    fn applies_to_floats(self) -> bool {
        self.is_equality()
            || self.is_ordering()
            || matches!(self, BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::Divide)
    }

    /// The mathematical result, where it does not depend on the width of the operands.
    fn exact(self, left: i128, right: i128) -> Option<i128> {
        match self {
            BinaryOp::Add => left.checked_add(right),
            BinaryOp::Subtract => left.checked_sub(right),
            BinaryOp::Multiply => left.checked_mul(right),
            BinaryOp::Divide => left.checked_div(right),
            BinaryOp::Remainder => left.checked_rem(right),
            BinaryOp::BitAnd => Some(left & right),
            BinaryOp::BitOr => Some(left | right),
            BinaryOp::BitXor => Some(left ^ right),
            BinaryOp::ShiftLeft => left.checked_mul(1 << u32::try_from(right).ok().filter(|&count| count < 64)?),
            _ => None,
        }
    }
}

impl<'db> Checker<'db> {
    pub(super) fn unary(&mut self, syntax: ast::UnaryExpression<'db>, expected: Ty) -> ExprId {
        let node = syntax.node();
        let operator = match syntax.operator() {
            WrittenUnary::Negate => UnaryOp::Negate,
            WrittenUnary::Not => UnaryOp::Not,
            WrittenUnary::BitNot => UnaryOp::BitNot,
            WrittenUnary::Spawn => return self.spawn(syntax, expected),
            WrittenUnary::Move => return self.refuse(node, "`move`"),
            WrittenUnary::Async => return self.fail(codes::E1226, node, "Beskid has no `async`"),
            WrittenUnary::Await => return self.fail(codes::E1227, node, "Beskid has no `await`"),
        };
        let operand = self.operand(node, syntax.operand(), Ty::unknown());
        let ty = self.ty(operand);
        let negated =
            self.flexible(operand).filter(|_| operator == UnaryOp::Negate).and_then(|number| match number.literal {
                Literal::Int(value) => ty.as_int()?.range().contains(&-value).then_some(Literal::Int(-value)),
                Literal::Float(bits) => Some(Literal::Float((-f64::from_bits(bits)).to_bits())),
                _ => None,
            });
        if let Some(literal) = negated {
            let as_f32 = self.flexible(operand).and_then(|number| number.as_f32).map(|value| -value);
            return self.constant(Constant { literal, ty, is_flexible: true, as_f32 }, node);
        }
        let applies = match operator {
            UnaryOp::Negate => ty.is_number(),
            UnaryOp::Not => ty == Ty::bool(),
            UnaryOp::BitNot => ty.as_int().is_some(),
        };
        match applies {
            true => self.push(ExprKind::Unary(operator, operand), ty, node),
            false if ty.has_error() || ty == Ty::never() => operand,
            false => self.fail(codes::E1210, node, format!("`{}` does not apply to `{ty}`", syntax.operator().token())),
        }
    }

    pub(super) fn binary(&mut self, syntax: ast::BinaryExpression<'db>) -> ExprId {
        let (node, operator) = (syntax.node(), syntax.operator());
        if matches!(operator, Written::And | Written::Or) {
            return self.short_circuit(syntax, |this, side| this.operand_as(node, side, Ty::bool(), &codes::E1209));
        }
        // In `Option::None == found`, the right side says what the left one is.
        let is_variant = |side| matches!(side, Some(Expression::VariantExpression(_)));
        let is_swapped = is_variant(syntax.left()) && !is_variant(syntax.right());
        let (first, second) =
            if is_swapped { (syntax.right(), syntax.left()) } else { (syntax.left(), syntax.right()) };
        let mut turns = self.turns();
        let first = self.in_turn(&mut turns, is_swapped.into(), |this| this.operand(node, first, Ty::unknown()));
        let guides = lowered(operator).is_equality() && !self.ty(first).is_number();
        let expected = if guides { self.ty(first) } else { Ty::unknown() };
        let second = self.in_turn(&mut turns, (!is_swapped).into(), |this| this.operand(node, second, expected));
        let (left, right) = if is_swapped { (second, first) } else { (first, second) };
        self.combine(operator, left, right, node)
    }

    /// `operand` checks each side.
    pub(super) fn short_circuit(
        &mut self,
        syntax: ast::BinaryExpression<'db>,
        operand: impl Fn(&mut Self, Option<Expression<'db>>) -> ExprId,
    ) -> ExprId {
        let node = syntax.node();
        let condition = operand(self, syntax.left());
        let skipped = self.flow.clone();
        let right = operand(self, syntax.right());
        self.flow.merge(skipped);
        let is_or = syntax.operator() == Written::Or;
        let decided = self.literal(Literal::Bool(is_or), Ty::bool(), node);
        let (then, otherwise) = if is_or { (decided, right) } else { (right, decided) };
        self.push(ExprKind::If { condition, then, otherwise: Some(otherwise) }, Ty::bool(), node)
    }

    pub(super) fn combine(&mut self, written: Written, left: ExprId, right: ExprId, node: Node<'_>) -> ExprId {
        let operator = lowered(written);
        let (left_ty, right_ty) = (self.ty(left), self.ty(right));
        let is_comparison = operator.is_equality() || operator.is_ordering();
        if operator == BinaryOp::Add && (left_ty == Ty::string() || right_ty == Ty::string()) {
            return self.concatenate(left, right, node);
        }
        if left_ty.has_error() || right_ty.has_error() {
            return self.push(ExprKind::Error, if is_comparison { Ty::bool() } else { Ty::error() }, node);
        }
        if left_ty == Ty::never() || right_ty == Ty::never() {
            return self.sequence(vec![left, right], node);
        }
        let is_identity = matches!(written, Written::Identical | Written::NotIdentical);
        let is_plain = |ty: Ty| ty.is_number() || ty == Ty::bool() || ty == Ty::char();
        let operands = if is_identity && (is_plain(left_ty) || is_plain(right_ty)) {
            None
        } else if left_ty.is_number() && right_ty.is_number() {
            let has_float = left_ty.is_float() || right_ty.is_float();
            (operator.applies_to_floats() || !has_float).then(|| self.balance(left, right, node))
        } else if operator.is_equality() {
            let as_left = self.coerce(right, left_ty, node).map(|right| (left, right));
            as_left.or_else(|| Some((self.coerce(left, right_ty, node)?, right)))
        } else {
            let is_ordered = left_ty == right_ty && (left_ty == Ty::string() || left_ty == Ty::char());
            (operator.is_ordering() && is_ordered).then_some((left, right))
        };
        let Some((left, right)) = operands else {
            let (left, right) = if left_ty == right_ty {
                (left_ty.to_string(), right_ty.to_string())
            } else {
                distinguished(left_ty, right_ty)
            };
            self.report(codes::E1209, node, format!("`{}` does not apply to `{left}` and `{right}`", written.token()));
            return self.push(ExprKind::Error, if is_comparison { Ty::bool() } else { Ty::error() }, node);
        };
        let ty = if is_comparison { Ty::bool() } else { self.ty(left) };
        let result = self.push(ExprKind::Binary(operator, left, right), ty, node);
        let exact = self
            .integer_value(left)
            .zip(self.integer_value(right))
            .and_then(|(left, right)| operator.exact(left, right));
        match exact.filter(|_| ty == Ty::i32()) {
            Some(value) if IntTy::I32.range().contains(&value) => {
                self.constness[result.0 as usize] = Constness::Computed(value as i64)
            }
            Some(value) => {
                let finding =
                    self.report(codes::W1260, node, format!("this is computed in `i32`, which cannot hold {value}"));
                finding.help("give the first operand a wider type with a suffix, as in `1_i64`");
            }
            None => {}
        }
        result
    }

    fn concatenate(&mut self, left: ExprId, right: ExprId, node: Node<'_>) -> ExprId {
        let mut parts = Vec::new();
        for side in [left, right] {
            let side = self.text(side, node);
            // Nothing else refers to an operand, so a chain becomes one join by taking its parts.
            match &mut self.exprs[side.0 as usize].kind {
                ExprKind::Concat(own) if parts.is_empty() => parts = std::mem::take(own).into_vec(),
                ExprKind::Concat(own) => parts.extend(std::mem::take(own)),
                _ => parts.push(side),
            }
        }
        self.push(ExprKind::Concat(parts.into()), Ty::string(), node)
    }
}
