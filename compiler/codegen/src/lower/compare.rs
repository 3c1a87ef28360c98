//! Lowers structural equality (`==`), and the hash that agrees with it.

use beskid_analysis::ir::UnaryOp;
use beskid_analysis::{Ty, TyKind};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::{BESKID, Flow, Lowering, one};
use crate::item::Item;
use crate::layout::{EnumForm, Layout};
use crate::method_table;

/// Only an enum that wraps its type arguments in a further enum at each level of itself gets this far.
const MAX_COMPARED_TYPE_SIZE: u32 = 2000;

/// Odd, with well-spread bits.
const MULTIPLIERS: [u64; 2] = [0x9E37_79B9_7F4A_7C15, 0xD6E8_FEB8_6659_FD93];

/// What it takes to compare values of a type.
#[derive(PartialEq)]
enum Comparison {
    /// There is one value.
    Trivial,
    Bits,
    /// As bits, which may be an address.
    Identity,
    Float,
    String,
    Enum,
    Contract,
}

impl Lowering<'_, '_> {
    fn comparison(&mut self, ty: Ty) -> Comparison {
        let layout = self.layout(ty);
        match ty.kind() {
            _ if layout.words == 0 => Comparison::Trivial,
            _ if self.layouts.is_reference(ty) => Comparison::Identity,
            _ if self.layouts.is_dynamic(ty) => Comparison::Contract,
            TyKind::Float(_) => Comparison::Float,
            TyKind::String => Comparison::String,
            TyKind::Enum(..) => match self.layouts.enumeration(ty).form {
                EnumForm::Inline if layout.words == 1 => Comparison::Bits,
                _ => Comparison::Enum,
            },
            _ => Comparison::Bits,
        }
    }

    /// Whether the first words alone decide.
    fn compares_as_word(&mut self, ty: Ty, left: &[Value], right: &[Value]) -> bool {
        match self.comparison(ty) {
            Comparison::Bits | Comparison::Identity => true,
            Comparison::Enum => {
                let enumeration = self.layouts.enumeration(ty);
                let is_bare_variant = |tag: Value| {
                    let variant = self.known_bits(tag).and_then(|tag| enumeration.variants.get(tag as usize - 1));
                    variant.is_some_and(|variant| variant.members.is_empty())
                };
                matches!(enumeration.form, EnumForm::Reference(_))
                    || is_bare_variant(left[0])
                    || is_bare_variant(right[0])
            }
            _ => false,
        }
    }

    pub(super) fn differ(&mut self, ty: Ty, left: &[Value], right: &[Value]) -> Value {
        if self.compares_as_word(ty, left, right) {
            return self.builder.ins().icmp(IntCC::NotEqual, left[0], right[0]);
        }
        let same = self.equal(ty, left, right);
        self.unary(UnaryOp::Not, same)
    }

    pub(super) fn equal(&mut self, ty: Ty, left: &[Value], right: &[Value]) -> Value {
        if self.compares_as_word(ty, left, right) {
            return self.builder.ins().icmp(IntCC::Equal, left[0], right[0]);
        }
        match self.comparison(ty) {
            Comparison::Trivial => self.constant(I8, 1),
            Comparison::Float => self.builder.ins().fcmp(FloatCC::Equal, left[0], right[0]),
            Comparison::String => self.equal_strings(left, right),
            Comparison::Contract => {
                let [left_type, right_type] =
                    [left, right].map(|value| self.load_word(value[0], method_table::TYPE_ID));
                self.if_same(left_type, right_type, |this| {
                    let equal = this.load_word(left[0], method_table::EQUAL);
                    this.call_address(BESKID, equal, &[left[1], right[1]], Layout::BOOL)[0]
                })
            }
            _ => self.call_item(Item::Equal(self.layouts.for_comparison(ty)), &[left, right].concat(), Layout::BOOL)[0],
        }
    }

    fn equal_strings(&mut self, left: &[Value], right: &[Value]) -> Value {
        if [left, right].iter().any(|string| self.known_bits(string[1]) == Some(0)) {
            return self.builder.ins().icmp(IntCC::Equal, left[1], right[1]);
        }
        let call = |this: &mut Self| this.runtime("str_equal", &[left, right].concat(), Layout::BOOL)[0];
        if self.options.optimize { self.if_same(left[1], right[1], call) } else { call(self) }
    }

