//! Lowers the operators on numbers, and conversions between their types.

use std::cmp::Ordering;

use beskid_analysis::ir::{BinaryOp, UnaryOp};
use beskid_analysis::{Ty, TyKind};
use beskid_runtime::abi::Trap;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Type, Value};

use super::{Flow, Lowering};
use crate::layout::Layout;

pub(super) fn is_signed(ty: Ty) -> bool {
    ty.as_int().is_some_and(|int| int.is_signed())
}

impl Lowering<'_, '_> {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: Value) -> Value {
        let is_float = self.type_of(operand).is_float();
        let ins = self.builder.ins();
        match op {
            UnaryOp::Negate if is_float => ins.fneg(operand),
            UnaryOp::Negate => ins.ineg(operand),
            UnaryOp::Not => ins.icmp_imm_u(IntCC::Equal, operand, 0),
            UnaryOp::BitNot => ins.bnot(operand),
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, ty: Ty, left: &[Value], right: &[Value]) -> Flow<Value> {
        let (ordering, float_ordering) = match op {
            BinaryOp::Equal => return Ok(self.equal(ty, left, right)),
            BinaryOp::NotEqual => return Ok(self.differ(ty, left, right)),
            BinaryOp::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
            BinaryOp::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            BinaryOp::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            BinaryOp::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
            _ => return self.arithmetic(op, ty, left[0], right[0]),
        };
        Ok(match ty.kind() {
            TyKind::String => {
                let sign = self.runtime("str_compare", &[left, right].concat(), Layout::INTEGER)[0];
                self.builder.ins().icmp_imm_s(ordering, sign, 0)
            }
            TyKind::Float(_) => self.builder.ins().fcmp(float_ordering, left[0], right[0]),
            _ if is_signed(ty) => self.builder.ins().icmp(ordering, left[0], right[0]),
            _ => self.builder.ins().icmp(ordering.unsigned(), left[0], right[0]),
        })
    }

    fn arithmetic(&mut self, op: BinaryOp, ty: Ty, left: Value, right: Value) -> Flow<Value> {
        if matches!(op, BinaryOp::Divide | BinaryOp::Remainder) && !ty.is_float() {
            self.check_division(op == BinaryOp::Divide && is_signed(ty), left, right);
        }
        let ins = self.builder.ins();
        Ok(match (op, ty.is_float()) {
            (BinaryOp::Add, true) => ins.fadd(left, right),
            (BinaryOp::Subtract, true) => ins.fsub(left, right),
            (BinaryOp::Multiply, true) => ins.fmul(left, right),
            (BinaryOp::Divide, true) => ins.fdiv(left, right),
            (BinaryOp::Add, false) => ins.iadd(left, right),
            (BinaryOp::Subtract, false) => ins.isub(left, right),
            (BinaryOp::Multiply, false) => ins.imul(left, right),
            (BinaryOp::Divide, false) if is_signed(ty) => ins.sdiv(left, right),
            (BinaryOp::Divide, false) => ins.udiv(left, right),
            (BinaryOp::Remainder, false) if is_signed(ty) => ins.srem(left, right),
            (BinaryOp::Remainder, false) => ins.urem(left, right),
            (BinaryOp::ShiftLeft, false) => ins.ishl(left, right),
            (BinaryOp::ShiftRight, false) => ins.ushr(left, right),
            (BinaryOp::BitAnd, false) => ins.band(left, right),
            (BinaryOp::BitOr, false) => ins.bor(left, right),
            (BinaryOp::BitXor, false) => ins.bxor(left, right),
            _ => return self.fail(format!("{op:?} is applied to {ty}")),
        })
    }

