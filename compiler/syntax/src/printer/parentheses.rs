//! Where a tree needs parentheses for its text to be read back as the same tree.

use super::Printer;
use super::layout::Op;
use crate::ast::BinaryExpression;
use crate::literal::is_word;
use crate::precedence::Precedence;
use crate::{BinaryOp, Category, Kind, Node};

/// What surrounds an expression, up to the nearest brackets.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    /// The loosest expression that can stand here.
    floor: Precedence,
    follower: Follower,
    in_head: bool,
    in_guard: bool,
    in_conditional: bool,
    /// Whether `let pattern = value` can stand here without parentheses of its own.
    takes_let: bool,
}

/// The token after an expression, where that matters.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Follower {
    /// A separator or a closing bracket.
    Delimiter,
    Arguments,
    Dot,
    Other,
}

impl Surroundings {
    pub(super) const FREE: Surroundings = Surroundings {
        floor: Precedence::Loosest,
        follower: Follower::Delimiter,
        in_head: false,
        in_guard: false,
        in_conditional: false,
        takes_let: false,
    };

    /// The place of a node in its own tree.
    pub(super) fn of(node: Node<'_>) -> Surroundings {
        node.enclosing().fold(Surroundings::FREE, |place, parent| {
            let slot = parent.kind().slots().iter().zip(parent.cells()).find(|(_, cell)| cell.contains(node.id()));
            slot.map_or(Surroundings::FREE, |(slot, _)| place.inside(parent, slot.name))
        })
    }

    /// The place of a slot of `parent`, which stands in this place.
    pub(super) fn inside(self, parent: Node<'_>, slot: &str) -> Surroundings {
        use Kind::*;
        let is_and = parent.kind() == BinaryExpression && precedence(parent) == Precedence::And;
        let takes_let = self.takes_let && self.in_head && is_and;
        let before = |floor, follower| Surroundings { floor, follower, takes_let, ..self };
        let last = |floor| Surroundings { floor, takes_let, ..self };
        let head = Surroundings { in_head: true, follower: Follower::Other, ..Surroundings::FREE };
        match (parent.kind(), slot) {
            (CallExpression, "callee") => before(Precedence::Postfix, Follower::Arguments),
            (MemberExpression, "receiver") => before(Precedence::Postfix, Follower::Dot),
            (IndexExpression, "receiver") | (PropagateExpression, _) => before(Precedence::Postfix, Follower::Other),
            (ArrayType | ProjectedType, _) => before(Precedence::Postfix, Follower::Other),
            (FunctionType, "result") => self,
            (UnaryExpression, _) => last(Precedence::Prefix),
            (BinaryExpression, "left") => before(precedence(parent), Follower::Other),
            (BinaryExpression, _) => last(precedence(parent).tighter()),
            (AssignmentExpression, "target") => before(Precedence::Or, Follower::Other),
            (AssignmentExpression, _) | (LambdaExpression, "body") => last(Precedence::Loosest),
            (ConditionalExpression, _) => {
                let floor = if slot == "condition" { Precedence::Or } else { Precedence::Conditional };
                Surroundings { in_conditional: true, ..before(floor, Follower::Other) }
            }
            (LetExpression, "value") => last(Precedence::And.tighter()),
            (ParenthesizedExpression, _) => Surroundings { takes_let: true, ..Surroundings::FREE },
            (IfStatement | WhileStatement, "condition") => Surroundings { takes_let: true, ..head },
            (ForStatement, "source") | (MatchExpression, "scrutinee") => head,
            (Arm, "guard") => Surroundings { in_guard: true, follower: Follower::Other, ..Surroundings::FREE },
            _ => Surroundings::FREE,
        }
    }

    /// Whether a type here is followed by `[]` or `::`, which would bind to the result of `(A) => B`.
    pub(super) fn has_suffix(self) -> bool {
        self.floor == Precedence::Postfix
    }

    /// Whether an expression that binds tightly enough would still be misread here.
    fn misreads(self, node: Node<'_>) -> bool {
        let is_named = |name| node.name().is_some_and(|own| own == name);
        match node.kind() {
            Kind::NameExpression | Kind::MemberExpression if node.named_slot("typeArguments").is_some() => {
                self.follower == Follower::Other
            }
            Kind::NameExpression => {
                (self.in_head && is_named("clif")) || (self.follower == Follower::Arguments && is_named("spawn"))
            }
            Kind::VariantExpression => self.follower == Follower::Arguments && !has_parentheses(node, "arguments"),
            Kind::PropagateExpression => self.in_conditional && self.follower != Follower::Dot,
            Kind::LambdaExpression => self.in_head || self.in_guard,
            Kind::LetExpression => !self.takes_let,
            Kind::RecordExpression | Kind::ClifExpression => self.in_head,
            _ => self.in_head && precedence(node) == Precedence::Loosest,
        }
    }
}