    /// False if two words differ, and else what `rest` finds.
    fn if_same(&mut self, left: Value, right: Value, rest: impl FnOnce(&mut Self) -> Value) -> Value {
        let (same, no) = (self.builder.ins().icmp(IntCC::Equal, left, right), self.constant(I8, 0));
        self.choose(same, Layout::BOOL, |this| one(rest(this)), &[no])[0]
    }

    fn check_type_size(&mut self, ty: Ty) -> Flow<()> {
        if ty.size() <= MAX_COMPARED_TYPE_SIZE { Ok(()) } else { self.fail("the type grows without end") }
    }

    pub(super) fn define_equal(&mut self, ty: Ty) -> Flow {
        let layout = self.layout(ty);
        let operands = self.begin(BESKID, &[layout, layout], Layout::BOOL);
        self.check_type_size(ty)?;
        let (left, right) = (&operands[0], &operands[1]);
        let (left_tag, right_tag, different) = (self.tag(ty, left), self.tag(ty, right), self.label());
        let same_variant = self.builder.ins().icmp(IntCC::Equal, left_tag, right_tag);
        self.require(same_variant, different);
        let outcome = self.for_variant(ty, left, Layout::BOOL, |this, variant, fields| {
            for field in 0..fields {
                let [(field_ty, left), (_, right)] =
                    [left, right].map(|value| this.payload_field(ty, value, variant, field));
                let same = this.equal(field_ty, &left, &right);
                this.require(same, different);
            }
            one(this.constant(I8, 1))
        });
        if let Ok(yes) = outcome {
            self.leave(&yes);
        }
        self.switch_to(different);
        Ok(one(self.constant(I8, 0)))
    }

    pub(super) fn hash(&mut self, ty: Ty, value: &[Value]) -> Value {
        let mut hash = self.digest(ty, value);
        for multiplier in MULTIPLIERS {
            let high = self.builder.ins().ushr_imm_u(hash, 32);
            let folded = self.builder.ins().bxor(hash, high);
            hash = self.builder.ins().imul_imm_s(folded, multiplier as i64);
        }
        let high = self.builder.ins().ushr_imm_u(hash, 32);
        self.builder.ins().bxor(hash, high)
    }

    /// A word that equal values share, not yet mixed.
    pub(super) fn digest(&mut self, ty: Ty, value: &[Value]) -> Value {
        match self.comparison(ty) {
            Comparison::Trivial => self.number(0),
            Comparison::Bits => self.widen(value[0]),
            Comparison::Identity => self.runtime("identity", value, Layout::INTEGER)[0],
            Comparison::Float => {
                // Adding 0.0 turns -0.0, which equals it, into it.
                let is_narrow = self.type_of(value[0]) == F32;
                let zero = if is_narrow { self.builder.ins().f32const(0.0) } else { self.builder.ins().f64const(0.0) };
                let normal = self.builder.ins().fadd(value[0], zero);
                self.widen(normal)
            }
            Comparison::String => self.runtime("str_hash", value, Layout::INTEGER)[0],
            Comparison::Enum => self.call_item(Item::Hash(self.layouts.for_comparison(ty)), value, Layout::INTEGER)[0],
            Comparison::Contract => {
                let digest = self.load_word(value[0], method_table::HASH);
                self.call_address(BESKID, digest, &value[1..], Layout::INTEGER)[0]
            }
        }
    }

    pub(super) fn define_hash(&mut self, ty: Ty) -> Flow {
        let layout = self.layout(ty);
        let value = &self.begin(BESKID, &[layout], Layout::INTEGER)[0];
        self.check_type_size(ty)?;
        self.for_variant(ty, value, Layout::INTEGER, |this, variant, fields| {
            let start = this.constant(I64, variant.into());
            one((0..fields).fold(start, |earlier, field| {
                let (field_ty, field) = this.payload_field(ty, value, variant, field);
                let (mixed, digest) = (this.hash(Ty::i64(), &[earlier]), this.digest(field_ty, &field));
                this.builder.ins().iadd(mixed, digest)
            }))
        })
    }
}
