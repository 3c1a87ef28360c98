//! Resolves the signatures of functions, methods, a contract's requirements and tests.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Kind, Node};

use super::attributes::BuiltIn;
use super::{Lowering, constant, named, slot_list};
use crate::ir::CallerInfo;
use crate::item_tree::Item;
use crate::{Changes, Def, DefKind, DefaultValue, Generics, Parameter, Signature, Ty, TyKind};

impl Lowering<'_> {
    /// `generics` are the owner's.
    pub(super) fn function(&mut self, item: &Item, node: Node<'_>, mut generics: Generics) {
        let def = item.def;
        let is_requirement = def.owner.is_some_and(|owner| owner.kind == DefKind::Contract);
        generics.inherited = generics.parameters.len();
        self.type_parameters(node, &mut generics);
        self.bounds(node, &mut generics);
        let built_ins = self.attributes(node, Some(def));
        let result = match def.kind {
            DefKind::Test => Ty::unit(),
            _ => self.resolver.ty(node.named_slot("result").and_then(View::cast)),
        };
        let is_implemented = || self.resolver.semantics.changes(def).is_some_and(Changes::has_implementation);
        let has_body = node.named_slot("body").is_some() || is_implemented();
        if !has_body && !is_requirement && !def.package.is_sdk {
            self.resolver.report(
                codes::E1161,
                named(node),
                format!("the {} `{}` has no body", def.kind.noun(), def.name),
            );
        }
        // With a body, they are declared as its locals.
        if !has_body {
            self.distinct_parameters(node, &codes::E1102);
        }
        if is_requirement && def.arity > 0 {
            self.resolver.refuse(named(node), "type parameters on a contract's method");
        }
        let signature = Signature {
            generics,
            owner: self.resolver.this_type,
            is_static: node.cast().is_some_and(ast::MethodDeclaration::is_static),
            is_public: item.is_public,
            parameters: self.parameters(node),
            result,
            has_body,
            must_use: built_ins.iter().any(|&(built_in, _)| built_in == BuiltIn::MustUse),
            is_cleanup_conversion: built_ins.iter().any(|&(built_in, _)| built_in == BuiltIn::CleanupConversion),
        };
        if let Some(owner) = def.owner.and_then(|owner| self.out.types.get_mut(&owner)) {
            owner.methods.push(def);
            if owner.library.is_some() {
                self.extern_signature(node, &signature);
            }
        }
        self.out.signatures.insert(def, signature);
    }

    /// An implementation or a wrapper has the signature of its function. An editor keeps generated code while the
    /// sources change, so that function may be gone.
    pub(super) fn generated_body(&mut self, def: Def) {
        let semantics = self.resolver.semantics;
        let signature = match semantics.changed_declaration(def) {
            Some(function) => Signature { has_body: true, ..semantics.signature(function).clone() },
            None => Signature::without_inputs(Ty::error()),
        };
        self.out.signatures.insert(def, signature);
    }

    pub(super) fn parameters(&mut self, function: Node<'_>) -> Vec<Parameter> {
        let mut parameters: Vec<Parameter> = Vec::new();
        let mut declared = slot_list::<ast::Parameter>(function, "parameters").peekable();
        while let Some(parameter) = declared.next() {
            let syntax = match parameter {
                ast::Parameter::ParameterDeclaration(syntax) => syntax,
                ast::Parameter::ReceiverParameter(receiver) => {
                    if receiver.is_moved() {
                        self.resolver.refuse(receiver.node(), "`move`");
                    }
                    if function.cast().is_some_and(ast::MethodDeclaration::is_static) {
                        self.resolver.report(codes::E1101, receiver.node(), "a static method has no `this`");
                    }
                    continue;
                }
            };
            let node = syntax.node();
            if syntax.is_moved() {
                self.resolver.refuse(node, "`move`");
            }
            if function.kind() != Kind::HostHook {
                self.refuse_request(syntax);
            }
            let ty = self.resolver.ty(syntax.ty());
            let mut is_bulk = syntax.is_bulk();
            if is_bulk && (declared.peek().is_some() || !matches!(ty.kind(), TyKind::Array(_) | TyKind::Error)) {
                self.resolver.report(codes::E1206, node, "a `bulk` parameter must be the last one, and an array");
                is_bulk = false;
            }
            let default = self.default_value(syntax, ty);
            if syntax.default().is_none()
                && default.is_none()
                && !is_bulk
                && parameters.iter().any(|earlier| earlier.default.is_some())
            {
                self.resolver.report(
                    codes::E1251,
                    node,
                    "a parameter without a default cannot follow one that has a default",
                );
            }
            parameters.push(Parameter { name: node.name().unwrap_or_default(), ty, is_bulk, default });
        }
        parameters
    }

    fn default_value(&mut self, parameter: ast::ParameterDeclaration<'_>, ty: Ty) -> Option<DefaultValue> {
        let caller = self.attributes(parameter.node(), None).into_iter().find_map(|(built_in, _)| match built_in {
            BuiltIn::CallerFilePath => Some(CallerInfo::File),
            BuiltIn::CallerLineNumber => Some(CallerInfo::Line),
            BuiltIn::CallerColumnNumber => Some(CallerInfo::Column),
            _ => None,
        });
        if let Some(info) = caller {
            let (fits, wanted) = match info {
                CallerInfo::File => (ty == Ty::string(), "a `string`"),
                CallerInfo::Line | CallerInfo::Column => (ty.as_int().is_some(), "an integer"),
            };
            if parameter.default().is_none() {
                self.resolver.report(
                    codes::E1255,
                    parameter.node(),
                    "a parameter that the call site fills needs a default",
                );
            } else if !fits && !ty.has_error() {
                self.resolver.report(
                    codes::E1256,
                    parameter.node(),
                    format!("the call site gives {wanted}, not `{ty}`"),
                );
            }
            self.written_default(parameter, ty);
            return Some(DefaultValue::Caller(info));
        }
        self.written_default(parameter, ty)
    }

    fn written_default(&mut self, parameter: ast::ParameterDeclaration<'_>, ty: Ty) -> Option<DefaultValue> {
        let written = parameter.default()?;
        let value = constant(&mut self.resolver, written);
        let literal = value.as_ref().and_then(|value| value.as_type(ty));
        let (code, message) = match value {
            _ if parameter.is_bulk() => (codes::E1254, "a `bulk` parameter cannot have a default".to_owned()),
            Some(value) if literal.is_some() || ty.has_error() || value.ty.has_error() => {
                return Some(DefaultValue::Literal(literal.unwrap_or(value.literal)));
            }
            Some(value) => {
                (codes::E1253, format!("this default, of type `{}`, does not fit a parameter of type `{ty}`", value.ty))
            }
            None => (codes::E1252, "a default must be a literal or a `const`".to_owned()),
        };
        self.resolver.report(code, written.node(), message);
        // Calls that leave it out are not at fault.
        Some(DefaultValue::Literal(crate::ir::Literal::Unit))
    }

    fn extern_signature(&mut self, node: Node<'_>, signature: &Signature) {
        let crosses = |ty: Ty| ty.is_number() || ty == Ty::bool() || ty.has_error();
        for (parameter, syntax) in
            signature.parameters.iter().zip(slot_list::<ast::ParameterDeclaration>(node, "parameters"))
        {
            if !crosses(parameter.ty) {
                let message = format!("`{}` cannot be passed to C; only numbers and `bool` can", parameter.ty);
                self.resolver.report(codes::T0903, syntax.node(), message);
            }
        }
        if !crosses(signature.result) && signature.result != Ty::unit() {
            let message =
                format!("`{}` cannot be returned from C; only numbers, `bool` and `unit` can", signature.result);
            self.resolver.report(codes::T0904, node.named_slot("result").unwrap_or(node), message);
        }
    }
}
