//! Statements such as `list.Push(value);`, which store their result back into their first operand.
//!
//! The library's collections are persistent: a modifier returns a new collection. Its call as a statement becomes an
//! assignment, so that it does what it seems to do. Where there is nothing to assign to, the lost result is a warning.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::finding::Report;
use crate::ir::{Callee, ExprId, ExprKind, LocalId};
use crate::{Module, NodeRef};

/// A modifier that was stored back into a local.
pub(super) struct StoredChange {
    local: LocalId,
    place: NodeRef,
    /// The modifier's own read of the local.
    operand: ExprId,
    /// Expressions from this one on may run after the change. They are numbered in the order of the text.
    visible_from: usize,
}

impl<'db> Checker<'db> {
    /// What to run for `expr`, whose value nobody takes.
    pub(super) fn keep_result(&mut self, expr: ExprId, node: Node<'_>) -> ExprId {
        let ExprKind::Call { callee: Callee::Function(instance), arguments } = self.kind(expr) else { return expr };
        let def = instance.def;
        if !def.package.is_sdk || !self.semantics.signature(def).must_use {
            return expr;
        }
        let is_modifier = Module::new("Collections").encloses(def.module)
            && arguments.first().is_some_and(|&first| self.ty(first) == self.ty(expr));
        let obstacle = if is_modifier { self.obstacle_to_storing(arguments[0]) } else { Some(ASSIGN.to_owned()) };
        let Some(help) = obstacle else { return self.store_back(expr, node) };
        let message = format!("`{}` returns a new value and changes nothing, but its result is discarded", def.name);
        self.report(codes::W1231, node, message).help(help);
        expr
    }

    /// What the user must do, if `operand` is no place that can be assigned.
    fn obstacle_to_storing(&self, operand: ExprId) -> Option<String> {
        let local = match *self.kind(operand) {
            ExprKind::Field { .. } | ExprKind::Index { .. } => return None,
            ExprKind::StaticField(field) if self.is_mutable_static(field) => return None,
            ExprKind::StaticField(field) => {
                return Some(format!("declare `{}` with `static mut`, and this statement will change it", field.name));
            }
            ExprKind::Local(local) => local,
            _ => return Some(ASSIGN.to_owned()),
        };
        let name = self.locals[local.0 as usize].name;
        let is_captured = self.frames.last().is_some_and(|frame| local < frame.first_local);
        match self.variables.of_local(local) {
            None => Some(ASSIGN.to_owned()),
            Some(_) if is_captured => {
                Some(format!("a lambda has only a copy of `{name}`; keep the value in a record's field to share it"))
            }
            Some(variable) if variable.is_mutable => None,
            Some(_) => Some(format!("declare `{name}` with `mut`, and this statement will change it")),
        }
    }

    /// The collection is read after the other arguments, since evaluating those may itself change it.
    fn store_back(&mut self, call: ExprId, node: Node<'_>) -> ExprId {
        let ExprKind::Call { arguments, .. } = self.kind(call) else { return call };
        let written = arguments.clone();
        let mut statements = Vec::new();
        let (target, operand) = self.evaluated_once(written[0], &mut statements, node);
        let mut saved = vec![operand];
        for &argument in &written[1..] {
            let local = self.temporary(argument, &mut statements, node);
            saved.push(self.read(local, node));
        }
        if let ExprKind::Call { arguments, .. } = &mut self.exprs[call.0 as usize].kind {
            *arguments = saved.into();
        }
        if let ExprKind::Local(local) = *self.kind(target) {
            let place = self.resolver.place(node);
            self.changes.push(StoredChange { local, place, operand, visible_from: self.exprs.len() });
        }
        let assignment = self.push(ExprKind::Assign { target, value: call }, self.ty(call), node);
        self.after(statements, assignment, node)
    }

    /// Checks a loop, all of which may run after a change anywhere in it.
    pub(super) fn repeating(&mut self, check: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let (start, first_change) = (self.exprs.len(), self.changes.len());
        let expr = check(self);
        for change in &mut self.changes[first_change..] {
            change.visible_from = start;
        }
        expr
    }

    /// Someone who changes a parameter and never reads it again expects the caller to see the change.
    pub(super) fn report_lost_changes(&mut self, parameters: &[LocalId]) {
        self.changes.retain(|change| parameters.contains(&change.local));
        if self.changes.is_empty() {
            return;
        }
        let mut not_reads: FxHashSet<ExprId> = self.changes.iter().map(|change| change.operand).collect();
        let mut last_reads: FxHashMap<LocalId, usize> = FxHashMap::default();
        // An assignment comes after its target, so going backwards meets it first.
        for (index, expr) in self.exprs.iter().enumerate().rev() {
            match expr.kind {
                ExprKind::Assign { target, .. } => _ = not_reads.insert(target),
                ExprKind::Local(local) if !not_reads.contains(&ExprId(index as u32)) => {
                    last_reads.entry(local).or_insert(index);
                }
                _ => {}
            }
        }
        for change in &self.changes {
            if last_reads.get(&change.local).is_none_or(|&read| read < change.visible_from) {
                let name = self.locals[change.local.0 as usize].name;
                let message = format!("this changes the parameter `{name}`, which is never read again");
                self.resolver
                    .findings
                    .report(codes::W1231, change.place, message)
                    .help("a `mut` parameter is a local copy, so the caller never sees the change: return it instead");
            }
        }
    }
}

const ASSIGN: &str = "assign the result";
