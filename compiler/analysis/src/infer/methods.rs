//! Resolves what follows a dot: a field or method of a value, or a static method of a type.

use std::cmp::Reverse;

use beskid_diagnostics::codes;
use beskid_syntax::{Kind, Node};

use super::Checker;
use super::calls::Callable;
use super::paths::Meaning;
use crate::finding::quoted_list;
use crate::ir::{ExprId, ExprKind};
use crate::members::Head;
use crate::names::{Name, Release, Target};
use crate::{Def, DefKind, Instance, Ty, TyKind};

impl<'db> Checker<'db> {
    pub(super) fn find_field(&self, ty: Ty, name: Name<'_>) -> Option<(Def, Ty)> {
        let TyKind::Record(def, arguments) = ty.kind() else { return None };
        let (_, field) = self.semantics.field_named(*def, name.text)?;
        Some((*def, field.ty.substitute(arguments)))
    }

    /// Whether `ty` has a field of this name that can be called: one that holds a function, or an event.
    pub(super) fn has_callable_field(&self, ty: Ty, name: Name<'_>) -> bool {
        let Some((record, field_type)) = self.find_field(ty, name) else { return false };
        matches!(field_type.kind(), TyKind::Function(..) | TyKind::Error)
            || self.semantics.field_named(record, name.text).is_some_and(|(_, field)| field.event().is_some())
    }

    /// A property was refused where it is declared, which says all about its uses.
    pub(super) fn is_refused_member(&self, ty: Ty, name: Name<'_>) -> bool {
        let mut members = ty.def().into_iter().flat_map(|def| self.semantics.header_node(def).children());
        members.any(|member| member.kind() == Kind::PropertyDeclaration && member.name() == Some(name.text))
    }

    /// Reports a field that the record lacks or hides.
    pub(super) fn field_index(&mut self, record: Def, name: Name<'_>) -> Option<u32> {
        let fields = &self.semantics.type_info(record).fields;
        let sees_all = !record.package.is_sdk || self.def.package.is_sdk;
        let found = self.semantics.field_named(record, name.text);
        let Some((index, field)) = found.filter(|(_, field)| sees_all || field.is_public) else {
            if self.is_refused_member(self.semantics.type_info(record).ty, name) {
                return None;
            }
            let known = fields.iter().filter(|field| sees_all || field.is_public).map(|field| field.name.as_str());
            self.report(codes::E1211, name.node, format!("`{}` has no field `{}`", record.name, name.text))
                .suggest(name.text, known);
            return None;
        };
        if !field.is_public && self.is_restricted_extension_of(record) {
            self.report_extension(name, record);
        }
        self.resolver.refer(name, Target::Field(record, index));
        Some(index)
    }

    /// A type that marks some field `pub` shows its extensions only what is `pub`. Generated ones that land beside
    /// it are part of it.
    fn is_restricted_extension_of(&self, ty: Def) -> bool {
        let extension = self.def.owner.filter(|owner| owner.kind == DefKind::Impl && !owner.package.is_sdk);
        let Some(extension) = extension.filter(|block| block.invocation.is_none() || !ty.module.encloses(block.module))
        else {
            return false;
        };
        self.semantics.type_info(extension).ty.def() == Some(ty)
            && self.semantics.written_type_info(ty).fields.iter().any(|field| field.is_public)
            && self.semantics.header_node(extension).kind() == Kind::ExtendDeclaration
    }

    fn report_extension(&mut self, name: Name<'_>, ty: Def) {
        let message = format!("`{}` is private to `{}`, so `extend type` cannot use it", name.text, ty.name);
        self.report(codes::E1511, name.node, message).help("declare it `pub`, or use `impl`");
    }

