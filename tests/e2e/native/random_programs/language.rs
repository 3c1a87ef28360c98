//! A small language of integer programs, and its Beskid text.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Int {
    pub(super) bits: u32,
    pub(super) signed: bool,
}

impl Int {
    /// Keeps the low bits.
    pub(super) fn wrap(self, value: i128) -> i128 {
        let low = value.rem_euclid(1 << self.bits);
        if self.signed && low >> (self.bits - 1) == 1 { low - (1 << self.bits) } else { low }
    }

    /// The type in which an operator on both works.
    pub(super) fn common(self, other: Int) -> Int {
        std::cmp::max_by_key(self, other, |int| (int.bits, !int.signed))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

/// Each variable of a function has a type and one way of being stored.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) index: usize,
    pub(super) ty: Int,
    pub(super) storage: Storage,
}

#[derive(Clone, Copy)]
pub(super) enum Storage {
    Local,
    Field,
    Element,
}

pub(super) struct Expr {
    pub(super) ty: Int,
    pub(super) kind: Box<ExprKind>,
}

pub(super) enum ExprKind {
    Literal(i128),
    Read(Variable),
    Assign(Variable, Expr),
    Negate(Expr),
    Invert(Expr),
    Convert(Expr),
    Binary(Operator, Expr, Expr),
    Choose(Condition, Expr, Expr),
    Match(Expr, Vec<(i128, Expr)>, Expr),
    /// Through the payload of an enum and back.
    Unwrap(Expr),
    Call(usize, Vec<Expr>),
}

pub(super) enum Condition {
    Compare(Expr, &'static str, Expr),
    Not(Box<Condition>),
    Both(Box<[Condition; 2]>),
    Either(Box<[Condition; 2]>),
}

pub(super) enum Statement {
    Assign(Variable, Expr),
    If(Condition, Vec<Statement>, Vec<Statement>),
    Repeat(usize, Vec<Statement>),
    BreakIf(Condition),
    ContinueIf(Condition),
    ReturnIf(Condition, Expr),
}

pub(super) struct Function {
    /// Each starts as the parameter of its index.
    pub(super) variables: Vec<Variable>,
    pub(super) body: Vec<Statement>,
    pub(super) result: Expr,
}

pub(super) const PRELUDE: &str = "type Cell<T> { u8 padding, T value }
enum Wrapped<T> { Nothing, Something(bool flag, T value) }
T Unwrap<T>(Wrapped<T> wrapped) {
    return match wrapped { Wrapped::Something(true, value) => value, _ => __panic_str(\"lost\") };
}
";

fn list<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

impl Function {
    pub(super) fn text(&self, index: usize) -> String {
        let parameters = list(self.variables.iter().map(|Variable { index, ty, .. }| format!("{ty} p{index}")), ", ");
        let declarations = self.variables.iter().map(|Variable { index, ty, storage }| match storage {
            Storage::Local => format!("mut {ty} v{index} = p{index};\n"),
            Storage::Field => format!("let v{index} = Cell<{ty}> {{ padding: 255, value: p{index} }};\n"),
            Storage::Element => format!("{ty}[] v{index} = [~p{index}, p{index}, ~p{index}];\n"),
        });
        let (declarations, body, result) = (list(declarations, ""), list(&self.body, ""), &self.result);
        format!("{} F{index}({parameters}) {{\n{declarations}{body}return {result};\n}}\n", result.ty)
    }
}

impl Display for Int {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits)
    }
}

impl Display for Operator {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"][*self as usize])
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "v{}{}", self.index, ["", ".value", "[1]"][self.storage as usize])
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let ty = self.ty;
        match &*self.kind {
            ExprKind::Literal(value) => write!(f, "({value}_{ty})"),
            ExprKind::Read(variable) => variable.fmt(f),
            ExprKind::Assign(variable, value) => write!(f, "({variable} = {value})"),
            ExprKind::Negate(operand) => write!(f, "(-{operand})"),
            ExprKind::Invert(operand) => write!(f, "(~{operand})"),
            ExprKind::Convert(operand) => write!(f, "{ty}({operand})"),
            ExprKind::Binary(operator, left, right) => write!(f, "({left} {operator} {right})"),
            ExprKind::Choose(condition, then, otherwise) => write!(f, "({condition} ? {then} : {otherwise})"),
            ExprKind::Match(scrutinee, arms, otherwise) => {
                let arms = arms.iter().map(|(key, value)| format!("{key}_{} => {value}, ", scrutinee.ty));
                write!(f, "(match {scrutinee} {{ {}_ => {otherwise} }})", list(arms, ""))
            }
            ExprKind::Unwrap(value) => write!(f, "Unwrap<{ty}>(Wrapped::Something(true, {value}))"),
            ExprKind::Call(function, arguments) => write!(f, "F{function}({})", list(arguments, ", ")),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Compare(left, operator, right) => write!(f, "({left} {operator} {right})"),
            Condition::Not(condition) => write!(f, "!{condition}"),
            Condition::Both(sides) => write!(f, "({} && {})", sides[0], sides[1]),
            Condition::Either(sides) => write!(f, "({} || {})", sides[0], sides[1]),
        }
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Statement::Assign(variable, value) => writeln!(f, "{variable} = {value};"),
            Statement::If(condition, then, otherwise) => {
                writeln!(f, "if {condition} {{\n{}}} else {{\n{}}}", list(then, ""), list(otherwise, ""))
            }
            Statement::Repeat(turns, body) => writeln!(f, "for turn in range(0, {turns}) {{\n{}}}", list(body, "")),
            Statement::BreakIf(condition) => writeln!(f, "if {condition} {{ break; }}"),
            Statement::ContinueIf(condition) => writeln!(f, "if {condition} {{ continue; }}"),
            Statement::ReturnIf(condition, value) => writeln!(f, "if {condition} {{ return {value}; }}"),
        }
    }
}
