//! Checks `match` and `?:`, whose alternatives must come to one type.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, MatchArm, View};
use beskid_syntax::{Kind, Node};

use super::Checker;
use super::coercion::distinguished;
use super::generics::Readiness;
use crate::Ty;
use crate::ir::{Arm, ExprId, ExprKind, Pattern};

#[derive(Clone, Copy)]
pub(super) enum Wanted {
    Value(Ty),
    /// The expression is a statement.
    Nothing,
}

impl<'db> Checker<'db> {
    pub(super) fn wanted(&mut self, parent: Node<'_>, syntax: Option<Expression<'db>>, wanted: Wanted) -> ExprId {
        match (syntax, wanted) {
            (Some(syntax), Wanted::Nothing) => self.discarded(syntax),
            (_, Wanted::Value(expected)) => self.operand(parent, syntax, expected),
            (None, _) => self.error(parent),
        }
    }

    /// Checks alternatives of which one runs, and gives them one type. Those that need to be told their type go last.
    fn alternatives(
        &mut self,
        values: &[(Node<'db>, Option<Expression<'db>>)],
        mut wanted: Wanted,
        mut check: impl FnMut(&mut Self, usize, Wanted) -> ExprId,
    ) -> (Vec<ExprId>, Ty) {
        let expected = wanted;
        let mut order: Vec<_> = (0..values.len()).collect();
        if matches!(wanted, Wanted::Value(ty) if ty.has_unknown()) {
            order.sort_by_key(|&index| values[index].1.map(Readiness::of));
        }
        let before = self.flow.clone();
        self.flow.diverge();
        let mut exprs = vec![ExprId(0); values.len()];
        for index in order {
            let others = std::mem::replace(&mut self.flow, before.clone());
            exprs[index] = check(self, index, wanted);
            self.flow.merge(others);
            let ty = self.ty(exprs[index]);
            if matches!(wanted, Wanted::Value(hint) if hint.has_unknown())
                && !ty.is_number()
                && ty != Ty::never()
                && ty != Ty::unit()
            {
                wanted = Wanted::Value(ty);
            }
        }
        let Wanted::Value(expected) = expected else { return (exprs, self.statement_type()) };
        let ty = self.common_type(&exprs, expected);
        for (expr, &(parent, syntax)) in exprs.iter_mut().zip(values) {
            *expr = self.alternative_as(*expr, ty, syntax.map_or(parent, View::node));
        }
        (exprs, ty)
    }

    fn alternative_as(&mut self, expr: ExprId, ty: Ty, node: Node<'_>) -> ExprId {
        self.coerce(expr, ty, node).unwrap_or_else(|| {
            let (wanted, found) = distinguished(ty, self.ty(expr));
            if node.kind() == Kind::Block {
                let finding =
                    self.report(codes::E0108, node, format!("a block has no value, but this arm must give `{wanted}`"));
                finding.help("write the value without braces, or leave the block with `return`");
                return self.error(node);
            }
            self.fail(codes::E1305, node, format!("this alternative gives `{found}`, but another gives `{wanted}`"))
        })
    }

    pub(super) fn conditional(&mut self, syntax: ast::ConditionalExpression<'db>, expected: Ty) -> ExprId {
        let node = syntax.node();
        let condition = self.condition(node, syntax.condition());
        let values = [(node, syntax.when_true()), (node, syntax.when_false())];
        let (exprs, ty) = self.alternatives(&values, Wanted::Value(expected), |this, index, wanted| {
            this.wanted(node, values[index].1, wanted)
        });
        self.push(ExprKind::If { condition, then: exprs[0], otherwise: Some(exprs[1]) }, ty, node)
    }

    pub(super) fn match_expression(&mut self, syntax: ast::MatchExpression<'db>, wanted: Wanted) -> ExprId {
        let node = syntax.node();
        let scrutinee = self.operand(node, syntax.scrutinee(), Ty::unknown());
        let matched = self.ty(scrutinee);
        let written: Vec<_> =
            syntax.arms().filter_map(|arm| if let MatchArm::Arm(arm) = arm { Some(arm) } else { None }).collect();
        let values: Vec<_> = written.iter().map(|arm| (arm.node(), arm.value())).collect();
        let mut heads = vec![(None, None); written.len()];
        let mut declarations = Vec::new();
        let check_arm = |this: &mut Self, index: usize, wanted| {
            let arm = written[index];
            this.scoped(None, |this| {
                let checked = this.pattern(arm.pattern(), matched);
                if checked.has_alternatives {
                    declarations.extend(this.declare_ahead(&checked.locals, arm.node()));
                }
                let guard =
                    arm.guard().map(|guard| this.operand_as(arm.node(), Some(guard), Ty::bool(), &codes::E1308));
                heads[index] = (checked.pattern, guard);
                this.wanted(arm.node(), arm.value(), wanted)
            })
        };
        let (exprs, ty) = self.hiding_launch(|this| this.alternatives(&values, wanted, check_arm));
        let is_sound = !matched.has_error() && heads.iter().all(|(pattern, _)| pattern.is_some());
        let arms = heads.into_iter().zip(exprs).map(|((pattern, guard), value)| Arm {
            pattern: pattern.unwrap_or(Pattern::Wildcard),
            guard,
            value,
        });
        let arms: Box<[Arm]> = arms.collect();
        if is_sound {
            self.check_coverage(syntax, matched, &arms, &written);
        }
        let matching = self.push(ExprKind::Match { scrutinee, arms }, ty, node);
        self.after(declarations, matching, node)
    }
}
