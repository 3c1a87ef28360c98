//! Resolves the fields of records and variants, and static fields. Events and `inject` members are fields too.
//!
//! A field's default and a static field's initial value each get the signature of a static method without
//! parameters. So they are checked once, where they are written, and compiled like any other function.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, Expression, Member, View};
use rustc_hash::FxHashSet;

use super::{Lowering, named};
use crate::hosts::Search;
use crate::ir::Literal;
use crate::signature::FieldRole;
use crate::{Def, Event, Field, Generics, Signature, Ty, TyKind};

const DEFAULT_EVENT_CAPACITY: i64 = 16;

impl Lowering<'_> {
    /// `generics` are those of `owner`, the type or block that holds the fields.
    pub(super) fn fields<'t>(
        &mut self,
        owner: Def,
        generics: &Generics,
        declared: impl Iterator<Item = Member<'t>>,
    ) -> Vec<Field> {
        let mut seen = FxHashSet::default();
        let mut fields = Vec::new();
        for field in declared {
            let node = field.node();
            self.attributes(node, None);
            let (ty, is_public, role) = match field {
                Member::FieldDeclaration(plain) => {
                    (self.resolver.ty_or(plain.ty(), &codes::E1005), plain.is_public(), FieldRole::Plain)
                }
                Member::InjectDeclaration(injected) => {
                    let role = FieldRole::Injected(Search::qualified(injected.is_global(), injected.is_parent()));
                    (self.resolver.ty_or(injected.ty(), &codes::E1005), injected.is_public(), role)
                }
                Member::EventDeclaration(syntax) => {
                    let event = self.event(syntax);
                    let inputs = event.parameters.iter().map(|parameter| parameter.ty).collect();
                    let handlers = Ty::array(Ty::new(TyKind::Function(inputs, Ty::unit())));
                    (handlers, syntax.is_public(), FieldRole::Event(event))
                }
                _ => continue,
            };
            let default =
                node.named_slot("default").and_then(|value| self.items.enclosing(value.id())).map(|item| item.def);
            if let Some(default) = default {
                self.initializer(default, generics.clone(), ty);
            }
            let Some(name) = node.named_slot("name").and_then(ast::Identifier::cast) else { continue };
            if seen.insert(name.text()) {
                fields.push(Field {
                    name: name.text(),
                    ty,
                    is_public,
                    default,
                    role,
                    unit: owner.unit,
                    node: node.id(),
                });
            } else {
                self.resolver.report(
                    codes::E1102,
                    name.node(),
                    format!("the field `{}` is declared twice", name.text()),
                );
            }
        }
        fields
    }

    fn event(&mut self, syntax: ast::EventDeclaration<'_>) -> Event {
        self.distinct_parameters(syntax.node(), &codes::E1102);
        let capacity = syntax.capacity().and_then(|written| self.event_capacity(written));
        Event { capacity: capacity.unwrap_or(DEFAULT_EVENT_CAPACITY), parameters: self.parameters(syntax.node()) }
    }

    fn event_capacity(&mut self, written: ast::IntegerLiteral<'_>) -> Option<i64> {
        let constant = self.resolver.literal(Expression::IntegerLiteral(written), false)?;
        match constant.literal {
            _ if constant.ty.has_error() => None,
            Literal::Int(capacity @ 1..) => Some(i64::try_from(capacity).unwrap_or(i64::MAX)),
            _ => {
                self.resolver
                    .report(codes::E1220, written.node(), "an event must have room for at least one handler")
                    .help(format!("without the braces, its capacity is {DEFAULT_EVENT_CAPACITY}"));
                None
            }
        }
    }

    /// `generics` are those of the record.
    pub(super) fn static_field(&mut self, def: Def, node: Node<'_>, generics: Generics) {
        self.attributes(node, None);
        let mut ty = self.resolver.ty_or(node.named_slot("type").and_then(View::cast), &codes::E1005);
        if !generics.parameters.is_empty() {
            self.resolver
                .report(codes::E1620, named(node), format!("the static field `{}` is in a generic type", def.name))
                .help("move it to a record without type parameters");
            ty = Ty::error();
        }
        self.initializer(def, generics, ty);
        if let Some(owner) = def.owner.and_then(|owner| self.out.types.get_mut(&owner)) {
            owner.static_fields.push(def);
        }
    }

    fn initializer(&mut self, def: Def, mut generics: Generics, result: Ty) {
        generics.inherited = generics.parameters.len();
        let signature = Signature { generics, owner: self.resolver.this_type, ..Signature::without_inputs(result) };
        self.out.signatures.insert(def, signature);
    }
}
