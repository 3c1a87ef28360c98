//! Typed bodies: what the checker makes and the code generator reads.
//!
//! Every conversion is explicit, so each operand has exactly the type that its place needs. `for`, `?`, compound
//! assignment, default and `bulk` arguments, macros and quotes are gone. Types may hold type parameters, which an
//! [`Instance`] replaces. Operands are evaluated in the order in which they are stored, and each exactly once.

use std::fmt;
use std::ops::Index;
use std::sync::Arc;

use beskid_syntax::{NodeId, Symbol};
use serde::{Deserialize, Serialize};

use crate::{Def, Ty};

/// A function, method or test with all its type arguments, those of its owner first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Instance {
    pub def: Def,
    pub arguments: Box<[Ty]>,
}

impl Instance {
    pub fn new(def: Def, arguments: impl Into<Box<[Ty]>>) -> Instance {
        Instance { def, arguments: arguments.into() }
    }

    pub fn substitute(&self, arguments: &[Ty]) -> Instance {
        Instance { def: self.def, arguments: self.arguments.iter().map(|ty| ty.substitute(arguments)).collect() }
    }
}

/// The path and type arguments. The alternate form, `{:#}`, gives the arguments their full paths too.
impl fmt::Display for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.def.path())?;
        if self.arguments.is_empty() { Ok(()) } else { crate::ty::write_list(f, "<", &self.arguments, ">") }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalId(pub u32);

#[derive(Debug, PartialEq)]
pub struct Body {
    /// The receiver of an instance method comes first.
    pub parameters: Vec<LocalId>,
    /// Those of its lambdas too.
    pub locals: Vec<Local>,
    pub exprs: Vec<Expr>,
    /// Of type `unit` or `never`; a result leaves by [`ExprKind::Return`]. Only a `unit` function reaches its end.
    pub root: ExprId,
}

impl Index<ExprId> for Body {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl Index<LocalId> for Body {
    type Output = Local;

    fn index(&self, id: LocalId) -> &Local {
        &self.locals[id.0 as usize]
    }
}

#[derive(Debug, PartialEq)]
pub struct Local {
    /// Empty for a temporary.
    pub name: Symbol,
    pub ty: Ty,
}

#[derive(Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    /// An expression of type `never` does not complete.
    pub ty: Ty,
    /// The syntax it came from; see [`crate::Lines`].
    pub node: NodeId,
}

#[derive(Debug, PartialEq)]
pub enum ExprKind {
    Literal(Literal),
    /// The path (`string`), line or column (any integer type) of this expression's node.
    Caller(CallerInfo),
    Local(LocalId),
    /// A named function as a value.
    Function(Instance),
    /// A static field. Reading or assigning it first calls it as a function for its initial value, once in a run.
    StaticField(Def),
    Lambda(Box<Lambda>),
    Call {
        callee: Callee,
        arguments: Box<[ExprId]>,
    },
    /// Each field once, by its index in the declaration.
    Record(Box<[(u32, ExprId)]>),
    Field {
        record: ExprId,
        index: u32,
    },
    Variant {
        index: u32,
        payload: Box<[ExprId]>,
    },
    Array(Box<[ExprId]>),
    /// Of an array or a string. The index is an `i64`.
    Index {
        target: ExprId,
        index: ExprId,
    },
    /// Of an array, as an `i64`.
    Length(ExprId),
    Unary(UnaryOp, ExprId),
    /// Both operands have one type, also for a shift.
    Binary(BinaryOp, ExprId, ExprId),
    /// Joins strings; there are at least two.
    Concat(Box<[ExprId]>),
    /// Turns a type for which [`Ty::has_text`] holds, once instantiated, into a string.
    Text(ExprId),
    /// Between numeric types, from `char` to an integer, or from an integer to `char`, where a number that is no
    /// Unicode scalar becomes U+FFFD. Float to integer saturates.
    Convert(ExprId),
    /// To a contract type, from a type that conforms or another contract. Once instantiated, the operand may
    /// already have that type.
    Coerce(ExprId),
    /// Gives an operand of type `never` any other type.
    Diverge(ExprId),
    /// Without a value, the local is assigned before it is read. Of type `unit`.
    Let {
        local: LocalId,
        value: Option<ExprId>,
    },
    /// The target is a `Local`, a `Field`, a `StaticField` or an `Index` of an array; its operands come before the
    /// value. Yields the value.
    Assign {
        target: ExprId,
        value: ExprId,
    },
    /// The values of the statements are dropped. Without a result it is of type `unit` or `never`.
    Block {
        statements: Box<[ExprId]>,
        result: Option<ExprId>,
    },
    /// If this is of type `unit` or `never`, the values of the branches are dropped whatever their types.
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    /// Tests `condition`, runs `body`, runs `step`, and repeats. `Continue` goes to `step`. The condition is outside
    /// the loop as far as `Break` and `Continue` go.
    Loop {
        condition: ExprId,
        body: ExprId,
        step: Option<ExprId>,
    },
    /// Traps if no arm fits. If this is of type `unit` or `never`, the values of the arms are dropped.
    Match {
        scrutinee: ExprId,
        arms: Box<[Arm]>,
    },
    Break,
    Continue,
    /// Leaves the nearest lambda or function. A `unit` result has an operand too.
    Return(ExprId),
    /// Only in a body that has an error.
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Literal {
    Unit,
    Bool(bool),
    /// Fits the expression's type.
    Int(i128),
    /// The bits of an `f64`, also for an `f32`.
    Float(u64),
    Char(char),
    String(Arc<[u8]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum CallerInfo {
    File,
    Line,
    Column,
}

#[derive(Debug, PartialEq)]
pub enum Callee {
    /// A receiver is the first argument. A callee without a body is an intrinsic.
    Function(Instance),
    /// A requirement of a contract. Its type arguments are the type that conforms, then the contract's own. Once
    /// they are instantiated, [`crate::Semantics::dispatch`] says what to call.
    Requirement(Instance),
    /// A member of an `[Extern]` contract.
    Extern { library: Symbol, symbol: Symbol },
    /// Evaluated before the arguments.
    Value(ExprId),
}

#[derive(Debug, PartialEq)]
pub struct Lambda {
    pub parameters: Vec<LocalId>,
    /// Locals of the enclosing code, copied when the lambda is made and never assigned in it. They include what its
    /// own lambdas capture from further out.
    pub captures: Vec<LocalId>,
    /// As [`Body::root`].
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    /// Of a `bool`.
    Not,
    BitNot,
}

/// `&&` and `||` are [`ExprKind::If`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    /// On every type.
    Equal,
    NotEqual,
    /// On numbers, `char` and `string`.
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Debug, PartialEq)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<ExprId>,
    pub value: ExprId,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Wildcard,
    Binding(LocalId),
    /// Of the matched value's type.
    Literal(Literal),
    Variant {
        index: u32,
        payload: Box<[Pattern]>,
    },
    /// The first that fits counts. All bind the same locals, which a `Let` without a value has declared.
    Alternatives(Box<[Pattern]>),
}

impl Pattern {
    /// A variant that holds one value, which is bound to `local`, or that holds none.
    pub(crate) fn variant(index: u32, local: Option<LocalId>) -> Pattern {
        Pattern::Variant { index, payload: local.into_iter().map(Pattern::Binding).collect() }
    }
}
