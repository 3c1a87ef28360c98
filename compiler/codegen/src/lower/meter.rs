//! Instruments a mod's code to count its steps and its call depth, so that a runaway is stopped at the same point on
//! every machine.

use beskid_runtime::abi::{METER_DEPTH, METER_STEPS};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::memory::Region;
use super::{Lowering, call};
use crate::layout::Layout;

impl Lowering<'_, '_> {
    pub(super) fn count_call(&mut self) {
        if let Some(meter) = self.meter() {
            let (steps, depth) = (self.adjust(meter, METER_STEPS, -1), self.adjust(meter, METER_DEPTH, -1));
            let either = self.builder.ins().bor(steps, depth);
            self.stop_if_negative(either);
        }
    }

    pub(super) fn count_turn(&mut self) {
        if let Some(meter) = self.meter() {
            let steps = self.adjust(meter, METER_STEPS, -1);
            self.stop_if_negative(steps);
        }
    }

    pub(super) fn count_return(&mut self) {
        if let Some(meter) = self.meter() {
            self.adjust(meter, METER_DEPTH, 1);
        }
    }

    fn meter(&mut self) -> Option<Value> {
        self.options.metered.then(|| self.address(call::import("meter")))
    }

    fn adjust(&mut self, meter: Value, counter: i32, amount: i64) -> Value {
        let before = self.load_integer(Region::Runtime, meter, counter);
        let after = self.builder.ins().iadd_imm_s(before, amount);
        self.store(Region::Runtime, meter, counter, &[after]);
        after
    }

    fn stop_if_negative(&mut self, left: Value) {
        let is_within = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, left, 0);
        self.check(is_within, |this| {
            this.runtime("over_budget", &[], Layout::EMPTY);
            this.unreachable()
        });
    }
}
