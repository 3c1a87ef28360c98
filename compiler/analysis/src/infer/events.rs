//! Subscribing to an event, and raising it.
//!
//! An event is a hidden field with an array of handlers. Subscribing and unsubscribing replace the array and never
//! write to it, so a raise that is under way keeps the handlers that it started with.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{AssignOp, Node};

use super::Checker;
use super::arguments::Formals;
use crate::ir::{Callee, ExprId, ExprKind, Literal};
use crate::{Event, Field, Ty, TyKind};

const LIBRARY: &str = "Core.Intrinsics.Events";

/// An event of one record, as in `bell.Rang`.
#[derive(Clone, Copy)]
pub(super) struct EventAccess<'db> {
    /// The read of the field that holds its handlers.
    handlers: ExprId,
    handler_type: Ty,
    owner: Ty,
    field: &'db Field,
    event: &'db Event,
}

impl<'db> Checker<'db> {
    /// The event that `expr` reads as a field, if it is one.
    pub(super) fn event_at(&self, expr: ExprId) -> Option<EventAccess<'db>> {
        let (&ExprKind::Field { record, index }, &TyKind::Array(handler_type)) =
            (self.kind(expr), self.ty(expr).kind())
        else {
            return None;
        };
        let owner = self.ty(record);
        let field = &self.semantics.type_info(owner.def()?).fields[index as usize];
        Some(EventAccess { handlers: expr, handler_type, owner, field, event: field.event()? })
    }

    /// Reports `expr` if it is an event, which stands where a value is needed.
    pub(super) fn refuse_event(&mut self, expr: ExprId, node: Node<'_>) -> ExprId {
        match self.event_at(expr) {
            Some(access) => self.event_as_value(access.field, node),
            None => expr,
        }
    }

    pub(super) fn event_as_value(&mut self, event: &Field, node: Node<'_>) -> ExprId {
        self.report(codes::E1263, node, format!("`{}` is an event, not a value", event.name))
            .help("add a handler with `+=`, remove one with `-=`, or call it to raise it");
        self.error(node)
    }

    /// `event += handler` or `event -= handler`.
    pub(super) fn subscription(&mut self, access: EventAccess<'db>, syntax: ast::AssignmentExpression<'db>) -> ExprId {
        let node = syntax.node();
        let is_adding = syntax.operator() == AssignOp::Add;
        if !is_adding && syntax.operator() != AssignOp::Subtract {
            self.event_as_value(access.field, syntax.target().map_or(node, View::node));
            return self.abandon(node, syntax.value());
        }
        let mut statements = Vec::new();
        let (target, current) = self.evaluated_once(access.handlers, &mut statements, node);
        let handler_type = access.handler_type;
        let handler = self.operand_as(node, syntax.value(), handler_type, &codes::E1206);
        let handler = self.temporary(handler, &mut statements, node);

        let mut arguments = vec![current, self.read(handler, node)];
        if is_adding {
            arguments.push(self.literal(Literal::Int(access.event.capacity.into()), Ty::i64(), node));
            arguments.push(self.string(access.field.name.as_str().as_bytes(), node));
        }
        let function = if is_adding { "Subscribe" } else { "Unsubscribe" };
        let value = self.library_call(LIBRARY, function, &[handler_type], arguments, node);
        statements.push(self.push(ExprKind::Assign { target, value }, self.ty(target), node));
        self.sequence(statements, node)
    }

    /// `+=` or `-=` with a function on its right and no event on its left.
    pub(super) fn misdirected_subscription(&mut self, target: Ty, syntax: ast::AssignmentExpression<'db>) -> ExprId {
        let node = syntax.node();
        if target.has_error() {
            return self.error(node);
        }
        let message = format!("a handler can only be added to or removed from an event, not `{target}`");
        self.report(codes::E1221, syntax.target().map_or(node, View::node), message)
            .help("an event is declared in a record, as in `event Changed(i64 value),`");
        self.error(node)
    }

    /// `blame` is the event's name.
    pub(super) fn raise(
        &mut self,
        access: EventAccess<'db>,
        node: Node<'db>,
        blame: Node<'db>,
        written: Vec<Expression<'db>>,
    ) -> ExprId {
        let EventAccess { owner, field, event, .. } = access;
        if self.resolver.this_type.and_then(Ty::def) != owner.def() {
            let message = format!("the event `{}` is raised outside the methods of `{owner}`", field.name);
            self.report(codes::E1219, blame, message).help(format!("give `{owner}` a method that raises it"));
        }
        let mut statements = Vec::new();
        let (_, handlers) = self.evaluated_once(access.handlers, &mut statements, node);
        let formals = Formals { title: field.name, parameters: &event.parameters, type_arguments: owner.arguments() };
        let Some(values) = self.plain_arguments(formals, written, blame, &codes::E1204, &codes::E1205) else {
            return self.error(node);
        };
        let saved: Vec<_> = values.into_iter().map(|value| self.temporary(value, &mut statements, node)).collect();
        statements.push(self.for_each(handlers, node, |this, handler| {
            let arguments = saved.iter().map(|&local| this.read(local, node)).collect();
            this.push(ExprKind::Call { callee: Callee::Value(handler), arguments }, Ty::unit(), node)
        }));
        self.sequence(statements, node)
    }
}
