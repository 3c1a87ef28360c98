//! Patterns, and `let pattern = value`, which tests one in a condition.

use super::Parser;
use crate::Kind;
use crate::precedence::Precedence;
use crate::token::T;

impl Parser<'_> {
    pub(super) fn pattern(&mut self) {
        let mark = self.mark();
        self.single_pattern();
        if self.at(T::Pipe) {
            self.further_alternatives();
            self.finish(mark, Kind::List);
            self.finish(mark, Kind::AlternativePattern);
        }
    }

    fn further_alternatives(&mut self) {
        while self.eat(T::Pipe) {
            self.single_pattern();
        }
    }

    fn single_pattern(&mut self) {
        if self.at(T::Minus) || self.at_literal() {
            return self.literal_pattern();
        }
        if self.at(T::OpenParen) {
            return self.parenthesized_alternatives();
        }
        if !self.is_name(self.position) && !self.is_keyword_as_name(self.position) {
            return self.missing("a pattern");
        }
        match self.nth(1) {
            T::Dot | T::Less | T::DoubleColon | T::OpenParen => self.variant_pattern(),
            _ if self.at_splice() => self.leaf(Kind::Splice),
            _ if self.word() == "_" => self.node(Kind::WildcardPattern, Self::bump),
            _ => self.node(Kind::BindingPattern, Self::name),
        }
    }

    fn parenthesized_alternatives(&mut self) {
        self.node(Kind::AlternativePattern, |p| {
            p.group(T::OpenParen, |p, _| {
                p.node(Kind::List, |p| {
                    p.single_pattern();
                    p.further_alternatives();
                });
            });
        });
    }

    fn literal_pattern(&mut self) {
        self.node(Kind::LiteralPattern, |p| {
            let is_negative = p.eat(T::Minus);
            match p.peek() {
                T::Splice if p.in_quote => p.leaf(Kind::Splice),
                kind if is_negative && !matches!(kind, T::Integer | T::Float) => p.missing("a number"),
                _ => p.literal(),
            }
        });
    }

    fn variant_pattern(&mut self) {
        self.node(Kind::VariantPattern, |p| {
            if p.nth(1) == T::OpenParen {
                p.absent();
            } else {
                // `Enum.Variant` is accepted for `Enum::Variant`.
                let end = p.scan_path(p.position).unwrap_or(p.position);
                let is_dotted = p.kind_at(end) != T::DoubleColon && end > 2 && p.kind_at(end - 2) == T::Dot;
                p.path_before(if is_dotted { end - 1 } else { usize::MAX });
                if !p.eat(T::Dot) {
                    p.expect(T::DoubleColon);
                }
            }
            p.name();
            p.optional_list(T::OpenParen, Self::pattern);
        });
    }

    /// A `let` is read as a test only before a body or right after a `(`. Elsewhere it more likely starts the next
    /// statement, after an unfinished one. The checker says which of the tests stand in a condition.
    pub(super) fn at_pattern_test(&self) -> bool {
        let starts_pattern = matches!(self.nth(1), T::Minus | T::OpenParen) || self.is_plain_operand(self.position + 1);
        self.at(T::Let)
            && starts_pattern
            && (self.context.in_head || self.kind_at(self.position.saturating_sub(1)) == T::OpenParen)
    }

    pub(super) fn pattern_test(&mut self) {
        self.node(Kind::LetExpression, |p| {
            p.bump();
            p.pattern();
            p.expect(T::Assign);
            p.nested(|p| p.binary(Precedence::And));
        });
    }
}
