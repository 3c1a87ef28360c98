//! Checks calls of functions, methods and function values, and makes a value of a named function.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, Expression, View};

use super::Checker;
use super::arguments::Formals;
use super::generics::Application;
use super::paths::{Meaning, Position};
use crate::finding::counted;
use crate::ir::{Callee, ExprId, ExprKind};
use crate::{Def, DefKind, Instance, Ty, TyKind};

/// A function or method that is about to be called.
pub(super) struct Callable {
    pub(super) def: Def,
    /// All its type arguments, unknown where they must be inferred.
    pub(super) arguments: Vec<Ty>,
    pub(super) receiver: Option<ExprId>,
}

impl From<Instance> for Callable {
    fn from(instance: Instance) -> Callable {
        Callable { def: instance.def, arguments: instance.arguments.into(), receiver: None }
    }
}

impl<'db> Checker<'db> {
    pub(super) fn function_named(&self, def: Def) -> Callable {
        Callable { def, arguments: vec![Ty::unknown(); def.arity], receiver: None }
    }

    /// Applies the type arguments written after a name, which are all given or all left out.
    pub(super) fn with_type_arguments(&mut self, mut callable: Callable, written: Vec<Ty>, node: Node<'_>) -> Meaning {
        let def = callable.def;
        if written.len() == def.arity {
            let own = callable.arguments.len() - def.arity;
            callable.arguments.splice(own.., written);
        } else if !written.is_empty() {
            self.report(
                codes::E1204,
                node,
                format!("`{}` takes {}, not {}", def.name, counted(def.arity, "type argument"), written.len()),
            );
            return Meaning::Error;
        }
        Meaning::Callable(callable)
    }

    pub(super) fn call(&mut self, syntax: ast::CallExpression<'db>, expected: Ty) -> ExprId {
        let node = syntax.node();
        let arguments: Vec<_> = syntax.arguments().collect();
        let Some(callee) = syntax.callee() else { return self.abandon(node, arguments) };
        let blame = callee.node().named_slot("name").unwrap_or(callee.node());
        match self.meaning(callee, Position::Callee, expected) {
            Meaning::Callable(callable) => self.invoke(node, blame, callable, arguments, expected),
            Meaning::Variant(ty, index) => self.variant(node, ty, index, arguments, expected),
            Meaning::Conversion(ty) => self.conversion(node, ty, arguments),
            Meaning::Value(value) => self.call_value(node, blame, value, arguments),
            Meaning::Prefix(_) | Meaning::Error => self.abandon(node, arguments),
        }
    }

    /// `blame` is the callee's name, where messages about the call as a whole point.
    pub(super) fn invoke(
        &mut self,
        node: Node<'db>,
        blame: Node<'db>,
        callable: Callable,
        written: Vec<Expression<'db>>,
        expected: Ty,
    ) -> ExprId {
        let Callable { def, arguments: given, receiver } = callable;
        let signature = self.semantics.signature(def);
        let takes_receiver_as_parameter = receiver.is_some() && signature.owner.is_none();
        let parameters = &signature.parameters[usize::from(takes_receiver_as_parameter)..];
        let formals = Formals { title: def.name, parameters, type_arguments: &[] };
        if let Some(message) = formals.wrong_count(written.len()) {
            self.report(codes::E1204, blame, message);
            self.abandon(node, written);
            return self.push(
                ExprKind::Error,
                if signature.result.has_parameter() { Ty::error() } else { signature.result },
                node,
            );
        }

        let operands: Vec<_> = formals.argument_types().zip(written).collect();
        let implied;
        let bounds = if signature.owner.is_some_and(Ty::has_parameter) && signature.is_static {
            implied = self.semantics.bounds_within(&signature.generics.bounds, signature.owner);
            &implied
        } else {
            &signature.generics.bounds
        };
        let parameters = &signature.generics.parameters;
        let application = Application {
            node: blame,
            title: def.name,
            parameters,
            bounds,
            given,
            operands: &operands,
            result: signature.result,
            mismatch: codes::E1205,
        };
        let Some((type_arguments, mut values)) = self.apply(application, expected) else { return self.error(node) };

        self.complete_arguments(Formals { type_arguments: &type_arguments, ..formals }, &mut values, node);
        if let (Some(receiver), Some(ty)) = (receiver, signature.inputs().next()) {
            values.insert(0, self.require(receiver, ty.substitute(&type_arguments), blame, &codes::E1205));
        }
        let result = signature.result.substitute(&type_arguments);
        let callee = self.callee(Instance::new(def, type_arguments));
        self.push(ExprKind::Call { callee, arguments: values.into() }, result, blame)
    }

