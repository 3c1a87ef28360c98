//! Where the values of locals are kept.
//!
//! Building SSA form and allocating registers both take time in proportion to the number of live values times the
//! number of branches. To keep that linear, only a bounded number of values may stay in registers across branches.
//! The others get a slot in the stack frame, which costs the code generator the same wherever it is used.

use beskid_analysis::Instance;
use beskid_analysis::ir::{Body, ExprId, LocalId};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Lowering, Words};
use crate::layout::{Layout, WORD_SIZE};
use crate::local_uses;

/// A function with more locals than this keeps only some of them in registers.
const MAX_LOCALS: usize = 256;
/// How many those are. They are the ones that it mentions most.
const BUSIEST_LOCALS: usize = 16;
/// With more operands than this, each is stored as soon as it is evaluated.
pub(super) const MAX_PENDING_OPERANDS: usize = 32;

pub(super) enum Local {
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

/// A local that is absent is never assigned, and has not been given its value yet.
pub(super) type Locals = FxHashMap<LocalId, Local>;

impl Lowering<'_, '_> {
    /// Prepares the locals of the function or lambda whose code is `root`.
    pub(super) fn declare_locals(&mut self, instance: &Instance, body: &Body, root: ExprId) -> Locals {
        let mut busiest_first = Vec::from_iter(local_uses::find(body, root));
        busiest_first.sort_by_key(|(_, uses)| std::cmp::Reverse(uses.count));
        let in_registers = if busiest_first.len() <= MAX_LOCALS { MAX_LOCALS } else { BUSIEST_LOCALS };

        let mut locals = Locals::default();
        for (rank, (local, uses)) in busiest_first.into_iter().enumerate() {
            if rank < in_registers && !uses.is_assigned {
                continue;
            }
            let layout = self.layout(body[local].ty.substitute(&instance.arguments));
            let home = if rank < in_registers {
                Local::Assigned(layout.types().map(|ty| self.builder.declare_var(ty)).collect())
            } else {
                Local::InFrame(self.frame_slot(layout))
            };
            locals.insert(local, home);
        }
        locals
    }

    pub(super) fn write_local(&mut self, locals: &mut Locals, local: LocalId, value: Words) {
        match locals.get(&local) {
            Some(Local::Assigned(variables)) => {
                for (&variable, word) in variables.iter().zip(value) {
                    self.builder.def_var(variable, word);
                }
            }
            Some(&Local::InFrame(slot)) => self.store_in_frame(slot, &value),
            Some(Local::Fixed(_)) | None => _ = locals.insert(local, Local::Fixed(value)),
        }
    }

    pub(super) fn read_local(&mut self, local: &Local) -> Words {
        match local {
            Local::Fixed(value) => value.clone(),
            Local::Assigned(variables) => variables.iter().map(|&variable| self.builder.use_var(variable)).collect(),
            Local::InFrame(slot) => self.load_from_frame(*slot),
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
