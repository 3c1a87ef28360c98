//! Where the values of locals are kept.
//!
//! Building SSA form and allocating registers both take time in proportion to the number of live values times the
//! number of branches. To keep that linear, only a bounded number of values may stay in registers across branches.
//! The others get a slot in the stack frame, which costs the code generator the same wherever it is used.

use beskid_analysis::Instance;
use beskid_analysis::ir::{Body, ExprKind};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::Variable;
use smallvec::SmallVec;

use super::{Lowering, Words};
use crate::layout::{Layout, WORD_SIZE};

/// A body with more locals than this keeps only some of them in registers.
const MAX_LOCALS: usize = 256;
/// How many those are. They are the ones that it mentions most.
const BUSIEST_LOCALS: usize = 16;
/// With more operands than this, each is stored as soon as it is evaluated.
pub(super) const MAX_PENDING_OPERANDS: usize = 32;

#[derive(Clone)]
pub(super) enum Local {
    /// Never assigned, and not yet given its value.
    Unbound,
    /// Most locals are never assigned, and need none of the work of building SSA form.
    Fixed(Words),
    Assigned(SmallVec<[Variable; 2]>),
    InFrame(FrameSlot),
}

#[derive(Clone, Copy)]
pub(super) struct FrameSlot {
    slot: StackSlot,
    layout: Layout,
}

/// For each local, whether it is kept in the frame.
fn choose_frame_locals(body: &Body) -> Vec<bool> {
    let count = body.locals.len();
    if count <= MAX_LOCALS {
        return vec![false; count];
    }
    let mut mentions = vec![0_u32; count];
    for expr in &body.exprs {
        if let ExprKind::Local(local) = expr.kind {
            mentions[local.0 as usize] += 1;
        }
    }
    let mut busiest_first: Vec<_> = (0..count).collect();
    busiest_first.sort_by_key(|&local| std::cmp::Reverse(mentions[local]));
    let mut in_frame = vec![true; count];
    for &local in &busiest_first[..BUSIEST_LOCALS] {
        in_frame[local] = false;
    }
    in_frame
}

impl Lowering<'_, '_> {
    pub(super) fn declare_locals(&mut self, instance: &Instance, body: &Body) -> Vec<Local> {
        let mut is_assigned = vec![false; body.locals.len()];
        for expr in &body.exprs {
            match expr.kind {
                ExprKind::Let { local, value: None } => is_assigned[local.0 as usize] = true,
                ExprKind::Assign { target, .. } if let ExprKind::Local(local) = body[target].kind => {
                    is_assigned[local.0 as usize] = true;
                }
                _ => {}
            }
        }
        let mut locals = vec![Local::Unbound; body.locals.len()];
        for (index, in_frame) in choose_frame_locals(body).into_iter().enumerate() {
            if in_frame || is_assigned[index] {
                let layout = self.layout(body.locals[index].ty.substitute(&instance.arguments));
                locals[index] = if in_frame {
                    Local::InFrame(self.frame_slot(layout))
                } else {
                    Local::Assigned(layout.types().map(|ty| self.builder.declare_var(ty)).collect())
                };
            }
        }
        locals
    }

    pub(super) fn write_local(&mut self, local: &mut Local, value: Words) {
        match local {
            Local::Assigned(variables) => {
                for (&variable, word) in variables.iter().zip(value) {
                    self.builder.def_var(variable, word);
                }
            }
            Local::InFrame(slot) => self.store_in_frame(*slot, &value),
            Local::Unbound | Local::Fixed(_) => *local = Local::Fixed(value),
        }
    }

    /// Returns `None` for a local that has no value yet.
    pub(super) fn read_local(&mut self, local: &Local) -> Option<Words> {
        match local {
            Local::Fixed(value) => Some(value.clone()),
            Local::Assigned(variables) => {
                Some(variables.iter().map(|&variable| self.builder.use_var(variable)).collect())
            }
            Local::InFrame(slot) => Some(self.load_from_frame(*slot)),
            Local::Unbound => None,
        }
    }

    pub(super) fn frame_slot(&mut self, layout: Layout) -> FrameSlot {
        let data = StackSlotData::new(StackSlotKind::ExplicitSlot, layout.size() as u32, WORD_SIZE.ilog2() as u8);
        FrameSlot { slot: self.builder.create_sized_stack_slot(data), layout }
    }

    pub(super) fn store_in_frame(&mut self, FrameSlot { slot, .. }: FrameSlot, value: &[Value]) {
        for (offset, &word) in (0..).step_by(WORD_SIZE as usize).zip(value) {
            self.builder.ins().stack_store(I64, word, slot, offset);
        }
    }

    pub(super) fn load_from_frame(&mut self, FrameSlot { slot, layout }: FrameSlot) -> Words {
        let offsets = (0..).step_by(WORD_SIZE as usize).take(layout.words);
        offsets.map(|offset: i32| self.builder.ins().stack_load(I64, layout.word, slot, offset)).collect()
    }
}
