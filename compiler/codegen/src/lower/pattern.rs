//! Lowers `match`. A run of arms that each start with a variant or an integer is reached by one switch; any other arm
//! is tried in its turn.

use beskid_analysis::Ty;
use beskid_analysis::ir::{Arm, ExprId, Literal, Pattern};
use beskid_runtime::abi::Trap;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Switch;
use rustc_hash::FxHashMap;

use super::scope::Scope;
use super::{Flow, Lowering, Words};
use crate::layout::Layout;

/// With more cases than this, a jump table or a binary search beats comparing one by one.
const MAX_COMPARED_CASES: usize = 4;

/// What all the arms of one `match` share.
struct Matching {
    value: Words,
    ty: Ty,
    result: Layout,
    end: Block,
}

/// The variant or integer that a pattern demands at its top.
fn key(pattern: &Pattern) -> Option<i128> {
    match *pattern {
        Pattern::Variant { index, .. } => Some(index.into()),
        Pattern::Literal(Literal::Int(value)) => Some(value),
        Pattern::Literal(Literal::Char(value)) => Some(u32::from(value).into()),
        _ => None,
    }
}

impl<'db> Lowering<'_, 'db> {
    pub(super) fn matching(
        &mut self,
        scope: &mut Scope<'_, 'db>,
        id: ExprId,
        scrutinee: ExprId,
        arms: &[Arm],
        ty: Ty,
    ) -> Flow {
        let value = self.operand(scope, id, scrutinee)?;
        let result = self.layout(ty);
        let matching = Matching { value, ty: scope.ty(scrutinee), result, end: self.block(result) };
        let mut runs = arms.chunk_by(|first, second| key(&first.pattern).and(key(&second.pattern)).is_some());
        let all_can_fail = runs.all(|run| {
            let next = self.label();
            match key(&run[0].pattern) {
                Some(_) => self.keyed_arms(scope, &matching, run, next),
                None => self.arm(scope, &matching, &run[0], next),
            }
            self.locate(scope, id);
            self.enter(next).is_ok()
        });
        if all_can_fail {
            self.trap(Trap::Unmatched);
        }
        self.enter(matching.end)
    }

    /// Goes straight to the arms that have the value's key, and tries those in order.
    fn keyed_arms(&mut self, scope: &mut Scope<'_, 'db>, matching: &Matching, arms: &[Arm], otherwise: Block) {
        let mut cases: Vec<(i128, Block)> = Vec::new();
        let mut groups: FxHashMap<i128, Vec<&Arm>> = FxHashMap::default();
        for (key, arm) in arms.iter().filter_map(|arm| Some((key(&arm.pattern)?, arm))) {
            let group = groups.entry(key).or_default();
            if group.is_empty() {
                cases.push((key, self.label()));
            }
            group.push(arm);
        }
        if matches!(arms[0].pattern, Pattern::Variant { .. }) {
            self.switch_on_variant(matching.ty, &matching.value, &cases, otherwise);
        } else {
            self.switch(matching.value[0], &cases, otherwise);
        }
        for (key, mut block) in cases {
            let mut group = groups[&key].iter().peekable();
            while let Some(arm) = group.next()
                && self.enter(block).is_ok()
            {
                block = if group.peek().is_some() { self.label() } else { otherwise };
                self.arm(scope, matching, arm, block);
            }
        }
    }

    /// Tries an arm whose key, if it has one, is known to fit.
    fn arm(&mut self, scope: &mut Scope<'_, 'db>, matching: &Matching, arm: &Arm, otherwise: Block) {
        let value = matching.value.clone();
        let fits = match &arm.pattern {
            Pattern::Variant { index, payload } => {
                self.fit_payload(scope, matching.ty, &value, *index, payload, otherwise)
            }
            keyed if key(keyed).is_some() => Ok(()),
            pattern => self.fit(scope, pattern, matching.ty, value, otherwise),
        };
        let accepted = fits.and_then(|()| {
            let Some(guard) = arm.guard else { return Ok(()) };
            let holds = self.label();
            self.test(scope, guard, holds, otherwise);
            self.enter(holds).map(drop)
        });
        if accepted.is_ok() {
            self.finish_branch(scope, arm.value, matching.result, matching.end);
        }
    }

    /// Goes on, with the pattern's names bound, only if the value fits it.
    fn fit(
        &mut self,
        scope: &mut Scope<'_, 'db>,
        pattern: &Pattern,
        ty: Ty,
        value: Words,
        otherwise: Block,
    ) -> Flow<()> {
        match pattern {
            Pattern::Wildcard => {}
            Pattern::Binding(local) => self.bind(scope, *local, value),
            Pattern::Literal(literal) => {
                let literal = self.literal(literal, ty);
                let same = self.equal(ty, &value, &literal);
                self.require(same, otherwise);
            }
            Pattern::Variant { index, payload } => {
                let fits = self.label();
                self.switch_on_variant(ty, &value, &[((*index).into(), fits)], otherwise);
                self.enter(fits)?;
                self.fit_payload(scope, ty, &value, *index, payload, otherwise)?;
            }
            Pattern::Alternatives(alternatives) => {
                let fits = self.label();
                let all_can_fail = alternatives.iter().all(|alternative| {
                    let next = self.label();
                    if self.fit(scope, alternative, ty, value.clone(), next).is_ok() {
                        self.jump(fits, &[]);
                    }
                    self.enter(next).is_ok()
                });
                if all_can_fail {
                    self.jump(otherwise, &[]);
                }
                self.enter(fits)?;
            }
        }
        Ok(())
    }

    fn fit_payload(
        &mut self,
        scope: &mut Scope<'_, 'db>,
        ty: Ty,
        value: &[Value],
        variant: u32,
        patterns: &[Pattern],
        otherwise: Block,
    ) -> Flow<()> {
        for (field, pattern) in patterns.iter().enumerate().filter(|(_, pattern)| **pattern != Pattern::Wildcard) {
            let (field_ty, field) = self.payload_field(ty, value, variant, field);
            self.fit(scope, pattern, field_ty, field, otherwise)?;
        }
        Ok(())
    }

    /// Jumps to the block of the case that equals the integer. The cases are distinct.
    pub(super) fn switch(&mut self, integer: Value, cases: &[(i128, Block)], otherwise: Block) {
        let ty = self.type_of(integer);
        if cases.len() > MAX_COMPARED_CASES {
            let mut switch = Switch::new();
            for &(key, block) in cases {
                switch.set_entry(key as u128 & u128::MAX >> (128 - ty.bits()), block);
                self.reached.insert(block);
            }
            self.reached.insert(otherwise);
            return switch.emit(&mut self.builder, integer, otherwise);
        }
        let Some((&(key, block), rest)) = cases.split_first() else {
            self.jump(otherwise, &[]);
            return;
        };
        let key = self.constant(ty, key as i64);
        let is_case = self.builder.ins().icmp(IntCC::Equal, integer, key);
        if rest.is_empty() {
            self.branch(is_case, block, otherwise);
        } else {
            let next = self.label();
            self.branch(is_case, block, next);
            self.switch_to(next);
            self.switch(integer, rest, otherwise);
        }
    }
}
