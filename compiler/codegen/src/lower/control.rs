//! Lowers branches, loops and returns.

use beskid_analysis::Ty;
use beskid_analysis::ir::{ExprId, ExprKind, Literal, UnaryOp};
use cranelift_codegen::ir::Block;

use super::scope::{LoopTargets, Scope};
use super::{Diverged, Flow, Lowering};
use crate::layout::Layout;

impl<'db> Lowering<'_, 'db> {
    /// Jumps to one of two blocks. `&&`, `||` and `!` become jumps too, and never a value.
    pub(super) fn test(&mut self, scope: &mut Scope<'_, 'db>, condition: ExprId, yes: Block, no: Block) -> Diverged {
        let known = |id: ExprId| match scope.body[id].kind {
            ExprKind::Literal(Literal::Bool(holds)) => Some(if holds { yes } else { no }),
            _ => None,
        };
        if let Some(target) = known(condition) {
            return self.jump(target, &[]);
        }
        match scope.body[condition].kind {
            ExprKind::Unary(UnaryOp::Not, operand) => self.test(scope, operand, no, yes),
            ExprKind::If { condition: first, then, otherwise: Some(otherwise) } => {
                let sides = [then, otherwise].map(|side| (side, known(side).ok_or_else(|| self.label())));
                let [if_true, if_false] = sides.map(|(_, block)| block.unwrap_or_else(|fresh| fresh));
                self.test(scope, first, if_true, if_false);
                for (side, block) in sides {
                    if block.is_err_and(|fresh| self.enter(fresh).is_ok()) {
                        self.test(scope, side, yes, no);
                    }
                }
                Diverged
            }
            _ => match self.operand(scope, condition, condition) {
                Ok(value) => self.branch(value[0], yes, no),
                Err(diverged) => diverged,
            },
        }
    }

    /// Evaluates one branch or arm, and takes its value, if that is wanted, to where they meet.
    pub(super) fn finish_branch(&mut self, scope: &mut Scope<'_, 'db>, branch: ExprId, result: Layout, end: Block) {
        if let Ok(value) = self.expr(scope, branch) {
            self.jump(end, if result.words == 0 { &[] } else { &value });
        }
    }

    /// An `if` with all the `else if`s that follow it.
    pub(super) fn conditional(&mut self, scope: &mut Scope<'_, 'db>, id: ExprId, ty: Ty) -> Flow {
        let result = self.layout(ty);
        let end = self.block(result);
        let mut rung = id;
        loop {
            let ExprKind::If { condition, then, otherwise } = scope.body[rung].kind else {
                self.finish_branch(scope, rung, result, end);
                break;
            };
            let (yes, no) = (self.label(), if otherwise.is_some() { self.label() } else { end });
            self.test(scope, condition, yes, no);
            if self.enter(yes).is_ok() {
                self.finish_branch(scope, then, result, end);
            }
            match otherwise {
                Some(next) if self.enter(no).is_ok() => rung = next,
                _ => break,
            }
        }
        self.enter(end)
    }

    pub(super) fn repeat(
        &mut self,
        scope: &mut Scope<'_, 'db>,
        id: ExprId,
        condition: ExprId,
        body: ExprId,
        step: Option<ExprId>,
    ) -> Flow {
        let [header, turn, next_turn, exit] = [(); 4].map(|()| self.label());
        self.locate(scope, id);
        self.jump(header, &[]);
        self.builder.switch_to_block(header);
        self.loop_depth += 1;
        self.test(scope, condition, turn, exit);
        if self.enter(turn).is_ok() {
            self.count_turn();
            scope.loops.push(LoopTargets { next_turn, exit });
            self.finish_branch(scope, body, Layout::EMPTY, next_turn);
            scope.loops.pop();
        }
        if self.enter(next_turn).is_ok() {
            match step {
                Some(step) => self.finish_branch(scope, step, Layout::EMPTY, header),
                None => _ = self.jump(header, &[]),
            }
        }
        self.loop_depth -= 1;
        self.builder.seal_block(header);
        self.enter(exit)
    }

    pub(super) fn leave_turn(&mut self, scope: &Scope<'_, 'db>, id: ExprId, target: fn(LoopTargets) -> Block) -> Flow {
        let Some(&targets) = scope.loops.last() else { return self.fail("it leaves a loop that it is not in") };
        self.locate(scope, id);
        Err(self.jump(target(targets), &[]))
    }

    pub(super) fn return_value(&mut self, scope: &mut Scope<'_, 'db>, id: ExprId, value: ExprId) -> Flow {
        let value = self.operand(scope, id, value)?;
        match scope.exit {
            Some(exit) => _ = self.jump(exit, &value),
            None => self.leave(&value),
        }
        Err(Diverged)
    }
}
