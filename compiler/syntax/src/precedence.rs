//! How tightly expressions bind, for the parser and the printer.

use crate::BinaryOp;

/// Each binds tighter than those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    /// Lambdas, `match` and whatever else ends in a block.
    Loosest,
    Assignment,
    Conditional,
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Comparison,
    Shift,
    Sum,
    Product,
    Prefix,
    Postfix,
}

impl Precedence {
    /// The loosest that can be the right operand of a binary operator of this precedence.
    pub(crate) fn tighter(self) -> Precedence {
        use Precedence::*;
        const LADDER: [Precedence; 10] =
            [And, BitOr, BitXor, BitAnd, Equality, Comparison, Shift, Sum, Product, Prefix];
        LADDER.into_iter().find(|&level| level > self).unwrap_or(Postfix)
    }
}

impl BinaryOp {
    pub(crate) fn precedence(self) -> Precedence {
        use BinaryOp::*;
        match self {
            Or => Precedence::Or,
            And => Precedence::And,
            BitOr => Precedence::BitOr,
            BitXor => Precedence::BitXor,
            BitAnd => Precedence::BitAnd,
            Equal | NotEqual | Identical | NotIdentical => Precedence::Equality,
            Less | LessOrEqual | Greater | GreaterOrEqual => Precedence::Comparison,
            ShiftLeft | ShiftRight => Precedence::Shift,
            Add | Subtract => Precedence::Sum,
            Multiply | Divide | Remainder => Precedence::Product,
        }
    }
}
