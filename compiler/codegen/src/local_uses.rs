//! Finds out how the code of one function or lambda uses its locals.
//!
//! A body holds its lambdas too, but each of those is compiled by itself. So this walks only the code that is wanted,
//! which keeps a function with thousands of lambdas from being read once for each of them.

use std::collections::BTreeMap;

use beskid_analysis::ir::{Body, Callee, ExprId, ExprKind, LocalId};

#[derive(Clone, Copy, Default)]
pub(crate) struct Uses {
    pub(crate) count: usize,
    /// Whether it gets a value anywhere else than where it is declared.
    pub(crate) is_assigned: bool,
}

/// The locals that the code below `root` reads or assigns, without those that only its lambdas know.
pub(crate) fn find(body: &Body, root: ExprId) -> BTreeMap<LocalId, Uses> {
    let mut uses: BTreeMap<LocalId, Uses> = BTreeMap::new();
    let mut pending = vec![root];
    while let Some(expr) = pending.pop() {
        match &body[expr].kind {
            ExprKind::Local(local) => uses.entry(*local).or_default().count += 1,
            ExprKind::Let { local, value: None } => uses.entry(*local).or_default().is_assigned = true,
            ExprKind::Assign { target, .. } if let ExprKind::Local(local) = body[*target].kind => {
                uses.entry(local).or_default().is_assigned = true;
            }
            ExprKind::Lambda(lambda) => {
                for &local in &lambda.captures {
                    uses.entry(local).or_default().count += 1;
                }
            }
            _ => {}
        }
        push_operands(&body[expr].kind, &mut pending);
    }
    uses
}

fn push_operands(kind: &ExprKind, pending: &mut Vec<ExprId>) {
    match kind {
        ExprKind::Literal(_)
        | ExprKind::Caller(_)
        | ExprKind::Local(_)
        | ExprKind::StaticField(_)
        | ExprKind::Function(_)
        | ExprKind::Lambda(_)
        | ExprKind::Break
        | ExprKind::Continue
        | ExprKind::Error => {}
        ExprKind::Field { record: operand, .. }
        | ExprKind::Length(operand)
        | ExprKind::Unary(_, operand)
        | ExprKind::Text(operand)
        | ExprKind::Convert(operand)
        | ExprKind::Coerce(operand)
        | ExprKind::Diverge(operand)
        | ExprKind::Return(operand) => pending.push(*operand),
        ExprKind::Index { target: first, index: second }
        | ExprKind::Binary(_, first, second)
        | ExprKind::Assign { target: first, value: second } => pending.extend([first, second]),
        ExprKind::Variant { payload: operands, .. } | ExprKind::Array(operands) | ExprKind::Concat(operands) => {
            pending.extend(operands);
        }
        ExprKind::Call { callee, arguments } => {
            if let Callee::Value(function) = callee {
                pending.push(*function);
            }
            pending.extend(arguments);
        }
        ExprKind::Record(fields) => pending.extend(fields.iter().map(|&(_, value)| value)),
        ExprKind::Let { value, .. } => pending.extend(value),
        ExprKind::Block { statements, result } => pending.extend(statements.iter().chain(result)),
        ExprKind::If { condition, then: first, otherwise: second }
        | ExprKind::Loop { condition, body: first, step: second } => {
            pending.extend([condition, first].into_iter().chain(second));
        }
        ExprKind::Match { scrutinee, arms } => {
            pending.push(*scrutinee);
            pending.extend(arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.value])));
        }
    }
}