pub(super) fn precedence(node: Node<'_>) -> Precedence {
    match node.kind() {
        Kind::LambdaExpression | Kind::MatchExpression | Kind::Block | Kind::TryExpression => Precedence::Loosest,
        Kind::MacroCall if node.named_slot("block").is_some() => Precedence::Loosest,
        Kind::AssignmentExpression => Precedence::Assignment,
        Kind::ConditionalExpression => Precedence::Conditional,
        Kind::UnaryExpression => Precedence::Prefix,
        _ => node.cast::<BinaryExpression>().map_or(Precedence::Postfix, |binary| binary.operator().precedence()),
    }
}

/// Whether the child in a slot is printed in parentheses because of its precedence.
pub(crate) fn binds_too_loosely(parent: Node<'_>, slot: &str, child: Node<'_>) -> bool {
    precedence(child) < Precedence::Postfix && precedence(child) < Surroundings::FREE.inside(parent, slot).floor
}

/// Whether a node whose parentheses are optional is written with them.
pub(super) fn has_parentheses(node: Node<'_>, list: &str) -> bool {
    node.has_flag("(") || node.named_slot(list).is_some()
}

/// The first operand of a postfix expression.
pub(super) fn postfix_operand(node: Node<'_>) -> Option<(Node<'_>, &'static str)> {
    use Kind::*;
    let is_postfix = matches!(node.kind(), CallExpression | MemberExpression | IndexExpression | PropagateExpression);
    is_postfix.then(|| Some((node.slot(0)?, node.kind().slots()[0].name))).flatten()
}

/// The indices of the empty texts around the right operand of a `<`.
pub(super) struct Comparison {
    open: usize,
    close: Option<usize>,
}

impl Printer<'_> {
    pub(super) fn needs_parentheses(&self, node: Node<'_>, place: Surroundings) -> bool {
        if self.source.is_some() || !Category::Expression.contains(node.kind()) {
            return false;
        }
        // Nothing can be added inside verbatim text, so it is wrapped whole if any part could be misread.
        let is_sealed = self.verbatim(node).is_some() && node.kind() != Kind::ParenthesizedExpression;
        let is_delicate = |inner: Node<'_>| match inner.kind() {
            Kind::RecordExpression | Kind::ClifExpression | Kind::Block => place.in_head,
            Kind::PropagateExpression => place.in_conditional,
            _ => false,
        };
        precedence(node) < place.floor || place.misreads(node) || (is_sealed && node.preorder().any(is_delicate))
    }

    /// The right operand of a binary expression. `a < b > (c)` would be a generic call, so it becomes `a < (b) > (c)`.
    pub(super) fn right_operand(&mut self, binary: BinaryExpression<'_>, node: Node<'_>, place: Surroundings) {
        if self.source.is_some() || binary.operator() != BinaryOp::Less {
            return self.operand(node, "right", place);
        }
        let open = self.ops.len();
        self.ops.push(Op::Text("".into()));
        self.open_comparisons.push(Comparison { open, close: None });
        self.operand(node, "right", place);
        let is_wrapped = matches!(&self.ops[open], Op::Text(text) if !text.is_empty());
        if let Some(comparison) = self.open_comparisons.iter_mut().rev().find(|comparison| comparison.open == open) {
            comparison.close = Some(self.ops.len());
        }
        self.ops.push(Op::Text(if is_wrapped { ")" } else { "" }.into()));
    }

    /// Called before the operators `>` and `>>`.
    pub(super) fn close_comparisons(&mut self) {
        for Comparison { open, close } in std::mem::take(&mut self.open_comparisons) {
            self.ops[open] = Op::Text("(".into());
            if let Some(close) = close {
                self.ops[close] = Op::Text(")".into());
            }
        }
    }

    /// A token that no type contains shows that every earlier `<` compares.
    pub(super) fn note_token(&mut self, text: &str) {
        let is_in_types = || matches!(text, "." | "::" | "(" | ")" | "[" | "]" | "<" | ">" | "=>");
        if !self.open_comparisons.is_empty() && !is_in_types() && !is_word(text.trim_start_matches('$')) {
            self.open_comparisons.clear();
        }
    }
}
