//! Lowers calls of Beskid functions, closures, the runtime and C libraries.

use beskid_analysis::ir::{Callee, ExprId};
use beskid_analysis::{Instance, Ty};
use beskid_syntax::Symbol;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{ExtFuncData, InstBuilder, SigRef, UserExternalName, Value};
use cranelift_codegen::isa::CallConv;

use super::number::is_signed;
use super::scope::Scope;
use super::{BESKID, C, Flow, Lowering, Words, one, signature};
use crate::item::Item;
use crate::layout::Layout;

/// A symbol of the runtime or of a host.
pub(super) fn import(name: &str) -> Item {
    Item::Import(Symbol::new(&["beskid_", name].concat()))
}

pub(super) fn flatten(values: &[Words]) -> Words {
    values.iter().flatten().copied().collect()
}

impl<'db> Lowering<'_, 'db> {
    pub(super) fn call(
        &mut self,
        scope: &mut Scope<'_, 'db>,
        id: ExprId,
        callee: &Callee,
        arguments: &[ExprId],
        result: Ty,
    ) -> Flow {
        match callee {
            Callee::Function(function) => {
                let arguments = self.operands(scope, id, arguments)?;
                self.call_instance(&function.substitute(&scope.instance.arguments), arguments, result)
            }
            Callee::Requirement(requirement) => {
                let arguments = self.operands(scope, id, arguments)?;
                self.call_requirement(&requirement.substitute(&scope.instance.arguments), arguments, result)
            }
            &Callee::Extern { library, symbol } => {
                let values = self.operands(scope, id, arguments)?;
                let words = self.c_arguments(arguments.iter().map(|&argument| scope.ty(argument)), &values);
                Ok(self.call_extern(library, symbol, &words, result))
            }
            &Callee::Value(closure) => {
                let mut words = self.expr(scope, closure)?;
                words.extend(flatten(&self.operands(scope, id, arguments)?));
                let (code, result) = (self.load_word(words[0], 0), self.layout(result));
                Ok(self.call_address(BESKID, code, &words, result))
            }
        }
    }

    pub(super) fn call_instance(&mut self, instance: &Instance, arguments: Vec<Words>, result: Ty) -> Flow {
        if !self.semantics.signature(instance.def).has_body {
            return self.intrinsic(instance, &arguments, result);
        }
        if self.should_inline(instance.def) {
            return self.inline(instance, arguments, result);
        }
        let result = self.layout(result);
        Ok(self.call_item(Item::Function(instance.clone()), &flatten(&arguments), result))
    }

    pub(super) fn runtime(&mut self, name: &str, arguments: &[Value], result: Layout) -> Words {
        self.call_item(import(name), arguments, result)
    }

    pub(super) fn call_item(&mut self, item: Item, arguments: &[Value], result: Layout) -> Words {
        let convention = if matches!(item, Item::Import(_)) { C } else { BESKID };
        let index = self.name(item);
        let callee = self.callees.get(&index).copied().unwrap_or_else(|| {
            let name = self.external_name(UserExternalName::new(0, index));
            let signature = self.import_signature(convention, arguments, result);
            let callee =
                self.builder.import_function(ExtFuncData { name, signature, colocated: true, patchable: false });
            self.callees.insert(index, callee);
            callee
        });
        let call = self.builder.ins().call(callee, arguments);
        self.builder.inst_results(call).into()
    }

    pub(super) fn call_address(
        &mut self,
        convention: CallConv,
        code: Value,
        arguments: &[Value],
        result: Layout,
    ) -> Words {
        let signature = self.import_signature(convention, arguments, result);
        let call = self.builder.ins().call_indirect(signature, code, arguments);
        self.builder.inst_results(call).into()
    }

    fn import_signature(&mut self, convention: CallConv, arguments: &[Value], result: Layout) -> SigRef {
        let signature = signature(convention, arguments.iter().map(|&word| self.type_of(word)), result);
        self.builder.import_signature(signature)
    }

    /// C expects its caller to extend narrow integers to 32 bits.
    pub(super) fn c_arguments(&mut self, types: impl IntoIterator<Item = Ty>, values: &[Words]) -> Words {
        let mut words = Words::new();
        for (ty, value) in types.into_iter().zip(values) {
            for &word in value {
                words.push(if self.type_of(word).bits() < 32 { self.resize(word, I32, is_signed(ty)) } else { word });
            }
        }
        words
    }

    fn call_extern(&mut self, library: Symbol, symbol: Symbol, arguments: &[Value], result: Ty) -> Words {
        let mut binding = one(self.address(Item::ExternSlot { library, symbol }));
        for name in [library, symbol] {
            binding.extend(self.string(name.as_str().as_bytes()));
        }
        let (code, layout) = (self.runtime("extern_bind", &binding, Layout::INTEGER)[0], self.layout(result));
        let value = self.call_address(C, code, arguments, layout);
        if result == Ty::bool() { one(self.builder.ins().icmp_imm_u(IntCC::NotEqual, value[0], 0)) } else { value }
    }
}
