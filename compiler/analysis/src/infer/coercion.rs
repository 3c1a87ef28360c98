//! Inserts implicit conversions, and finds the common type of numbers whose types differ.

use beskid_diagnostics::{Code, codes};
use beskid_syntax::Node;

use super::Checker;
use crate::declarations::Constant;
use crate::ir::{ExprId, ExprKind, Literal};
use crate::{FloatTy, Ty, TyKind};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Constness {
    Variable,
    /// A number without a suffix, which has yet to take the type that its place needs. A float comes with its
    /// value as an `f32`.
    Flexible(Option<f32>),
    /// Arithmetic on such numbers, with its value.
    Computed(i64),
}

/// The type in which two numbers meet.
pub(super) fn wider(left: Ty, right: Ty) -> Ty {
    let rank = |ty: Ty| match ty.kind() {
        TyKind::Int(int) => (int.bits(), !int.is_signed()),
        TyKind::Float(FloatTy::F32) => (100, false),
        _ => (200, false),
    };
    if rank(right) > rank(left) { right } else { left }
}

fn is_narrowing(from: Ty, to: Ty) -> bool {
    match (from.kind(), to.kind()) {
        (TyKind::Int(from), TyKind::Int(to)) => to.bits() < from.bits(),
        (from, to) => (from, to) == (&TyKind::Float(FloatTy::F64), &TyKind::Float(FloatTy::F32)),
    }
}

