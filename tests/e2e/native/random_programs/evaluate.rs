//! What the programs mean, by the language's rules and in 128-bit arithmetic.

use super::language::{Condition, Expr, ExprKind, Function, Operator, Statement};

enum Exit {
    Break,
    Continue,
    Return(i128),
}

struct Frame<'a> {
    functions: &'a [Function],
    variables: Vec<i128>,
}

pub(super) fn call(functions: &[Function], index: usize, arguments: Vec<i128>) -> i128 {
    let mut frame = Frame { functions, variables: arguments };
    match frame.run(&functions[index].body) {
        Err(Exit::Return(value)) => value,
        _ => frame.value(&functions[index].result),
    }
}

impl Frame<'_> {
    fn run(&mut self, statements: &[Statement]) -> Result<(), Exit> {
        for statement in statements {
            match statement {
                Statement::Assign(variable, value) => self.variables[variable.index] = self.value(value),
                Statement::If(condition, then, otherwise) => {
                    let branch = if self.holds(condition) { then } else { otherwise };
                    self.run(branch)?;
                }
                Statement::Repeat(turns, body) => {
                    for _ in 0..*turns {
                        match self.run(body) {
                            Ok(()) | Err(Exit::Continue) => {}
                            Err(Exit::Break) => break,
                            returned => return returned,
                        }
                    }
                }
                Statement::BreakIf(condition) if self.holds(condition) => return Err(Exit::Break),
                Statement::ContinueIf(condition) if self.holds(condition) => return Err(Exit::Continue),
                Statement::ReturnIf(condition, value) if self.holds(condition) => {
                    return Err(Exit::Return(self.value(value)));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn operands(&mut self, left: &Expr, right: &Expr) -> (i128, i128) {
        let common = left.ty.common(right.ty);
        (common.wrap(self.value(left)), common.wrap(self.value(right)))
    }

    fn holds(&mut self, condition: &Condition) -> bool {
        match condition {
            Condition::Compare(left, operator, right) => {
                let (left, right) = self.operands(left, right);
                match *operator {
                    "!=" => left != right,
                    _ => operator.contains(['<', '=', '>'][(left.cmp(&right) as isize + 1) as usize]),
                }
            }
            Condition::Not(condition) => !self.holds(condition),
            Condition::Both(sides) => sides.iter().all(|side| self.holds(side)),
            Condition::Either(sides) => sides.iter().any(|side| self.holds(side)),
        }
    }

    fn value(&mut self, expr: &Expr) -> i128 {
        let bits = expr.ty.bits;
        expr.ty.wrap(match &*expr.kind {
            ExprKind::Literal(value) => *value,
            ExprKind::Read(variable) => self.variables[variable.index],
            ExprKind::Assign(variable, value) => {
                self.variables[variable.index] = self.value(value);
                self.variables[variable.index]
            }
            ExprKind::Negate(operand) => -self.value(operand),
            ExprKind::Invert(operand) => !self.value(operand),
            ExprKind::Convert(operand) | ExprKind::Unwrap(operand) => self.value(operand),
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = self.operands(left, right);
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left.wrapping_mul(right),
                    Operator::Divide => left / right,
                    Operator::Remainder => left % right,
                    Operator::And => left & right,
                    Operator::Or => left | right,
                    Operator::Xor => left ^ right,
                    Operator::ShiftLeft => left << right.rem_euclid(bits.into()),
                    Operator::ShiftRight => left.rem_euclid(1 << bits) >> right.rem_euclid(bits.into()),
                }
            }
            ExprKind::Choose(condition, then, otherwise) => {
                let chosen = if self.holds(condition) { then } else { otherwise };
                self.value(chosen)
            }
            ExprKind::Match(scrutinee, arms, otherwise) => {
                let scrutinee = self.value(scrutinee);
                self.value(arms.iter().find(|(key, _)| *key == scrutinee).map_or(otherwise, |(_, value)| value))
            }
            ExprKind::Call(function, arguments) => {
                call(self.functions, *function, arguments.iter().map(|argument| self.value(argument)).collect())
            }
        })
    }
}
