//! Builds the IR for calls and lambdas that the language makes by itself, and that no syntax stands for.

use beskid_syntax::{Node, Symbol};

use super::{Checker, Frame};
use crate::ir::{Callee, ExprId, ExprKind, Lambda, LocalId};
use crate::{Instance, Ty, TyKind};

impl Checker<'_> {
    /// The arguments already have the types of the parameters.
    pub(super) fn direct_call(&mut self, callee: Instance, arguments: Vec<ExprId>, node: Node<'_>) -> ExprId {
        let result = self.semantics.signature(callee.def).result.substitute(&callee.arguments);
        self.push(ExprKind::Call { callee: Callee::Function(callee), arguments: arguments.into() }, result, node)
    }

    /// Calls a function of `sdk/`, whatever its name means where `node` stands.
    pub(super) fn library_call(
        &mut self,
        module: &str,
        name: &str,
        type_arguments: &[Ty],
        arguments: Vec<ExprId>,
        node: Node<'_>,
    ) -> ExprId {
        match self.semantics.sdk_function(module, name) {
            Some(def) => self.direct_call(Instance::new(def, type_arguments), arguments, node),
            None => self.refuse(node, &format!("this, without the library's module `{module}`")),
        }
    }

    /// A function that never returns fits any result, but needs a wrapper of the type `to` to have that result.
    pub(super) fn with_other_result(&mut self, function: ExprId, to: Ty, node: Node<'_>) -> ExprId {
        let TyKind::Function(inputs, result) = to.kind() else { return function };
        let mut statements = Vec::new();
        let function = self.temporary(function, &mut statements, node);
        let wrapper = self.synthetic_lambda(inputs, *result, node, |this, arguments| {
            let callee = Callee::Value(this.read(function, node));
            let call = this.push(ExprKind::Call { callee, arguments: arguments.into() }, Ty::never(), node);
            this.push(ExprKind::Diverge(call), *result, node)
        });
        self.after(statements, wrapper, node)
    }

    /// A lambda that returns what `value` makes of the reads of its parameters.
    pub(super) fn synthetic_lambda(
        &mut self,
        inputs: &[Ty],
        result: Ty,
        node: Node<'_>,
        value: impl FnOnce(&mut Self, Vec<ExprId>) -> ExprId,
    ) -> ExprId {
        let outside = self.flow.clone();
        self.frames.push(Frame::new(result, LocalId(self.locals.len() as u32)));
        let parameters: Vec<_> = inputs.iter().map(|&ty| self.new_local(Symbol::default(), ty)).collect();
        let reads = parameters.iter().map(|&parameter| self.read(parameter, node)).collect();
        let value = value(self, reads);
        let body = self.push(ExprKind::Return(value), Ty::never(), node);
        let captures = self.frames.pop().expect("the lambda's frame was just pushed").captures;
        self.flow = outside;
        let ty = Ty::new(TyKind::Function(inputs.into(), result));
        self.push(ExprKind::Lambda(Box::new(Lambda { parameters, captures, body })), ty, node)
    }
}
