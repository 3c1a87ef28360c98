//! Words the error for a name in an expression that is not declared, or is of a kind that cannot stand there.

use beskid_diagnostics::codes;

use super::Checker;
use super::paths::Position;
use crate::names::Name;
use crate::{Namespace, Ty, TyKind};

/// Finding out what a name should have been takes a look at all others, and nobody reads this far in one body.
const MAX_EXPLAINED: usize = 100;

impl Checker<'_> {
    pub(super) fn report_unknown(&mut self, name: Name<'_>, position: Position, expected: Ty) {
        let text = name.text;
        if self.resolver.findings.len() > MAX_EXPLAINED {
            self.report(codes::E1101, name.node, format!("there is no value `{text}` in scope"));
            return;
        }
        let expected_enum = expected.def().filter(|_| self.find_variant(expected, text).is_some()).map(|def| def.name);
        let owner = self.resolver.scope_of(name.hygiene).enum_with_variant(text).into_iter().chain(expected_enum).min();
        let this = self.resolver.this_type.unwrap_or_else(Ty::error);
        if self.is_refused_member(this, name) {
            return;
        }
        if text == "_" {
            self.report(codes::E1101, name.node, "`_` drops a value, and cannot be read");
        } else if self.variables.is_declared_later(name.binder()) {
            self.report(codes::E1106, name.node, format!("`{text}` is used before it is declared"));
        } else if text == "this" {
            self.report(codes::E1101, name.node, "`this` exists only in a method that is not static");
        } else if self.receiver.is_some()
            && name.binder().quoted_by.is_none()
            && !self.declared_methods(this, name).is_empty()
        {
            self.report(codes::E1606, name.node, format!("`{text}` can be called, but it is not a value"))
                .help("wrap the call in a lambda");
        } else if self.receiver.is_none()
            && (self.find_field(this, name).is_some()
                || (position == Position::Callee && !self.declared_methods(this, name).is_empty()))
        {
            self.report(codes::E1101, name.node, format!("`{text}` needs a `{this}`, and a static method has none"));
        } else if self.resolver.names_a_type(name) {
            self.report(codes::E1101, name.node, format!("`{text}` is a type, not a value"));
        } else if owner.is_none() && self.resolver.find_module(name).is_some() {
            self.report(codes::E1101, name.node, format!("`{text}` is a module, not a value"));
        } else if let Some(owner) = owner.filter(|_| position != Position::Qualifier) {
            self.report(codes::E1303, name.node, format!("the variant `{text}` needs the name of its enum"))
                .help(format!("write `{owner}::{text}`"));
        } else if position == Position::Value && (text == "True" || text == "False") {
            // `Testing.Assert` has functions of these names, but importing it would not help.
            self.report(codes::E1101, name.node, format!("there is no value `{text}` in scope"))
                .help(format!("keywords are lower case: write `{}`", text.as_str().to_lowercase()));
        } else {
            let mut nearby: Vec<_> = self.variables.names(name.binder().quoted_by).collect();
            for info in self
                .resolver
                .this_type
                .into_iter()
                .flat_map(|this| self.semantics.holders_in_sight(self.resolver.sight(), this))
                .map(|holder| self.semantics.type_info(holder))
            {
                nearby.extend(
                    info.fields
                        .iter()
                        .map(|field| field.name)
                        .chain(info.methods.iter().map(|method| method.name))
                        .map(|name| name.as_str()),
                );
            }
            if position == Position::Qualifier && text.as_str().starts_with(char::is_uppercase) {
                self.resolver.unresolved(codes::E1108, None, name, nearby);
            } else {
                self.resolver.unresolved(codes::E1101, Some(Namespace::Value), name, nearby);
            }
        }
    }

    pub(super) fn report_no_static(&mut self, ty: Ty, name: Name<'_>, position: Position) {
        let text = name.text;
        let message = match self.declared_methods(ty, name).first() {
            Some(method) if self.semantics.signature(method.def).is_static => {
                format!("`{text}` must be called on a type that conforms to `{ty}`")
            }
            Some(_) => format!("`{text}` needs a value to be called on, not a type"),
            None if self.find_field(ty, name).is_some() => format!("the field `{text}` needs a value, not a type"),
            None if matches!(ty.kind(), TyKind::Enum(..)) && position != Position::Callee => {
                self.variant_index(ty, name);
                return;
            }
            None => return self.report_no_method(ty, name),
        };
        self.report(codes::E1606, name.node, message);
    }
}