impl Checker<'_> {
    pub(super) fn constant(&mut self, constant: Constant, node: Node<'_>) -> ExprId {
        let expr = self.literal(constant.literal, constant.ty, node);
        if constant.is_flexible {
            self.constness[expr.0 as usize] = Constness::Flexible(constant.as_f32);
        }
        expr
    }

    pub(super) fn flexible(&self, expr: ExprId) -> Option<Constant> {
        match (self.constness[expr.0 as usize], self.kind(expr)) {
            (Constness::Flexible(as_f32), ExprKind::Literal(literal)) => {
                Some(Constant { literal: literal.clone(), ty: self.ty(expr), is_flexible: true, as_f32 })
            }
            _ => None,
        }
    }

    pub(super) fn integer_value(&self, expr: ExprId) -> Option<i128> {
        match (self.constness[expr.0 as usize], self.kind(expr)) {
            (Constness::Flexible(_), ExprKind::Literal(Literal::Int(value))) => Some(*value),
            (Constness::Computed(value), _) => Some(value.into()),
            _ => None,
        }
    }

    pub(super) fn would_adopt(&self, expr: ExprId, ty: Ty) -> bool {
        self.flexible(expr).is_some_and(|constant| constant.as_type(ty).is_some())
    }

    /// Gives a number without a suffix the type `ty`, if it fits.
    pub(super) fn adopt(&mut self, expr: ExprId, ty: Ty) -> bool {
        let Some(literal) = self.flexible(expr).and_then(|constant| constant.as_type(ty)) else { return false };
        let expr = &mut self.exprs[expr.0 as usize];
        (expr.kind, expr.ty) = (ExprKind::Literal(literal), ty);
        true
    }

    /// Keeps a number from taking another type later.
    pub(super) fn fix_type(&mut self, expr: ExprId) {
        self.constness[expr.0 as usize] = Constness::Variable;
    }

    pub(super) fn converts(&self, from: Ty, to: Ty) -> bool {
        from == to
            || from.has_error()
            || to.has_error()
            || from == Ty::never()
            || (from.is_number() && (to.is_float() || (to.is_number() && !from.is_float())))
            || (to.is_contract() && self.prover().conforms(from, to))
    }

    /// Between numbers, without any warning.
    pub(super) fn convert(&mut self, expr: ExprId, to: Ty, node: Node<'_>) -> ExprId {
        if self.ty(expr) == to || self.adopt(expr, to) { expr } else { self.push(ExprKind::Convert(expr), to, node) }
    }

    pub(super) fn coerce(&mut self, expr: ExprId, to: Ty, node: Node<'_>) -> Option<ExprId> {
        let from = self.ty(expr);
        if from == to || from.has_error() || to.has_error() || self.adopt(expr, to) {
            return Some(expr);
        }
        if let (TyKind::Function(inputs, result), TyKind::Function(wanted, _)) = (from.kind(), to.kind())
            && *result == Ty::never()
            && inputs == wanted
        {
            return Some(self.with_other_result(expr, to, node));
        }
        if !self.converts(from, to) {
            return None;
        }
        if from == Ty::never() {
            return Some(self.push(ExprKind::Diverge(expr), to, node));
        }
        if to.is_contract() {
            self.resolver.contract_values.push((self.resolver.place(node), to));
            return Some(self.push(ExprKind::Coerce(expr), to, node));
        }
        let value = self.integer_value(expr);
        let fits = value.zip(to.as_int()).is_some_and(|(value, int)| int.range().contains(&value));
        if let Some(value) = value.filter(|_| self.flexible(expr).is_some()) {
            self.report(codes::T0905, node, format!("`{value}` does not fit in `{to}`"));
        } else if self.flexible(expr).is_some() {
            self.report(codes::T0905, node, format!("this number does not fit in `{to}`"));
        } else if is_narrowing(from, to) && !fits {
            let finding =
                self.report(codes::W1203, node, format!("`{from}` is narrowed to `{to}`, which may change the value"));
            finding.help(format!("write `{to}(...)` if that is meant"));
        }
        Some(self.push(ExprKind::Convert(expr), to, node))
    }

    /// Coerces, or reports `mismatch`.
    pub(super) fn require(&mut self, expr: ExprId, to: Ty, node: Node<'_>, mismatch: &Code) -> ExprId {
        self.coerce(expr, to, node).unwrap_or_else(|| {
            let from = self.ty(expr);
            let (wanted, found) = distinguished(to, from);
            let finding = self.report(mismatch.clone(), node, format!("expected `{wanted}`, found `{found}`"));
            if from.is_float() && to.is_number() {
                finding.help(format!("a float does not become an integer by itself: write `{to}(...)`"));
            } else if to.is_contract() {
                finding.help(format!("`{found}` does not conform to the contract `{wanted}`"));
            }
            self.push(ExprKind::Error, to, node)
        })
    }

    /// Brings two numeric operands to one type. A literal takes the other's only if that has 32 bits or more, so
    /// that arithmetic on bytes does not wrap at eight.
    pub(super) fn balance(&mut self, left: ExprId, right: ExprId, node: Node<'_>) -> (ExprId, ExprId) {
        for (literal, other) in [(left, right), (right, left)] {
            let ty = self.ty(other);
            if self.flexible(other).is_none() && ty.as_int().is_none_or(|int| int.bits() >= 32) {
                self.adopt(literal, ty);
            }
        }
        let common = wider(self.ty(left), self.ty(right));
        (self.convert(left, common, node), self.convert(right, common, node))
    }

    /// The type that several values share: the expected one if any converts to it, the widest of numbers, or else
    /// the first that the others convert to.
    pub(super) fn common_type(&self, values: &[ExprId], expected: Ty) -> Ty {
        let live = || values.iter().copied().filter(|&value| self.ty(value) != Ty::never());
        if live().next().is_none() {
            return Ty::never();
        }
        if !expected.has_unknown() && live().any(|value| self.converts(self.ty(value), expected)) {
            return expected;
        }
        let meet = |common: Ty, ty: Ty| match () {
            () if common.is_number() && ty.is_number() => wider(common, ty),
            () if !self.converts(ty, common) && self.converts(common, ty) => ty,
            () => common,
        };
        let fixed = live().filter(|&value| self.flexible(value).is_none()).map(|value| self.ty(value)).reduce(meet);
        let others = live().filter(|&value| fixed.is_none_or(|ty| !self.would_adopt(value, ty)));
        others.map(|value| self.ty(value)).reduce(meet).unwrap_or_else(Ty::error)
    }
}

/// Two types as a message shows them: with full paths if their short names are alike.
pub(super) fn distinguished(first: Ty, second: Ty) -> (String, String) {
    let short = (first.to_string(), second.to_string());
    if short.0 == short.1 { (format!("{first:#}"), format!("{second:#}")) } else { short }
}