    pub(super) fn field(&mut self, record: ExprId, name: Name<'_>, node: Node<'_>) -> ExprId {
        let ty = self.ty(record);
        if self.find_static_field(ty, name).is_some() {
            self.report(codes::E1211, name.node, format!("`{}` is a static field", name.text))
                .help(format!("use it on the type: `{ty}.{}`", name.text));
            return self.error(node);
        }
        if self.find_field(ty, name).is_none() && self.has_method(ty, name) {
            self.report(codes::E1211, name.node, format!("`{}` is a method of `{ty}`, not a field", name.text))
                .help(format!("call it: `{}(...)`", name.text));
            return self.error(node);
        }
        match ty.kind() {
            TyKind::Record(def, arguments) if let Some(index) = self.field_index(*def, name) => {
                let field = self.semantics.type_info(*def).fields[index as usize].ty.substitute(arguments);
                return self.push(ExprKind::Field { record, index }, field, node);
            }
            TyKind::Record(..) | TyKind::Error => {}
            _ => {
                self.report(codes::E1213, name.node, format!("a value of type `{ty}` has no fields")).help = advice(ty)
            }
        }
        self.error(node)
    }

    /// The methods of that name that `ty` declares, or that its bounds promise.
    pub(super) fn declared_methods(&self, ty: Ty, name: Name<'_>) -> Vec<Instance> {
        if !matches!(ty.kind(), TyKind::Parameter(..) | TyKind::Contract(..)) {
            let methods: Vec<_> = self.semantics.methods_named(self.resolver.sight(), ty, name.text).collect();
            if methods.is_empty() {
                return self.methods_beside_contracts(ty, name);
            }
            return self.methods_that_a_quote_means(ty, name, &methods).unwrap_or(methods);
        }
        let requirements =
            self.prover().promised(ty).into_iter().flat_map(|contract| self.semantics.requirements(ty, contract));
        requirements.filter(|requirement| requirement.def.name == name.text).take(1).collect()
    }

    /// A mod cannot know which methods its user adds to the types of other packages. So a name in a quote means one of
    /// those only if it would otherwise mean nothing. `None` if this does not narrow `methods` down.
    fn methods_that_a_quote_means(&self, ty: Ty, name: Name<'_>, methods: &[Instance]) -> Option<Vec<Instance>> {
        let package = self.def.package;
        let is_added = |method: &Instance| method.def.package == package && method.def.invocation.is_none();
        let is_own_type = ty.def().is_some_and(|def| def.package == package);
        if name.binder().quoted_by.is_none() || is_own_type || !methods.iter().any(is_added) {
            return None;
        }
        let is_meant = |method: &Instance| {
            self.resolver.sight().release_of(method.def) == Release::FIRST && self.may_call(ty, method.def, name)
        };
        let mut others: Vec<_> = methods.iter().filter(|method| !is_added(method)).cloned().collect();
        if others.is_empty() {
            others = self.methods_beside_contracts(ty, name);
        }
        others.retain(is_meant);
        // The library's functions became methods of arrays and strings later, so they displace nothing.
        let has_function = ty.def().is_some() && self.free_method(ty, name).is_some_and(|function| is_meant(&function));
        (!others.is_empty() || has_function).then_some(others)
    }

    /// What the contracts of `sdk/` that are in scope give to a primitive, an array or another type of `sdk/`.
    fn methods_beside_contracts(&self, ty: Ty, name: Name<'_>) -> Vec<Instance> {
        let semantics = self.semantics;
        if ty.def().is_some_and(|def| !def.package.is_sdk) {
            return Vec::new();
        }
        let in_scope = self.resolver.scope_of(name.hygiene).sdk_contracts();
        let mut contracts: Vec<_> = in_scope.into_iter().map(|entry| entry.target).collect();
        contracts.dedup_by_key(|contract| contract.unit);
        let blocks = Head::of(ty)
            .into_iter()
            .flat_map(|head| contracts.iter().flat_map(move |&contract| semantics.sdk_blocks(contract, head)));
        let named =
            blocks.flat_map(|block| &semantics.type_info(block).methods).filter(|method| method.name == name.text);
        named.filter_map(|&method| semantics.method_of(ty, method)).collect()
    }

