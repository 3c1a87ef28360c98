//! Making enum values and taking them apart, in each [`EnumForm`].

use beskid_analysis::Ty;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::{Flow, Lowering, Words, one};
use crate::layout::{EnumForm, Layout};

fn tag_of(variant: u32) -> usize {
    variant as usize + 1
}

impl Lowering<'_, '_> {
    pub(super) fn make_variant(&mut self, ty: Ty, variant: u32, payload: &[Words]) -> Words {
        let enumeration = self.layouts.enumeration(ty);
        match enumeration.form {
            EnumForm::Inline => {
                let mut words = one(self.number(tag_of(variant)));
                words.extend(payload.iter().flatten().map(|&word| self.widen(word)));
                if words.len() < enumeration.layout.words {
                    words.resize(enumeration.layout.words, self.number(0));
                }
                words
            }
            _ if payload.is_empty() => one(self.number(tag_of(variant))),
            EnumForm::Reference(_) => payload[0].clone(),
            EnumForm::Boxed { sole } => {
                let boxed = self.construct(&enumeration.variants[variant as usize], payload);
                if sole.is_none() {
                    let tag = self.number(tag_of(variant));
                    self.store_word(boxed, 0, tag);
                }
                one(boxed)
            }
        }
    }

    /// The type and value of a field, given that the value is of that variant.
    pub(super) fn payload_field(&mut self, ty: Ty, value: &[Value], variant: u32, field: usize) -> (Ty, Words) {
        let enumeration = self.layouts.enumeration(ty);
        let members = &enumeration.variants[variant as usize].members;
        let member = members[field];
        let words = match enumeration.form {
            EnumForm::Inline => {
                let start = 1 + members[..field].iter().map(|earlier| earlier.layout.words).sum::<usize>();
                value[start..][..member.layout.words]
                    .iter()
                    .map(|&word| self.narrow(word, member.layout.word))
                    .collect()
            }
            EnumForm::Reference(_) => value.into(),
            EnumForm::Boxed { .. } => self.load_member(value[0], member),
        };
        (member.ty, words)
    }

    pub(super) fn tag(&mut self, ty: Ty, value: &[Value]) -> Value {
        let enumeration = self.layouts.enumeration(ty);
        if enumeration.form == EnumForm::Inline {
            return value[0];
        }
        let last_tag = enumeration.variants.len() as i64;
        match enumeration.form {
            EnumForm::Reference(sole) | EnumForm::Boxed { sole: Some(sole) } => {
                let is_address = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, value[0], last_tag);
                let tag = self.number(tag_of(sole));
                self.builder.ins().select(is_address, tag, value[0])
            }
            _ if enumeration.variants.iter().all(|variant| !variant.members.is_empty()) => self.load_word(value[0], 0),
            _ => {
                let is_address = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, value[0], last_tag);
                self.choose(is_address, Layout::scalar(I64), |this| one(this.load_word(value[0], 0)), value)[0]
            }
        }
    }

    /// Jumps to the block of the value's variant; the cases are indices of distinct variants.
    pub(super) fn switch_on_variant(&mut self, ty: Ty, value: &[Value], cases: &[(i128, Block)], mut otherwise: Block) {
        let enumeration = self.layouts.enumeration(ty);
        let has_address = |variant: i128| {
            enumeration.form != EnumForm::Inline && !enumeration.variants[variant as usize].members.is_empty()
        };
        let mut cases = cases.to_vec();
        if cases.len() == enumeration.variants.len() {
            // One case needs no test, and it is best one whose tag is not at hand.
            let untested = cases.iter().position(|&(variant, _)| has_address(variant)).unwrap_or(cases.len() - 1);
            otherwise = cases.remove(untested).1;
        }
        let tag = if cases.iter().any(|&(variant, _)| has_address(variant)) { self.tag(ty, value) } else { value[0] };
        for (variant, _) in &mut cases {
            *variant = tag_of(*variant as u32) as i128;
        }
        self.switch(tag, &cases, otherwise);
    }

    /// Runs `each` for the value's variant, and gives what that gives.
    pub(super) fn for_variant(
        &mut self,
        ty: Ty,
        value: &[Value],
        result: Layout,
        mut each: impl FnMut(&mut Self, u32, usize) -> Words,
    ) -> Flow {
        let enumeration = self.layouts.enumeration(ty);
        if enumeration.variants.is_empty() {
            return Err(self.unreachable());
        }
        let end = self.block(result);
        let cases: Vec<_> = (0..enumeration.variants.len() as i128).map(|variant| (variant, self.label())).collect();
        self.switch_on_variant(ty, value, &cases, end);
        for (variant, block) in cases {
            self.switch_to(block);
            let outcome = each(self, variant as u32, enumeration.variants[variant as usize].members.len());
            self.jump(end, &outcome);
        }
        self.enter(end)
    }
}
