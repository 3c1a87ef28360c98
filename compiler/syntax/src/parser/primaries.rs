//! Parses the operands of expressions: literals, names, constructors, macro calls and quotes.

use beskid_diagnostics::codes;

use super::Parser;
use crate::token::T;
use crate::{Kind, QuoteKind};

impl Parser<'_> {
    pub(super) fn primary(&mut self) {
        match self.peek() {
            _ if self.at_literal() => self.literal(),
            T::Word => self.named_primary(),
            T::Splice if self.in_quote => self.named_primary(),
            T::Splice => self.leaf(Kind::Splice),
            T::Code => self.leaf(Kind::CodeLiteral),
            T::Clif => self.leaf(Kind::ClifExpression),
            T::OpenString => self.interpolated_string(),
            T::OpenParen => self.node(Kind::ParenthesizedExpression, |p| p.group(T::OpenParen, |p, _| p.expression())),
            T::OpenBracket => self.node(Kind::ArrayExpression, |p| p.list(T::OpenBracket, Self::expression)),
            T::OpenBrace if !self.context.in_head => self.block(),
            T::Match if self.starts_expression(self.position + 1) => {
                let error = self.error_here(codes::E0101, "a `match` cannot be an operand");
                self.report(error.with_help("put it in parentheses"));
                self.expression();
            }
            T::If if self.starts_expression(self.position + 1) && !self.starts_line(self.position) => {
                let error = self.error_here(codes::E0101, "`if` is a statement, and has no value");
                self.fail(error.with_help("write `condition ? whenTrue : whenFalse`"));
                self.absent();
            }
            _ if self.is_keyword_as_name(self.position) => self.node(Kind::NameExpression, Self::name),
            _ => self.missing("an expression"),
        }
    }

    pub(super) fn at_literal(&self) -> bool {
        match self.peek() {
            T::Integer | T::Float | T::String | T::Char | T::True | T::False => true,
            kind => kind == T::OpenParen && self.nth(1) == T::CloseParen,
        }
    }

    pub(super) fn literal(&mut self) {
        match self.peek() {
            T::Integer => self.leaf(Kind::IntegerLiteral),
            T::Float => self.leaf(Kind::FloatLiteral),
            T::String => self.leaf(Kind::StringLiteral),
            T::Char => self.leaf(Kind::CharLiteral),
            T::True | T::False => self.node(Kind::BoolLiteral, Self::bump),
            _ => self.node(Kind::UnitLiteral, |p| {
                p.bump();
                p.bump();
            }),
        }
    }

    fn interpolated_string(&mut self) {
        let part = |p: &mut Self| match p.peek() {
            T::StringText => p.leaf(Kind::StringText),
            _ => p.node(Kind::StringHole, |p| {
                if p.nth(1) == T::CloseHole {
                    let error = p.error_here(codes::E0113, "this hole holds no expression");
                    p.fail(error.with_help(r"write `\${` for the text itself"));
                }
                p.group(T::OpenHole, |p, _| p.expression());
            }),
        };
        self.node(Kind::InterpolatedString, |p| {
            let open = p.position;
            p.bump();
            p.node(Kind::List, |p| {
                while matches!(p.peek(), T::StringText | T::OpenHole) {
                    part(p);
                }
            });
            p.close(open);
        });
    }

    fn named_primary(&mut self) {
        match self.nth(1) {
            T::Bang if matches!(self.nth(2), T::OpenParen | T::OpenBrace) => return self.macro_call(),
            T::OpenBrace if self.at_try() => return self.try_expression(),
            _ => {}
        }
        let after = self.scan_path(self.position).unwrap_or(self.position);
        match self.kind_at(after) {
            T::DoubleColon => self.node(Kind::VariantExpression, |p| {
                p.path();
                p.expect(T::DoubleColon);
                p.name();
                p.optional_list(T::OpenParen, Self::expression);
            }),
            T::OpenBrace if !self.context.in_head => self.record(),
            // No statement or arm starts with `name:`, so this is not the body.
            T::OpenBrace if self.is_name(after + 1) && self.kind_at(after + 2) == T::Colon => {
                let error =
                    self.error_here(codes::E0101, "a record literal here would be read as the start of the body");
                self.report(error.with_help("put it in parentheses"));
                self.record();
            }
            T::OpenBracket if self.is_array_suffix(after) => self.array_type_receiver(),
            _ if self.at_splice() && self.scan_expression_type_arguments(self.position + 1).is_none() => {
                self.leaf(Kind::Splice);
            }
            _ => self.node(Kind::NameExpression, Self::name_with_type_arguments),
        }
    }

    fn record(&mut self) {
        self.node(Kind::RecordExpression, |p| {
            p.path();
            p.list(T::OpenBrace, Self::named_value);
        });
    }

    /// `i64[]` in `i64[].Read()`.
    fn array_type_receiver(&mut self) {
        let mark = self.mark();
        self.path();
        while self.is_array_suffix(self.position) {
            self.bump();
            self.bump();
            self.finish(mark, Kind::ArrayType);
        }
        self.finish(mark, Kind::TypeExpression);
        if !self.at(T::Dot) {
            self.expected("`.` after an array type, or an index between the brackets");
        }
    }

    fn at_try(&self) -> bool {
        let is_caught = |after| self.text_at(after) == "catch";
        self.word() == "try"
            && !self.context.in_head
            && self.scan_group(self.position + 1, T::OpenBrace).is_some_and(is_caught)
    }

    fn try_expression(&mut self) {
        self.node(Kind::TryExpression, |p| {
            p.bump();
            p.block();
            if !p.eat_word("catch") {
                return p.expected("`catch`");
            }
            p.group(T::OpenParen, |p, _| p.name());
            p.block();
        });
    }

    fn macro_call(&mut self) {
        let quote = QuoteKind::ALL.iter().find(|kind| kind.token() == self.word());
        if let Some(&kind) = quote.filter(|_| self.nth(2) == T::OpenBrace) {
            return self.quote(kind);
        }
        self.node(Kind::MacroCall, |p| {
            p.name();
            p.bump();
            let has_arguments = p.at(T::OpenParen);
            p.slot_if(has_arguments, Self::arguments);
            p.slot_if(p.at(T::OpenBrace) && !(has_arguments && p.context.in_head), Self::block);
        });
    }

    fn quote(&mut self, kind: QuoteKind) {
        let outer = std::mem::replace(&mut self.in_quote, true);
        self.node(Kind::QuoteExpression, |p| {
            if p.nth(3) == T::CloseBrace {
                p.fail(p.error_here(codes::E0113, format!("this `{}!` quote is empty", kind.token())));
            }
            p.bump();
            p.bump();
            p.group(T::OpenBrace, |p, _| {
                p.fragment(kind);
                if !p.at(T::CloseBrace) && !p.at(T::End) {
                    let error = p.expectation(codes::E0101, "the `}` that ends the quote");
                    p.fail(error.with_help("a quote gives one node; collect several in an array"));
                }
            });
        });
        self.in_quote = outer;
    }

    fn fragment(&mut self, kind: QuoteKind) {
        if self.at(T::Splice) && self.nth(1) == T::CloseBrace {
            return self.leaf(Kind::Splice);
        }
        self.suspect_word();
        match kind {
            QuoteKind::Item => self.item(),
            QuoteKind::Member => self.member(Kind::QuoteExpression),
            QuoteKind::Statement if self.at_splice() && matches!(self.nth(1), T::Let | T::Mut) => self.local(),
            QuoteKind::Statement => self.test_statement(),
            QuoteKind::Expression => self.expression(),
            QuoteKind::TypeName => self.type_name(),
            QuoteKind::Pattern => self.pattern(),
            QuoteKind::Arm => {
                self.arm();
                self.eat(T::Comma);
            }
        }
    }
}
