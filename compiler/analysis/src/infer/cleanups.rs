//! Code that must run on every way out of a block: the disposal of a scoped `use`, and the `dispose` hooks of
//! dependency injection.
//!
//! Each way out gets its own copy of the cleanups that it passes, so the IR needs no form for them, and a function
//! without any pays nothing. A panic ends the process and runs none.

use std::ops::Range;

use beskid_syntax::{Node, Symbol};

use super::Checker;
use super::propagation::Outcomes;
use crate::ir::{Arm, Callee, ExprId, ExprKind, LocalId, Pattern};
use crate::{Def, Instance, Ty};

#[derive(Clone, Copy)]
pub(super) struct Cleanup {
    action: Action,
    /// How many loops of its frame were open where it was added.
    loop_depth: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    Dispose(LocalId, Disposal),
    /// Runs the latest `dispose` hook on the stack that this local holds.
    RunHook(LocalId),
}

/// How a resource is disposed, and how its function reports that this failed.
#[derive(Clone, Copy)]
pub(super) struct Disposal {
    /// `Disposable.Dispose`.
    pub(super) requirement: Def,
    /// Of what `Dispose` returns.
    pub(super) disposed: Outcomes,
    /// Of what the function returns.
    pub(super) returned: Outcomes,
    /// The `[CleanupConversion]` function, if the two have different errors.
    pub(super) conversion: Option<Def>,
}

impl Checker<'_> {
    /// Has `action` run when the innermost block is left.
    pub(super) fn defer(&mut self, action: Action) {
        let frame = self.frame();
        frame.cleanups.push(Cleanup { action, loop_depth: frame.loops.len() });
    }

    /// The statements that `check` gives, followed by the cleanups that it deferred.
    pub(super) fn with_cleanups(&mut self, node: Node<'_>, check: impl FnOnce(&mut Self) -> Vec<ExprId>) -> ExprId {
        let first = self.frame().cleanups.len();
        let mut statements = check(self);
        if self.flow.is_reachable() {
            self.unwind_to(first, &mut statements, node);
        }
        self.frame().cleanups.truncate(first);
        self.sequence(statements, node)
    }

    /// `jump` is a `break` or a `continue`.
    pub(super) fn jump_out(&mut self, jump: ExprKind, node: Node<'_>) -> ExprId {
        let frame = self.frame();
        let first = frame.cleanups.partition_point(|cleanup| cleanup.loop_depth < frame.loops.len());
        let mut statements = Vec::new();
        self.unwind_to(first, &mut statements, node);
        let jump = self.push(jump, Ty::never(), node);
        self.after(statements, jump, node)
    }

    /// Returns `value`, unless it is a success and a disposal fails.
    pub(super) fn return_with_cleanups(&mut self, mut value: ExprId, node: Node<'_>) -> ExprId {
        let (count, mut statements) = (self.frame().cleanups.len(), Vec::new());
        if count > 0 {
            let saved = self.temporary(value, &mut statements, node);
            if let Some((outcome, disposal)) = self.run_cleanups(0..count, &mut statements, node) {
                let condition = self.has_variant(saved, disposal.returned.success, node);
                let then = self.return_if_failed(outcome, disposal, 0, node);
                statements.push(self.push(ExprKind::If { condition, then, otherwise: None }, Ty::unit(), node));
            }
            value = self.read(saved, node);
        }
        let leave = self.push(ExprKind::Return(value), Ty::never(), node);
        self.after(statements, leave, node)
    }

    /// Returns `failure`, which wins over any failed disposal. It must be one that can be evaluated after them.
    pub(super) fn return_failure(&mut self, failure: ExprId, node: Node<'_>) -> ExprId {
        let count = self.frame().cleanups.len();
        self.fail_through(0..count, failure, node)
    }

    fn fail_through(&mut self, cleanups: Range<usize>, failure: ExprId, node: Node<'_>) -> ExprId {
        let mut statements = Vec::new();
        self.run_cleanups(cleanups, &mut statements, node);
        let leave = self.push(ExprKind::Return(failure), Ty::never(), node);
        self.after(statements, leave, node)
    }

    /// Runs the cleanups from `first` on, and goes on only if none of them fails.
    fn unwind_to(&mut self, first: usize, statements: &mut Vec<ExprId>, node: Node<'_>) {
        let count = self.frame().cleanups.len();
        if let Some((outcome, disposal)) = self.run_cleanups(first..count, statements, node) {
            statements.push(self.return_if_failed(outcome, disposal, first, node));
        }
    }

    /// Runs these cleanups, the latest first. If any is a disposal, gives the local with the first failure or a success.
    fn run_cleanups(
        &mut self,
        cleanups: Range<usize>,
        statements: &mut Vec<ExprId>,
        node: Node<'_>,
    ) -> Option<(LocalId, Disposal)> {
        let mut so_far = None;
        for index in cleanups.rev() {
            match self.frame().cleanups[index].action {
                Action::RunHook(stack) => statements.push(self.run_latest_hook(stack, node)),
                Action::Dispose(resource, disposal) => {
                    let call = self.dispose(resource, disposal, node);
                    let mut outcome = self.temporary(call, statements, node);
                    if let Some((earlier, _)) = so_far {
                        let condition = self.has_variant(earlier, disposal.disposed.success, node);
                        let (then, otherwise) = (self.read(outcome, node), Some(self.read(earlier, node)));
                        let first = self.push(ExprKind::If { condition, then, otherwise }, self.ty(call), node);
                        outcome = self.temporary(first, statements, node);
                    }
                    so_far = Some((outcome, disposal));
                }
            }
        }
        so_far
    }

    fn dispose(&mut self, resource: LocalId, disposal: Disposal, node: Node<'_>) -> ExprId {
        let resource = self.read(resource, node);
        let callee = Callee::Requirement(Instance::new(disposal.requirement, [self.ty(resource)]));
        let result = self.semantics.signature(disposal.requirement).result;
        self.push(ExprKind::Call { callee, arguments: [resource].into() }, result, node)
    }

    /// If `outcome` is a failure, returns it after the first `remaining` cleanups of the frame.
    fn return_if_failed(&mut self, outcome: LocalId, disposal: Disposal, remaining: usize, node: Node<'_>) -> ExprId {
        let (scrutinee, before) = (self.read(outcome, node), self.flow.clone());
        let error = self.new_local(Symbol::default(), disposal.disposed.error.unwrap_or_else(Ty::error));
        let mut returned = self.read(error, node);
        if let Some(conversion) = disposal.conversion {
            returned = self.direct_call(Instance::new(conversion, []), vec![returned], node);
        }
        let (index, result) = (disposal.returned.failure, self.frame().result);
        let failure = self.push(ExprKind::Variant { index, payload: [returned].into() }, result, node);
        let leave = self.fail_through(0..remaining, failure, node);
        self.flow = before;
        let arms = [
            Arm { pattern: Pattern::variant(disposal.disposed.failure, Some(error)), guard: None, value: leave },
            Arm { pattern: Pattern::Wildcard, guard: None, value: self.sequence(Vec::new(), node) },
        ];
        self.push(ExprKind::Match { scrutinee, arms: arms.into() }, Ty::unit(), node)
    }

    /// Whether a local holds this variant, which has one field.
    fn has_variant(&mut self, local: LocalId, index: u32, node: Node<'_>) -> ExprId {
        let value = self.read(local, node);
        self.matches(value, Pattern::Variant { index, payload: [Pattern::Wildcard].into() }, node)
    }
}
