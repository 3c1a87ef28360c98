//! Lowers the making and indexing of arrays, with their bounds checks.

use beskid_analysis::ir::ExprId;
use beskid_analysis::{Ty, TyKind};
use beskid_runtime::abi::{ARRAY_DATA, ARRAY_LEN, ARRAY_WRITABLE_LEN, Trap};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::memory::Region;
use super::scope::Scope;
use super::{Flow, Lowering, Words, one};
use crate::layout::Layout;

impl<'db> Lowering<'_, 'db> {
    /// Calls a function of the runtime that takes the shape of the elements last.
    pub(super) fn array_runtime(&mut self, name: &str, arguments: &[Value], element: Ty, result: Layout) -> Words {
        let mut arguments = Words::from(arguments);
        let shape = self.layout(element).shape();
        arguments.push(self.shape(shape));
        self.runtime(name, &arguments, result)
    }

    pub(super) fn array_literal(
        &mut self,
        scope: &mut Scope<'_, 'db>,
        id: ExprId,
        elements: &[ExprId],
        ty: Ty,
    ) -> Flow {
        let TyKind::Array(element) = *ty.kind() else { return self.fail("an array literal is not an array") };
        let len = self.number(elements.len());
        let array = self.array_runtime("array_new", &[len], element, Layout::REFERENCE);
        let data = self.array_data(array[0]);
        let size = self.layout(element).size() as i32;
        for (index, &value) in (0..).zip(elements) {
            let value = self.operand(scope, id, value)?;
            self.store(Region::Elements, data, index * size, &value);
        }
        Ok(array)
    }

    pub(super) fn array_len(&mut self, array: Value) -> Value {
        self.load_integer(Region::ArrayHeader, array, ARRAY_LEN)
    }

    fn array_data(&mut self, array: Value) -> Value {
        self.load_integer(Region::ArrayHeader, array, ARRAY_DATA)
    }

    fn element_address(&mut self, array: Value, index: Value, element: Layout) -> Value {
        let data = self.array_data(array);
        let offset = match element.size() {
            1 => index,
            size if size.is_power_of_two() => self.builder.ins().ishl_imm_u(index, i64::from(size.ilog2())),
            size => self.builder.ins().imul_imm_u(index, size as i64),
        };
        self.builder.ins().iadd(data, offset)
    }

    pub(super) fn check_index(&mut self, index: Value, len: Value) {
        // As an unsigned number, a negative index is too large.
        let in_range = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, len);
        self.check(in_range, |this| {
            this.runtime("bad_index", &[index, len], Layout::EMPTY);
            this.unreachable()
        });
    }

    /// The slot at an index that is in range, whether it was written or not.
    pub(super) fn load_slot(&mut self, array: Value, index: Value, element: Ty) -> Words {
        let layout = self.layout(element);
        let address = self.element_address(array, index, layout);
        self.load(Region::Elements, layout, address, 0)
    }

    fn store_slot(&mut self, array: Value, index: Value, element: Ty, value: &[Value]) {
        let layout = self.layout(element);
        let address = self.element_address(array, index, layout);
        self.store(Region::Elements, address, 0, value);
    }

    pub(super) fn read_element(&mut self, array: Value, index: Value, element: Ty) -> Flow {
        let len = self.array_len(array);
        self.check_index(index, len);
        if element == Ty::never() {
            return Err(self.trap(Trap::UnwrittenSlot));
        }
        let value = self.load_slot(array, index, element);
        if self.layouts.must_be_written(element) {
            self.check(value[0], |this| this.trap(Trap::UnwrittenSlot));
        }
        Ok(value)
    }

    pub(super) fn write_element(&mut self, array: Value, index: Value, element: Ty, value: &[Value]) {
        let writable_len = self.load_integer(Region::ArrayHeader, array, ARRAY_WRITABLE_LEN);
        let is_ready = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, writable_len);
        let (ready, prepare) = (self.label(), self.cold_label());
        self.branch(is_ready, ready, prepare);
        self.switch_to(prepare);
        self.array_runtime("array_prepare_write", &[array, index], element, Layout::EMPTY);
        self.jump(ready, &[]);
        self.switch_to(ready);
        self.store_slot(array, index, element, value);
    }

    pub(super) fn append(&mut self, array: Value, element: Ty, value: &[Value]) -> Words {
        let longer = self.array_runtime("array_extend", &[array], element, Layout::REFERENCE)[0];
        let last = self.array_len(array);
        self.store_slot(longer, last, element, value);
        one(longer)
    }
}
