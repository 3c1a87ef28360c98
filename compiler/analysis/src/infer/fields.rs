//! Checks the defaults of fields and the initial values of static fields, and the uses of both.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, Expression, View};

use super::Checker;
use crate::ir::{ExprId, ExprKind};
use crate::names::{Name, Target};
use crate::{Def, Instance, Ty, TyKind};

impl<'db> Checker<'db> {
    /// The body of a default, whose declaration is the expression itself, or of a static field.
    pub(super) fn initializer(&mut self, declaration: Node<'db>) -> ExprId {
        let syntax = self.semantics.code_of(self.def).and_then(Expression::cast);
        let ty = self.frame().result;
        let value = self.operand_as(declaration, syntax, ty, &codes::E1206);
        self.push(ExprKind::Return(value), Ty::never(), declaration)
    }

    /// A record with the given fields, which are evaluated first. The others get their defaults, and events start empty.
    pub(super) fn completed_record(&mut self, record: Ty, mut values: Vec<(u32, ExprId)>, node: Node<'_>) -> ExprId {
        let fields = record.def().map_or(&[][..], |def| &self.semantics.type_info(def).fields);
        let mut is_given = vec![false; fields.len()];
        for &(index, _) in &values {
            is_given[index as usize] = true;
        }
        for (index, field) in (0..).zip(fields).filter(|&(index, _)| !is_given[index as usize]) {
            if let Some(default) = field.default {
                values.push((index, self.direct_call(Instance::new(default, record.arguments()), Vec::new(), node)));
            } else if field.event().is_some() {
                let handlers = field.ty.substitute(record.arguments());
                values.push((index, self.push(ExprKind::Array(Box::default()), handlers, node)));
            }
        }
        self.push(ExprKind::Record(values.into()), record, node)
    }

    pub(super) fn find_static_field(&self, ty: Ty, name: Name<'_>) -> Option<Def> {
        let TyKind::Record(record, _) = ty.kind() else { return None };
        self.semantics.type_info(*record).static_fields.iter().copied().find(|field| field.name == name.text)
    }

    pub(super) fn static_field(&mut self, field: Def, name: Name<'_>, node: Node<'_>) -> ExprId {
        self.resolver.refer(name, Target::Def(field));
        self.push(ExprKind::StaticField(field), self.semantics.signature(field).result, node)
    }

    pub(super) fn is_mutable_static(&self, field: Def) -> bool {
        self.semantics.header_node(field).cast().is_some_and(ast::StaticFieldDeclaration::is_mutable)
    }

    /// Reports an assignment to a static field that is not `mut`.
    pub(super) fn require_mutable(&mut self, field: Def, target: Node<'_>) {
        if !self.is_mutable_static(field) {
            let declaration = self.semantics.place_of(field);
            self.report(codes::E1214, target, format!("`{}` is assigned, but it is not `mut`", field.name))
                .related(declaration, "declared here")
                .help("declare it with `static mut`");
        }
    }

    /// Whether the bare name may mean this field or static field of the current type. A name in a quote sees only the
    /// fields that its own invocation declared, either with the record or by adding them.
    pub(super) fn sees_field(&self, record: Def, name: Name<'_>) -> bool {
        let Some(invocation) = name.binder().quoted_by else { return true };
        let semantics = self.semantics;
        let info = semantics.type_info(record);
        let fields = info.fields.iter().filter(|field| field.name == name.text).map(|field| (field.unit, field.node));
        let static_fields = info.static_fields.iter().filter(|field| field.name == name.text);
        fields.chain(static_fields.map(|&field| (field.unit, semantics.item(field).node))).any(|(key, node)| {
            let Some(unit) = semantics.unit(key) else { return false };
            let declared_name = semantics.item_tree(unit).skeleton.node(node).named_slot("name");
            semantics.header(unit).invocation == Some(invocation)
                || declared_name.is_some_and(|declared| declared.hygiene() == name.hygiene)
        })
    }
}