    /// A function whose first parameter takes `ty`, from the module that declares it. For an array or a string, it is
    /// from the library.
    fn free_method(&self, ty: Ty, name: Name<'_>) -> Option<Instance> {
        let semantics = self.semantics;
        let def = semantics.function_beside(ty, name.text).or_else(|| semantics.library_function_for(ty, name.text))?;
        let first = self.semantics.signature(def).parameters.first().filter(|first| !first.is_bulk)?;
        let mut arguments = vec![Ty::unknown(); def.arity];
        self.prover().accepts_receiver(first.ty, ty, &mut arguments).then(|| Instance::new(def, arguments))
    }

    pub(super) fn has_method(&self, ty: Ty, name: Name<'_>) -> bool {
        self.method_parameter_count(ty, name).is_some()
    }

    pub(super) fn method_parameter_count(&self, ty: Ty, name: Name<'_>) -> Option<usize> {
        let method = self.declared_methods(ty, name).pop().or_else(|| self.free_method(ty, name))?;
        Some(self.semantics.signature(method.def).inputs().count().saturating_sub(1))
    }

    /// A call that the language makes by itself, such as that of `Next`.
    pub(super) fn implicit_call(&mut self, receiver: ExprId, name: Name<'db>) -> ExprId {
        match self.method(receiver, name, name.node) {
            Meaning::Callable(callable) => self.invoke(name.node, name.node, callable, Vec::new(), Ty::unknown()),
            Meaning::Value(function) => self.call_value(name.node, name.node, function, Vec::new()),
            _ => self.error(name.node),
        }
    }

    /// `receiver.name`, about to be called: a method, a field that holds a function, or a free function.
    pub(super) fn method(&mut self, receiver: ExprId, name: Name<'_>, node: Node<'_>) -> Meaning {
        let ty = self.ty(receiver);
        if ty.has_error() {
            return Meaning::Error;
        }
        let mut candidates = self.declared_methods(ty, name);
        if candidates.is_empty() {
            if self.has_callable_field(ty, name) {
                return Meaning::Value(self.field(receiver, name, node));
            }
            candidates.extend(self.free_method(ty, name));
        } else if ty.def().is_none() && !candidates.iter().any(|method| self.may_call(ty, method.def, name)) {
            // Another module's private extension does not hide the library's function.
            candidates.extend(self.free_method(ty, name));
        }
        let Some(method) = self.choose(ty, candidates, name) else { return Meaning::Error };
        if self.semantics.signature(method.def).is_static {
            self.report(codes::E1606, name.node, format!("`{}` is static", name.text))
                .help(format!("call it on the type: `{ty}.{}(...)`", name.text));
            return Meaning::Error;
        }
        Meaning::Callable(Callable { receiver: Some(receiver), ..method.into() })
    }

    /// The one of `candidates` that a call means, if it may be called from here.
    pub(super) fn choose(&mut self, ty: Ty, mut candidates: Vec<Instance>, name: Name<'_>) -> Option<Instance> {
        let closeness = |method: &Instance| {
            let is_own = ty.def().is_some_and(|def| def.package == method.def.package);
            let is_sibling = self.def.owner.is_some() && method.def.owner == self.def.owner;
            let age = Reverse(self.resolver.sight().release_of(method.def));
            (self.may_call(ty, method.def, name), method.def.package == self.def.package, age, is_own, is_sibling)
        };
        let best = candidates.iter().map(closeness).max();
        candidates.retain(|method| Some(closeness(method)) == best);
        let Some(method) = candidates.first() else {
            self.report_no_method(ty, name);
            return None;
        };
        let def = method.def;
        let serves = |method: Def| method.owner.map(|block| &self.semantics.type_info(block).contracts);
        let is_foreign = ty.def().is_none_or(|own| own.package != def.package);
        // Any other two are reported where they are declared.
        if candidates.iter().any(|other| other.def.package != def.package) {
            let owners = quoted_list(candidates.iter().map(|method| method.def.package.id));
            self.report(
                codes::E1104,
                name.node,
                format!("`{ty}` gets a method `{}` from each of the packages {owners}", name.text),
            );
        } else if is_foreign && candidates.iter().any(|other| serves(other.def) != serves(def)) {
            self.report(
                codes::E1104,
                name.node,
                format!("`{ty}` has a method `{}` for each of several contracts", name.text),
            )
            .help("convert the value to the contract that you mean");
        } else if !self.semantics.signature(def).is_public
            && def.owner != self.def.owner
            && ty.def().is_some_and(|ty| self.is_restricted_extension_of(ty))
        {
            self.report_extension(name, ty.def()?);
        } else if !self.may_call(ty, def, name) {
            self.resolver.report_private(name, def);
        }
        if def.kind == DefKind::Function {
            self.resolver.usage.private_items.push(def);
        } else if def.package.is_sdk
            && def.owner.is_some_and(|owner| owner.kind == DefKind::Impl)
            && ty.def().is_none_or(|ty| ty.unit != def.unit)
        {
            self.resolver.note_contracts_beside(def, name.hygiene);
        }
        self.resolver.refer(name, Target::Def(def));
        Some(candidates.swap_remove(0))
    }