    /// The bits of an integer that is a constant, extended with zeros.
    pub(super) fn known_bits(&self, integer: Value) -> Option<u64> {
        let dfg = &self.builder.func.dfg;
        match dfg.insts[dfg.value_def(integer).inst()?] {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits() as u64),
            _ => None,
        }
    }

    fn check_division(&mut self, can_overflow: bool, dividend: Value, divisor: Value) {
        let (ty, known) = (self.type_of(divisor), self.known_bits(divisor));
        if known.is_none_or(|bits| bits == 0) {
            self.check(divisor, |this| this.trap(Trap::ZeroDivisor));
        }
        if can_overflow && known.is_none_or(|bits| bits.count_ones() == ty.bits()) {
            let smallest = self.constant(ty, 1 << (ty.bits() - 1));
            let other_dividend = self.builder.ins().bxor(dividend, smallest);
            let other_divisor = self.builder.ins().bnot(divisor);
            let fits = self.builder.ins().bor(other_dividend, other_divisor);
            self.check(fits, |this| this.trap(Trap::DivisionOverflow));
        }
    }

    /// Extends an integer, or keeps its low bits.
    pub(super) fn resize(&mut self, integer: Value, to: Type, is_signed: bool) -> Value {
        match self.type_of(integer).bits().cmp(&to.bits()) {
            Ordering::Equal => integer,
            Ordering::Greater => self.builder.ins().ireduce(to, integer),
            Ordering::Less if is_signed => self.builder.ins().sextend(to, integer),
            Ordering::Less => self.builder.ins().uextend(to, integer),
        }
    }

    pub(super) fn convert(&mut self, value: Value, from: Ty, to: Ty) -> Value {
        let (source, target) = (self.type_of(value), self.layout(to).word);
        match (source, target) {
            _ if from == to => value,
            (F32, F64) => self.builder.ins().fpromote(F64, value),
            (F64, F32) => self.builder.ins().fdemote(F32, value),
            (F32 | F64, _) if to == Ty::char() => {
                let code = self.saturate(value, Ty::i64());
                self.scalar_value(code)
            }
            (F32 | F64, _) => self.saturate(value, to),
            (I64, F32 | F64) if !is_signed(from) => self.builder.ins().fcvt_from_uint(target, value),
            (_, F32 | F64) => {
                let wide = self.resize(value, I64, is_signed(from));
                self.builder.ins().fcvt_from_sint(target, wide)
            }
            _ if to == Ty::char() => {
                let code = self.resize(value, I64, is_signed(from));
                self.scalar_value(code)
            }
            _ => self.resize(value, target, is_signed(from)),
        }
    }

    fn saturate(&mut self, float: Value, to: Ty) -> Value {
        let target = self.layout(to).word;
        let Some(range) = to.as_int().filter(|int| int.bits() < 32).map(|int| int.range()) else {
            let ins = self.builder.ins();
            return if is_signed(to) {
                ins.fcvt_to_sint_sat(target, float)
            } else {
                ins.fcvt_to_uint_sat(target, float)
            };
        };
        // The processor converts to 32 and 64 bits only.
        let wide = self.builder.ins().fcvt_to_sint_sat(I32, float);
        let [lowest, highest] = [*range.start(), *range.end()].map(|bound| self.constant(I32, bound as i64));
        let raised = self.builder.ins().smax(wide, lowest);
        let clamped = self.builder.ins().smin(raised, highest);
        self.resize(clamped, target, false)
    }

    /// The character with this code, or U+FFFD if there is none.
    fn scalar_value(&mut self, code: Value) -> Value {
        const FIRST_SURROGATE: i64 = 0xD800;
        const SURROGATES: i64 = 0x800;
        // This moves the surrogates below all other codes, and keeps those under the limit.
        let moved = self.builder.ins().bxor_imm_u(code, FIRST_SURROGATE);
        let moved = self.builder.ins().iadd_imm_s(moved, -SURROGATES);
        let is_valid =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, moved, char::MAX as i64 - SURROGATES);
        let (code, replacement) =
            (self.resize(code, I32, false), self.constant(I32, char::REPLACEMENT_CHARACTER as i64));
        self.builder.ins().select(is_valid, code, replacement)
    }
}
