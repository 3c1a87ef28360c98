//! Emits allocations, loads and stores. Optimised code allocates small objects inline, and tells Cranelift which
//! accesses cannot overlap.

use beskid_runtime::abi::Shape;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{AliasRegionData, InstBuilder, MemFlagsData, Type, Value};

use super::{Lowering, Words, call};
use crate::layout::{Aggregate, Layout, Member, WORD_SIZE};

/// Fields whose offsets differ by a multiple of this many words share a region.
const FIELD_REGIONS: u32 = 16;

/// Memory that a store to another region cannot change, so that the optimiser may keep what it has loaded.
#[derive(Clone, Copy)]
pub(super) enum Region {
    Runtime,
    ArrayHeader,
    Elements,
    /// Of a record, closure, payload or method table, by offset.
    Field(i32),
}

impl Lowering<'_, '_> {
    fn flags(&mut self, region: Region) -> MemFlagsData {
        if !self.options.optimize {
            return MemFlagsData::trusted();
        }
        let user_id = match region {
            Region::Runtime => 0,
            Region::ArrayHeader => 1,
            Region::Elements => 2,
            Region::Field(offset) => 3 + (offset / WORD_SIZE) as u32 % FIELD_REGIONS,
        };
        let region = self.builder.func.dfg.alias_regions.insert(AliasRegionData { user_id, description: "".into() });
        MemFlagsData::trusted().with_alias_region(Some(region))
    }

    pub(super) fn load(&mut self, region: Region, layout: Layout, base: Value, offset: i32) -> Words {
        let flags = self.flags(region);
        let offsets = (offset..).step_by(WORD_SIZE as usize).take(layout.words);
        offsets.map(|offset| self.builder.ins().load(layout.word, flags, base, offset)).collect()
    }

    pub(super) fn store(&mut self, region: Region, base: Value, offset: i32, value: &[Value]) {
        let flags = self.flags(region);
        for (offset, &word) in (offset..).step_by(WORD_SIZE as usize).zip(value) {
            self.builder.ins().store(flags, word, base, offset);
        }
    }

    pub(super) fn load_integer(&mut self, region: Region, base: Value, offset: i32) -> Value {
        self.load(region, Layout::INTEGER, base, offset)[0]
    }

    pub(super) fn load_word(&mut self, object: Value, offset: i32) -> Value {
        self.load_integer(Region::Field(offset), object, offset)
    }

    pub(super) fn store_word(&mut self, object: Value, offset: i32, word: Value) {
        self.store(Region::Field(offset), object, offset, &[word]);
    }

    pub(super) fn load_member(&mut self, object: Value, member: Member) -> Words {
        self.load(Region::Field(member.offset), member.layout, object, member.offset)
    }

    pub(super) fn store_member(&mut self, object: Value, member: Member, value: &[Value]) {
        self.store(Region::Field(member.offset), object, member.offset, value);
    }

    /// A new object with these members.
    pub(super) fn construct(&mut self, aggregate: &Aggregate, values: &[Words]) -> Value {
        let object = self.allocate(aggregate.shape);
        for (&member, value) in aggregate.members.iter().zip(values) {
            self.store_member(object, member, value);
        }
        object
    }

    pub(super) fn shape(&mut self, shape: Shape) -> Value {
        self.number(shape.0)
    }

    pub(super) fn allocate(&mut self, shape: Shape) -> Value {
        let call_runtime = |this: &mut Self| {
            let shape = this.shape(shape);
            this.runtime("allocate", &[shape], Layout::REFERENCE)[0]
        };
        let Some((cell_size, cursor)) = shape.cursor().filter(|_| self.options.optimize) else {
            return call_runtime(self);
        };
        let cursors = self.address(call::import("cursors"));
        let run = self.load(Region::Runtime, Layout::PAIR, cursors, cursor);
        let has_room = self.builder.ins().icmp(IntCC::NotEqual, run[0], run[1]);
        let (bump, refill, end) = (self.label(), self.cold_label(), self.block(Layout::REFERENCE));
        self.branch(has_room, bump, refill);

        self.switch_to(bump);
        let next = self.builder.ins().iadd_imm_u(run[0], cell_size as i64);
        self.store(Region::Runtime, cursors, cursor, &[next]);
        self.jump(end, &run[..1]);

        self.switch_to(refill);
        let object = call_runtime(self);
        self.jump(end, &[object]);

        self.switch_to(end);
        self.builder.block_params(end)[0]
    }

    /// The bits of any word, as an `I64`.
    pub(super) fn widen(&mut self, word: Value) -> Value {
        let bits = match self.type_of(word) {
            F32 => self.reinterpret(word, I32),
            F64 => self.reinterpret(word, I64),
            _ => word,
        };
        self.resize(bits, I64, false)
    }

    /// Undoes [`Self::widen`].
    pub(super) fn narrow(&mut self, word: Value, ty: Type) -> Value {
        let bits = self.resize(word, ty.as_int(), false);
        self.reinterpret(bits, ty)
    }

    pub(super) fn reinterpret(&mut self, word: Value, ty: Type) -> Value {
        if self.type_of(word) == ty { word } else { self.builder.ins().bitcast(ty, MemFlagsData::new(), word) }
    }
}
