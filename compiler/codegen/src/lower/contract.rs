//! Contract values: a method table, and one word that holds the value or the address of a copy of it.

use beskid_analysis::{Dispatch, Instance, Ty};
use cranelift_codegen::ir::Value;

use super::call::flatten;
use super::{BESKID, Flow, Lowering, Words, one};
use crate::item::Item;
use crate::layout::Layout;
use crate::method_table;

impl Lowering<'_, '_> {
    pub(super) fn coerce(&mut self, value: Words, from: Ty, to: Ty) -> Words {
        if from == to || !self.layouts.is_dynamic(to) {
            return value;
        }
        if self.layouts.is_dynamic(from)
            && let Some(offset) = method_table::embedded_offset(self.semantics, from, to)
        {
            return Words::from_slice(&[self.load_word(value[0], offset), value[1]]);
        }
        let held = self.hold(from, value);
        Words::from_slice(&[self.address(Item::MethodTable { concrete: from, contract: to }), held])
    }

    fn hold(&mut self, ty: Ty, value: Words) -> Value {
        match *value {
            [] => self.number(0),
            [word] => self.widen(word),
            _ => {
                let copy = self.layouts.aggregate(0, [ty]);
                self.construct(&copy, &[value])
            }
        }
    }

    fn release(&mut self, ty: Ty, held: Value) -> Words {
        let layout = self.layout(ty);
        if layout.words == 1 {
            return one(self.narrow(held, layout.word));
        }
        let member = self.layouts.aggregate(0, [ty]).members[0];
        self.load_member(held, member)
    }

    pub(super) fn call_requirement(&mut self, requirement: &Instance, mut arguments: Vec<Words>, result: Ty) -> Flow {
        let (Some(dispatch), Some((&conforming, contract_arguments)), Some(contract)) =
            (self.semantics.dispatch(requirement), requirement.arguments.split_first(), requirement.def.owner)
        else {
            return self.fail(format!("nothing meets `{requirement}`"));
        };
        match dispatch {
            Dispatch::Static(target) => {
                let signature = self.semantics.signature(target.def);
                if !self.semantics.signature(requirement.def).is_static
                    && let Some(receiver) = signature.inputs().next()
                {
                    let value = std::mem::take(&mut arguments[0]);
                    arguments[0] = self.coerce(value, conforming, receiver.substitute(&target.arguments));
                }
                self.call_instance(&target, arguments, result)
            }
            Dispatch::Dynamic => {
                let contract = Ty::named(contract, contract_arguments);
                let Some(offset) = method_table::requirement_offset(self.semantics, contract, requirement.def) else {
                    return self.fail(format!("`{requirement}` is not a requirement of {contract}"));
                };
                let receiver = self.coerce(arguments[0].clone(), conforming, contract);
                arguments[0] = one(receiver[1]);
                let (code, result) = (self.load_word(receiver[0], offset), self.layout(result));
                Ok(self.call_address(BESKID, code, &flatten(&arguments), result))
            }
        }
    }

    pub(super) fn define_method(&mut self, requirement: &Instance) -> Flow {
        let (inputs, result) = self.call_types(requirement);
        let (held, mut arguments) = self.begin_typed(Layout::REFERENCE, inputs.get(1..).unwrap_or_default(), result);
        if self.semantics.signature(requirement.def).is_static {
            return self.fail("a static requirement has no receiver to dispatch on");
        }
        arguments.insert(0, self.release(inputs[0], held[0]));
        self.call_requirement(requirement, arguments, result)
    }

    pub(super) fn define_held_equal(&mut self, ty: Ty) -> Flow {
        let held = self.begin(BESKID, &[Layout::REFERENCE; 2], Layout::BOOL);
        let (left, right) = (self.release(ty, held[0][0]), self.release(ty, held[1][0]));
        Ok(one(self.equal(ty, &left, &right)))
    }

    pub(super) fn define_held_hash(&mut self, ty: Ty) -> Flow {
        let held = self.begin(BESKID, &[Layout::REFERENCE], Layout::INTEGER);
        let value = self.release(ty, held[0][0]);
        Ok(one(self.digest(ty, &value)))
    }
}