    fn callee(&self, instance: Instance) -> Callee {
        match instance
            .def
            .owner
            .filter(|owner| owner.kind == DefKind::Contract)
            .map(|owner| self.semantics.type_info(owner).library)
        {
            Some(Some(library)) => Callee::Extern { library, symbol: instance.def.name },
            Some(None) => Callee::Requirement(instance),
            None => Callee::Function(instance),
        }
    }

    pub(super) fn call_value(
        &mut self,
        node: Node<'db>,
        blame: Node<'db>,
        function: ExprId,
        written: Vec<Expression<'db>>,
    ) -> ExprId {
        if let Some(access) = self.event_at(function) {
            return self.raise(access, node, blame, written);
        }
        let ty = self.ty(function);
        let TyKind::Function(parameters, result) = ty.kind() else {
            if !ty.has_error() {
                self.report(codes::E1606, blame, format!("a value of type `{ty}` cannot be called"));
            }
            return self.abandon(node, written);
        };
        if written.len() != parameters.len() {
            self.report(
                codes::E1204,
                blame,
                format!("this function takes {}, not {}", counted(parameters.len(), "argument"), written.len()),
            );
            return self.abandon(node, written);
        }
        let arguments = written
            .into_iter()
            .zip(parameters)
            .map(|(syntax, &ty)| self.operand_as(node, Some(syntax), ty, &codes::E1205));
        let arguments = arguments.collect();
        self.push(ExprKind::Call { callee: Callee::Value(function), arguments }, *result, node)
    }

    /// `i64(x)` and its kin.
    fn conversion(&mut self, node: Node<'db>, to: Ty, written: Vec<Expression<'db>>) -> ExprId {
        let [operand] = written[..] else {
            self.report(codes::E1204, node, format!("`{to}(...)` takes 1 argument, not {}", written.len()));
            return self.abandon(node, written);
        };
        let value = self.expr(operand, Ty::unknown());
        let from = self.ty(value);
        let is_code = |ty: Ty| ty == Ty::char() || ty.as_int().is_some();
        if (from.is_number() && to.is_number()) || (is_code(from) && is_code(to)) {
            let converted = self.convert(value, to, node);
            self.fix_type(converted);
            return converted;
        }
        if from == Ty::never() {
            return self.push(ExprKind::Diverge(value), to, node);
        }
        if !from.has_error() {
            self.report(codes::E1228, operand.node(), format!("`{from}` cannot be converted to `{to}`"));
        }
        self.push(ExprKind::Error, to, node)
    }

    pub(super) fn function_value(&mut self, node: Node<'db>, callable: Callable, expected: Ty) -> ExprId {
        let Callable { def, arguments: given, receiver } = callable;
        let signature = self.semantics.signature(def);
        if receiver.is_some() || !signature.has_body {
            self.report(codes::E1606, node, format!("`{}` can be called, but it is not a value", def.name))
                .help("wrap the call in a lambda");
            return self.error(node);
        }
        let result = Ty::new(TyKind::Function(signature.inputs().collect(), signature.result));
        let (parameters, bounds) = (
            &signature.generics.parameters,
            &self.semantics.bounds_within(&signature.generics.bounds, signature.owner),
        );
        let application = Application {
            node,
            title: def.name,
            parameters,
            bounds,
            given,
            operands: &[],
            result,
            mismatch: codes::E1205,
        };
        let Some((arguments, _)) = self.apply(application, expected) else { return self.error(node) };
        let ty = result.substitute(&arguments);
        self.push(ExprKind::Function(Instance::new(def, arguments)), ty, node)
    }
}
