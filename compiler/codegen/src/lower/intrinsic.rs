//! Calls of functions without a body. The generic ones and the trivial ones are built in; the rest are imported.

use beskid_analysis::{Instance, Ty};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::{F64, I64};

use super::call::flatten;
use super::{BESKID, Flow, Lowering, Words, one};
use crate::layout::Layout;

/// Intrinsics that are declared elsewhere are a host's.
const RUNTIME_MODULE: &str = "Core.Intrinsics";

impl Lowering<'_, '_> {
    pub(super) fn intrinsic(&mut self, instance: &Instance, arguments: &[Words], result: Ty) -> Flow {
        let Some(name) = instance.def.name.as_str().strip_prefix("__") else {
            return self.fail(format!("`{instance}` has no body"));
        };
        let layout = self.layout(result);
        let words = flatten(arguments);
        Ok(match (name, &*instance.arguments, &*words) {
            ("array_new", &[element], &[_, len]) => self.array_runtime(name, &[len], element, layout),
            ("array_len", _, &[array]) => one(self.array_len(array)),
            ("array_append", &[element], &[array, ref value @ ..]) => self.append(array, element, value),
            ("array_slice" | "array_copy" | "array_clear", &[element], _) => {
                self.array_runtime(name, &words, element, layout)
            }

            ("hash", &[ty], _) => one(self.hash(ty, &words)),
            ("debug_text", &[ty], _) => self.debug_text(ty, &words),
            ("type_name", &[ty], _) => self.string(format!("{ty:#}").as_bytes()),
            ("make", &[ty], _) if self.layouts.is_reference(ty) && self.layouts.record(ty).members.is_empty() => {
                let record = self.layouts.record(ty);
                one(self.construct(&record, &[]))
            }
            ("reinterpret", ..)
                if words.iter().map(|&word| self.type_of(word).bits()).eq(layout.types().map(|ty| ty.bits())) =>
            {
                words.iter().map(|&word| self.reinterpret(word, layout.word)).collect()
            }
            ("coerce", &[from, to], _) => self.coerce(words, from, to),
            ("call_address", _, &[address, ref argument @ ..]) => self.call_address(BESKID, address, argument, layout),
            (_, [_, ..], _) => return self.fail(format!("`{instance}` is not built in for these types")),

            ("str_len", _, &[_, len]) => one(len),
            ("str_slice", _, &[bytes, len, start, count]) if self.options.optimize => {
                // As unsigned numbers, a negative start or count is past every end.
                let start = self.builder.ins().umin(start, len);
                let rest = self.builder.ins().isub(len, start);
                Words::from_slice(&[self.builder.ins().iadd(bytes, start), self.builder.ins().umin(count, rest)])
            }
            ("char_code" | "char_from_code", ..) => words,
            ("f64_bits", _, &[value]) => one(self.reinterpret(value, I64)),
            ("f64_from_bits", _, &[bits]) => one(self.reinterpret(bits, F64)),
            ("f64_abs", _, &[value]) => one(self.builder.ins().fabs(value)),
            ("f64_sqrt", _, &[value]) => one(self.builder.ins().sqrt(value)),
            ("count_ones", _, &[value]) => one(self.builder.ins().popcnt(value)),
            ("leading_zeros", _, &[value]) => one(self.builder.ins().clz(value)),
            ("trailing_zeros", _, &[value]) => one(self.builder.ins().ctz(value)),

            _ if layout.words > 2 => return self.fail(format!("the result of `{instance}` cannot come from C")),
            _ => {
                if self.options.metered && instance.def.module.path() != RUNTIME_MODULE {
                    self.runtime("mark_call", &[], Layout::EMPTY);
                }
                let words = self.c_arguments(self.call_types(instance).0, arguments);
                self.runtime(name, &words, layout)
            }
        })
    }
}
