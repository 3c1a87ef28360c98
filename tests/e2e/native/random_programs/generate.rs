//! Random programs that are well typed, end soon, and never trap.

use super::language::{Condition, Expr, ExprKind, Function, Int, Operator, Statement, Storage, Variable};
use crate::support::Random;

/// Only this many functions may be called, and they call nothing; that bounds the time a call takes.
const LEAVES: usize = 8;

pub(super) struct Generator {
    random: Random,
    pub(super) functions: Vec<Function>,
    variables: Vec<Variable>,
}

fn expr(ty: Int, kind: ExprKind) -> Expr {
    Expr { ty, kind: Box::new(kind) }
}

fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
    expr(left.ty.common(right.ty), ExprKind::Binary(operator, left, right))
}

impl Generator {
    pub(super) fn new(seed: u64) -> Generator {
        Generator { random: Random(seed), functions: Vec::new(), variables: Vec::new() }
    }

    fn int(&mut self) -> Int {
        Int { bits: self.random.pick(&[8, 16, 32, 64]), signed: self.random.pick(&[true, false]) }
    }

    fn variable(&mut self) -> Variable {
        let index = self.random.below(self.variables.len());
        self.variables[index]
    }

    /// Often near zero or near a power of two.
    pub(super) fn number(&mut self, ty: Int) -> i128 {
        let (any, power) = (self.random.bits().into(), 1 << self.random.below(64));
        let base = self.random.pick(&[0, 1 << (ty.bits - 1), power, any]);
        ty.wrap(base + self.random.below(5) as i128 - 2)
    }

    pub(super) fn add_function(&mut self) {
        let storages = [Storage::Local, Storage::Local, Storage::Field, Storage::Element];
        self.variables = (0..1 + self.random.below(8))
            .map(|index| Variable { index, ty: self.int(), storage: self.random.pick(&storages) })
            .collect();
        let (ty, depth) = (self.int(), if self.functions.len() < LEAVES { 0 } else { 2 });
        let body = self.statements(ty, depth, false);
        // The result depends on every variable, so that a wrong assignment shows.
        let result = self.variables.clone().into_iter().fold(self.expr(ty, 2), |sum, variable| {
            binary(Operator::Add, sum, expr(ty, ExprKind::Convert(expr(variable.ty, ExprKind::Read(variable)))))
        });
        self.functions.push(Function { variables: self.variables.clone(), body, result });
    }

    fn statements(&mut self, result: Int, depth: u32, in_loop: bool) -> Vec<Statement> {
        (0..self.random.below(2 + depth as usize * 2)).map(|_| self.statement(result, depth, in_loop)).collect()
    }

    fn statement(&mut self, result: Int, depth: u32, in_loop: bool) -> Statement {
        match self.random.below(12) {
            0 | 1 if depth > 0 => {
                let [then, otherwise] = [(); 2].map(|()| self.statements(result, depth - 1, in_loop));
                Statement::If(self.condition(2), then, otherwise)
            }
            2..=4 if depth > 0 => Statement::Repeat(self.random.below(5), self.statements(result, depth - 1, true)),
            5 if in_loop => Statement::BreakIf(self.condition(1)),
            6 if in_loop => Statement::ContinueIf(self.condition(1)),
            7 if depth < 2 => Statement::ReturnIf(self.condition(1), self.expr(result, 2)),
            _ => {
                let variable = self.variable();
                Statement::Assign(variable, self.expr(variable.ty, 3))
            }
        }
    }

    fn condition(&mut self, depth: u32) -> Condition {
        match if depth == 0 { 3 } else { self.random.below(6) } {
            0 => Condition::Not(Box::new(self.condition(depth - 1))),
            1 => Condition::Both(Box::new([(); 2].map(|()| self.condition(depth - 1)))),
            2 => Condition::Either(Box::new([(); 2].map(|()| self.condition(depth - 1)))),
            _ => Condition::Compare(
                self.any(depth),
                self.random.pick(&["<", "<=", "==", "!=", ">=", ">"]),
                self.any(depth),
            ),
        }
    }

    fn any(&mut self, depth: u32) -> Expr {
        let ty = self.int();
        self.expr(ty, depth)
    }

    fn expr(&mut self, ty: Int, depth: u32) -> Expr {
        let found = if depth == 0 { self.leaf(ty) } else { self.compound(ty, depth - 1) };
        if found.ty == ty { found } else { expr(ty, ExprKind::Convert(found)) }
    }

    fn leaf(&mut self, ty: Int) -> Expr {
        let variable = self.variable();
        match self.random.below(3) {
            0 => expr(ty, ExprKind::Literal(self.number(ty))),
            _ => expr(variable.ty, ExprKind::Read(variable)),
        }
    }

    fn compound(&mut self, ty: Int, depth: u32) -> Expr {
        use Operator::*;
        let literal = |value| expr(ty, ExprKind::Literal(ty.wrap(value)));
        match self.random.below(16) {
            0 => expr(ty, ExprKind::Negate(binary(Xor, self.expr(ty, depth), self.expr(ty, 0)))),
            1 => expr(ty, ExprKind::Invert(self.expr(ty, depth))),
            2 => expr(ty, ExprKind::Unwrap(self.expr(ty, depth))),
            3 => expr(ty, ExprKind::Choose(self.condition(depth), self.expr(ty, depth), self.expr(ty, depth))),
            4 => {
                let variable = self.variable();
                expr(variable.ty, ExprKind::Assign(variable, self.expr(variable.ty, depth)))
            }
            5 => {
                let scrutinee = binary(Subtract, binary(And, self.expr(ty, depth), literal(7)), literal(2));
                let arms = (-2..self.random.below(7) as i128 - 1).map(|key| (ty.wrap(key), self.expr(ty, 0))).collect();
                expr(ty, ExprKind::Match(scrutinee, arms, self.expr(ty, depth)))
            }
            6 if self.functions.len() >= LEAVES => {
                let callee = self.random.below(LEAVES);
                let (result, parameters) = (self.functions[callee].result.ty, self.functions[callee].variables.clone());
                expr(result, ExprKind::Call(callee, parameters.iter().map(|input| self.expr(input.ty, 0)).collect()))
            }
            7 | 8 => {
                // Neither 0 nor -1.
                let divisor = match self.number(ty) {
                    -1 | 0 | 2 => binary(And, binary(Or, self.expr(ty, depth), literal(1)), literal(!2)),
                    constant => literal(constant),
                };
                binary(self.random.pick(&[Divide, Remainder]), self.expr(ty, depth), divisor)
            }
            9 | 10 => binary(self.random.pick(&[ShiftLeft, ShiftRight]), self.expr(ty, depth), self.expr(ty, depth)),
            _ => binary(
                self.random.pick(&[Add, Subtract, Multiply, And, Or, Xor]),
                self.expr(ty, depth),
                self.any(depth),
            ),
        }
    }
}