    /// A method that meets a contract is callable wherever the contract is.
    fn may_call(&self, ty: Ty, method: Def, name: Name<'_>) -> bool {
        let semantics = self.semantics;
        let is_required = || {
            let holders = semantics.conforming_holders(self.resolver.sight(), ty);
            let listed = holders.flat_map(|holder| &semantics.type_info(holder).contracts);
            let mut requirements =
                listed.flat_map(|&contract| semantics.requirements(ty, contract)).map(|requirement| requirement.def);
            requirements.any(|requirement| {
                let is_visible = |contract| {
                    semantics.item(contract).is_public || self.resolver.may_reach_private(contract, name.hygiene)
                };
                requirement.name == method.name && requirement.owner.is_some_and(is_visible)
            })
        };
        semantics.signature(method).is_public || self.resolver.may_reach_private(method, name.hygiene) || is_required()
    }

    pub(super) fn report_no_method(&mut self, ty: Ty, name: Name<'_>) {
        if self.is_refused_member(ty, name) {
            return;
        }
        let semantics = self.semantics;
        let promised = self.prover().promised(ty).into_iter().filter_map(Ty::def);
        let holders = semantics.holders_in_sight(self.resolver.sight(), ty).chain(promised);
        let beside = semantics.functions_for(ty);
        let functions = beside.filter(|def| self.free_method(ty, Name { text: def.name, ..name }).is_some());
        let methods = holders.flat_map(|holder| &semantics.type_info(holder).methods).copied();
        let known: Vec<_> = methods.chain(functions).map(|method| method.name.as_str()).collect();
        let field = self.find_field(ty, name).map(|(_, field)| format!("`{}` is a field of type `{field}`", name.text));
        let finding = match (ty.kind(), ty.def()) {
            (TyKind::Parameter(..), _) => {
                let finding = self.report(
                    codes::E1250,
                    name.node,
                    format!("no bound of `{ty}` promises a method `{}`", name.text),
                );
                finding.help(format!("add `where {ty}: SomeContract`"))
            }
            (_, Some(def)) if ty.has_unknown() => {
                self.report(codes::E1606, name.node, format!("`{}` has no method `{}`", def.name, name.text))
            }
            _ => self.report(codes::E1606, name.node, format!("`{ty}` has no method `{}`", name.text)),
        };
        finding.help = finding.help.take().or(advice(ty));
        finding.suggest(name.text, known);
        finding.help = field.or(finding.help.take());
    }
}

fn advice(ty: Ty) -> Option<String> {
    let advice = match ty.kind() {
        TyKind::String => "a string's methods are in `Core.String`: `text.Len()` means `String.Len(text)`",
        TyKind::Array(_) => "an array's methods are in `Collections.Array`: `values.Len()` means `Array.Len(values)`",
        TyKind::Enum(..) => "what a variant holds is read with `match`",
        _ => return None,
    };
    Some(advice.to_owned())
}
