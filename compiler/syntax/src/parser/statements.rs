//! Parses blocks and statements.

use beskid_diagnostics::{Span, codes};

use super::{Context, Event, Parser};
use crate::Kind;
use crate::error::SyntaxError;
use crate::token::T;

impl Parser<'_> {
    pub(super) fn block(&mut self) {
        self.block_of(Self::statement);
    }

    pub(super) fn block_of(&mut self, statement: impl FnMut(&mut Self)) {
        if self.at_splice() {
            self.leaf(Kind::Splice);
        } else if self.find_body() {
            self.node(Kind::Block, |p| p.body(statement));
        } else {
            self.absent();
        }
    }

    /// A statement directly in a test, where `meta` and `skip` sections may stand.
    pub(super) fn test_statement(&mut self) {
        let is_meta = self.word() == "meta" && self.nth(3) != T::Colon;
        if !(is_meta || self.at(T::Skip)) || self.nth(1) != T::OpenBrace {
            return self.statement();
        }
        self.node(Kind::TestSection, |p| {
            p.bump();
            p.body(|p| {
                if p.at_splice() && p.nth(1) != T::Assign {
                    p.leaf(Kind::Splice);
                    p.eat(T::Semicolon);
                    return;
                }
                p.node(Kind::TestEntry, |p| {
                    p.name();
                    p.expect(T::Assign);
                    p.expression();
                    p.expect_semicolon();
                });
            });
        });
    }

    pub(super) fn statement(&mut self) {
        match self.peek() {
            _ if self.peek().is_keyword() && matches!(self.nth(1), T::Assign | T::Dot) => self.expression_statement(),
            T::Let | T::Mut => self.local(),
            T::Return => self.node(Kind::ReturnStatement, |p| {
                p.bump();
                p.slot_if(!matches!(p.peek(), T::Semicolon | T::CloseBrace), Self::expression);
                p.expect_semicolon();
            }),
            T::Break => self.jump(Kind::BreakStatement),
            T::Continue => self.jump(Kind::ContinueStatement),
            T::If => self.if_statement(),
            T::While => self.node(Kind::WhileStatement, |p| {
                p.bump();
                p.head();
                p.block();
            }),
            T::For => self.for_statement(),
            T::Use => self.use_statement(),
            T::Semicolon => {
                self.report(self.error_here(codes::E0101, "this `;` ends no statement").with_help("remove it"));
                self.skipping(Self::bump);
            }
            T::Splice if self.at_spliced_statement() => {
                self.leaf(Kind::Splice);
                self.eat(T::Semicolon);
            }
            T::Pub | T::Type | T::Enum | T::Contract | T::Impl | T::Test | T::Attribute | T::Mod => self.nested_item(),
            _ => self.statement_without_keyword(),
        }
    }

    fn statement_without_keyword(&mut self) {
        let word = self.word();
        if matches!(word, "with" | "launch") && self.at_host_statement() {
            return self.host_statement(word == "with");
        }
        let start = self.scan_attributes(self.position);
        if matches!(self.kind_at(start), T::Let | T::Mut) {
            return self.local();
        }
        let Some(name) = self.scan_type(start).filter(|_| self.word_operator(start).is_none()) else {
            return self.expression_statement();
        };
        let ends = matches!(self.kind_at(name + 1), T::Assign | T::Semicolon);
        // No expression goes on with a word on the same line, except after `>`. So this is a declaration gone wrong.
        let is_broken = |p: &Self| p.kind_at(name - 1) != T::Greater && !p.starts_line(name);
        match self.kind_at(name) {
            T::Word | T::Splice if self.is_name(name) && ends => self.local(),
            T::Word if is_broken(self) && self.at_nested_function(name) => self.nested_item(),
            T::Word | T::Mut if is_broken(self) && !self.at_splice() => self.local(),
            kind if kind.is_keyword() && ends && is_broken(self) => self.local(),
            _ => self.expression_statement(),
        }
    }

    fn at_nested_function(&self, name: usize) -> bool {
        self.scan_group(name + 1, T::OpenParen).is_some_and(|after| self.kind_at(after) == T::OpenBrace)
    }

    fn nested_item(&mut self) {
        let error = self.error_here(codes::E0101, "a declaration like this cannot stand inside a function");
        self.fail(error.with_help("move it to the top level of the file"));
        self.skipping(Self::item);
    }

    /// In a quote, whether the splice here is a whole statement.
    fn at_spliced_statement(&self) -> bool {
        use T::*;
        self.in_quote
            && match self.nth(1) {
                Semicolon | CloseBrace | Let | Mut | Return | Break | Continue | If | While | For | Match | Use => true,
                // `$type $name = ...` on one line declares a local.
                Splice => self.nth(2) != Assign || self.starts_line(self.position + 1),
                _ => false,
            }
    }

    fn jump(&mut self, kind: Kind) {
        self.node(kind, |p| {
            p.bump();
            p.expect_semicolon();
        });
    }

    pub(super) fn local(&mut self) {
        self.node(Kind::LocalDeclaration, |p| {
            p.attributes();
            let is_let = p.eat(T::Let);
            p.eat(T::Mut);
            if is_let {
                p.let_name();
                p.expect(T::Assign);
                p.expression();
            } else {
                if p.nth(1) == T::Assign {
                    let error = p.expectation(codes::E0101, "a type and a name");
                    p.fail(error.with_help("write `let mut` to have the type inferred"));
                }
                p.type_name();
                p.refuse_late_mut();
                p.name();
                p.slot_after(T::Assign, |p| {
                    p.suspect = None;
                    p.expression();
                });
            }
            p.expect_semicolon();
        });
    }

    /// The type and name slots of a `let`. A type is an error, but still says what was meant.
    fn let_name(&mut self) {
        let error = |p: &Self| {
            p.error_here(codes::E0106, "`let` takes no type")
                .with_help("write `Type name = value;`, or `let name = value;` to have the type inferred")
        };
        let has_type = self.nth(1) != T::Assign && self.scan_to_declared_name(self.position).is_some();
        if has_type {
            self.report(error(self));
        }
        self.slot_if(has_type, Self::type_name);
        self.name();
        if self.at(T::Colon) {
            self.report(error(self));
            self.skipping(|p| {
                p.bump();
                p.type_name();
            });
        }
    }

    /// The expression before a body.
    pub(super) fn head(&mut self) {
        self.with_context(Context { in_head: true, ..Context::default() }, Self::expression);
    }

    fn if_statement(&mut self) {
        self.node(Kind::IfStatement, |p| {
            p.bump();
            p.head();
            p.block();
            if !p.eat(T::Else) {
                return;
            }
            if p.at(T::If) {
                p.recurse(Self::if_statement);
            } else {
                p.absent();
                p.suspect_word();
                p.block();
            }
        });
    }

    fn for_statement(&mut self) {
        self.node(Kind::ForStatement, |p| {
            p.bump();
            if p.at(T::OpenParen) {
                let error = p.expectation(codes::E0101, "a name");
                p.fail(error.with_help("a loop is written `for name in values { ... }`"));
            }
            p.name();
            if p.expect(T::In) {
                p.head()
            } else {
                p.absent()
            }
            p.block();
        });
    }

    fn use_statement(&mut self) {
        if self.scan_path(self.position + 1).is_some_and(|after| self.kind_at(after) == T::Semicolon) {
            return self.nested_item();
        }
        let binding = |p: &mut Self| {
            p.type_name();
            p.name();
            p.expect(T::Assign);
            p.expression();
        };
        self.node(Kind::UseStatement, |p| {
            p.bump();
            if p.at(T::OpenParen) && !p.is_lambda(p.position) {
                p.group(T::OpenParen, |p, _| binding(p));
                p.block();
            } else {
                binding(p);
                p.expect_semicolon();
            }
        });
    }

    fn at_host_statement(&mut self) -> bool {
        self.scan_path(self.position + 1).is_some_and(|after| self.kind_at(after) == T::OpenParen)
    }

    fn host_statement(&mut self, is_with: bool) {
        self.node(if is_with { Kind::WithStatement } else { Kind::LaunchStatement }, |p| {
            p.bump();
            if is_with {
                p.name()
            } else {
                p.path()
            }
            p.arguments();
            if is_with { p.block() } else { p.expect_semicolon() }
        });
    }

    fn expression_statement(&mut self) {
        if !self.starts_expression(self.position) && !self.is_keyword_as_name(self.position) && !self.at_step(T::Plus) {
            return self.expected("a statement");
        }
        let (mark, start) = (self.mark(), self.position);
        if self.at_step(T::Minus) {
            self.refuse_step();
        }
        self.block_or_expression();
        if self.ends_in_block() {
            self.eat(T::Semicolon);
        } else {
            if !self.at(T::Semicolon) {
                self.explain_missing_semicolon(start);
            }
            self.expect_semicolon();
        }
        self.finish(mark, Kind::ExpressionStatement);
    }

    /// Whether the expression just parsed is complete at its `}`, so that a separator is optional.
    pub(super) fn ends_in_block(&self) -> bool {
        use Kind::*;
        self.kind_at(self.position - 1) == T::CloseBrace
            && matches!(self.events.last(), Some(Event::Node(Block | MatchExpression | MacroCall | TryExpression, _)))
    }

    fn explain_missing_semicolon(&mut self, start: usize) {
        if self.at(T::CloseBrace) && self.arm_block_end == Some(self.position) {
            let span = Span::new(self.span_at(start).start, self.span_at(self.position - 1).end);
            let error =
                SyntaxError::new(codes::E0108, span, "a block has no value, so this is not the value of the arm");
            self.fail(error.with_help("write the value straight after `=>`, or end the statement with `;`"));
        } else if self.in_quote && self.kind_at(start) == T::Splice && self.position == start + 1 {
            let help = format!("write `{};` to splice whole statements here", self.text_at(start));
            self.fail(self.missing_terminator("`;`").with_help(help));
        }
    }
}
