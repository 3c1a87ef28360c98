//! Parses operators by precedence climbing, and the expressions that bind more loosely than any: lambdas and `match`.

use beskid_diagnostics::{Span, codes};

use super::{Context, Event, Parser};
use crate::error::SyntaxError;
use crate::precedence::Precedence;
use crate::token::T;
use crate::{BinaryOp, Kind, UnaryOp};

impl Parser<'_> {
    pub(super) fn expression(&mut self) {
        self.recurse(|p| {
            if p.at(T::Match) && !matches!(p.nth(1), T::Assign | T::Dot | T::Semicolon | T::Comma | T::CloseParen) {
                return p.match_expression();
            }
            if !p.context.in_guard && p.is_lambda(p.scan_attributes(p.position)) {
                return p.lambda();
            }
            let mark = p.mark();
            p.conditional();
            use T::*;
            if matches!(p.peek(), Assign | PlusAssign | MinusAssign | StarAssign | SlashAssign | PercentAssign) {
                p.bump();
                p.expression();
                p.finish(mark, Kind::AssignmentExpression);
            }
        });
    }

    /// A statement or a body, where nothing continues a leading block.
    pub(super) fn block_or_expression(&mut self) {
        if self.at(T::OpenBrace) { self.block() } else { self.expression() }
    }

    fn conditional(&mut self) {
        let mark = self.mark();
        self.binary(Precedence::Loosest);
        if !self.at(T::Question) {
            return;
        }
        let question = self.span_at(self.position);
        self.bump();
        let open_conditionals = self.context.open_conditionals + 1;
        self.with_context(Context { open_conditionals, ..self.context }, Self::expression);
        if self.eat(T::Colon) {
            self.recurse(Self::conditional);
        } else {
            let error = SyntaxError::new(codes::E0116, question, "this conditional has no `:`");
            self.fail(error.with_help("write `condition ? whenTrue : whenFalse`"));
        }
        self.finish(mark, Kind::ConditionalExpression);
    }

    /// Operands joined by operators that bind tighter than `floor`.
    pub(super) fn binary(&mut self, floor: Precedence) {
        let mark = self.mark();
        self.unary();
        while let Some(operator) = self.binary_operator().filter(|operator| operator.precedence() > floor) {
            match operator {
                BinaryOp::GreaterOrEqual => self.emit(Event::Joined(T::GreaterOrEqual), 2),
                BinaryOp::ShiftRight => self.emit(Event::Joined(T::ShiftRight), 2),
                _ => self.bump(),
            }
            self.binary(operator.precedence());
            self.finish(mark, Kind::BinaryExpression);
        }
    }

    fn binary_operator(&self) -> Option<BinaryOp> {
        Some(match self.peek() {
            T::Greater => match self.nth(1) {
                T::Assign if self.touches_next(self.position) => BinaryOp::GreaterOrEqual,
                T::Greater if self.touches_next(self.position) => BinaryOp::ShiftRight,
                _ => BinaryOp::Greater,
            },
            T::Plus => BinaryOp::Add,
            T::Minus => BinaryOp::Subtract,
            T::Star => BinaryOp::Multiply,
            T::Slash => BinaryOp::Divide,
            T::Percent => BinaryOp::Remainder,
            T::ShiftLeft => BinaryOp::ShiftLeft,
            T::Less => BinaryOp::Less,
            T::LessOrEqual => BinaryOp::LessOrEqual,
            T::Equal => BinaryOp::Equal,
            T::NotEqual => BinaryOp::NotEqual,
            T::Identical => BinaryOp::Identical,
            T::NotIdentical => BinaryOp::NotIdentical,
            T::Ampersand => BinaryOp::BitAnd,
            T::Caret => BinaryOp::BitXor,
            T::Pipe => BinaryOp::BitOr,
            T::And => BinaryOp::And,
            T::Or => BinaryOp::Or,
            _ => return None,
        })
    }

    /// The prefix operator that the word at `index` is, unless it is a name. `await (x)` is one; `await(x)` is a call.
    pub(super) fn word_operator(&self, index: usize) -> Option<UnaryOp> {
        if self.kind_at(index) != T::Word {
            return None;
        }
        let operator = match self.text_at(index) {
            "spawn" => UnaryOp::Spawn,
            "move" => UnaryOp::Move,
            "async" => UnaryOp::Async,
            "await" => UnaryOp::Await,
            _ => return None,
        };
        let has_operand = match self.kind_at(index + 1) {
            T::OpenParen => !self.touches_next(index) || (operator == UnaryOp::Spawn && self.is_lambda(index + 2)),
            _ => self.is_plain_operand(index + 1),
        };
        has_operand.then_some(operator)
    }

    fn unary(&mut self) {
        if self.at_step(T::Plus) {
            self.refuse_step();
        }
        if matches!(self.peek(), T::Minus | T::Bang | T::Tilde) || self.word_operator(self.position).is_some() {
            self.node(Kind::UnaryExpression, |p| {
                p.bump();
                p.nested(Self::unary);
            });
        } else if self.at_pattern_test() {
            self.pattern_test();
        } else {
            self.postfix();
        }
    }

    /// Whether `++` or `--` stands here.
    pub(super) fn at_step(&self, sign: T) -> bool {
        self.at(sign) && self.nth(1) == sign && self.touches_next(self.position)
    }

    pub(super) fn refuse_step(&mut self) {
        let (sign, start) = (self.text_at(self.position), self.span_at(self.position).start);
        let message = format!("there is no `{sign}{sign}` operator");
        let error = SyntaxError::new(codes::E0105, Span::new(start, start + 2), message);
        self.report(error.with_help(format!("write `{sign}= 1`")));
        self.skipping(|p| {
            p.bump();
            p.bump();
        });
    }

    fn postfix(&mut self) {
        let mark = self.mark();
        self.primary();
        loop {
            let next = self.peek();
            let kind = match next {
                T::OpenParen => {
                    self.arguments();
                    Kind::CallExpression
                }
                T::Dot => {
                    self.bump();
                    self.name_with_type_arguments();
                    Kind::MemberExpression
                }
                T::OpenBracket if !self.at_attributed_declaration() => {
                    self.group(T::OpenBracket, |p, _| p.expression());
                    Kind::IndexExpression
                }
                T::Question if !self.at_conditional() => {
                    self.bump();
                    Kind::PropagateExpression
                }
                T::Plus if self.at_step(next) => return self.refuse_step(),
                T::Minus if self.at_step(next) && !self.starts_expression(self.position + 2) => {
                    return self.refuse_step();
                }
                _ => return,
            };
            self.finish(mark, kind);
        }
    }

    /// Whether the `[` here opens an attribute of the next declaration, as after a `=>` body with no `;`.
    fn at_attributed_declaration(&self) -> bool {
        self.starts_line(self.position)
            && self.scan_group(self.position, T::OpenBracket).is_some_and(|after| {
                matches!(self.kind_at(after), T::Pub | T::Word) && self.scan_attributes(self.position) == after
            })
    }

    pub(super) fn arguments(&mut self) {
        self.list(T::OpenParen, Self::expression);
    }

    /// Fills two slots.
    pub(super) fn name_with_type_arguments(&mut self) {
        self.name();
        if self.scan_expression_type_arguments(self.position).is_some() {
            self.angled_list(Self::type_name);
        }
    }

    fn lambda(&mut self) {
        self.node(Kind::LambdaExpression, |p| {
            p.attributes();
            if p.at(T::OpenParen) {
                p.list(T::OpenParen, Self::lambda_parameter);
            } else {
                p.node(Kind::List, |p| if p.at_splice() { p.leaf(Kind::Splice) } else { p.lambda_parameter() });
            }
            p.expect(T::Arrow);
            p.block_or_expression();
        });
    }

    fn lambda_parameter(&mut self) {
        self.node(Kind::LambdaParameter, |p| {
            p.attributes();
            p.slot_if(!matches!(p.nth(1), T::Comma | T::CloseParen | T::Arrow) || p.at(T::OpenParen), Self::type_name);
            p.name();
        });
    }

    fn match_expression(&mut self) {
        self.node(Kind::MatchExpression, |p| {
            p.bump();
            p.head();
            if !p.find_body() {
                return;
            }
            p.group(T::OpenBrace, |p, open| p.node(Kind::List, |p| p.arms(open)));
        });
    }

    fn arms(&mut self, open: usize) {
        while !self.at_end_of_list(open) {
            let start = self.position;
            self.resume();
            let is_splice = self.at_spliced_arm();
            self.arm();
            let comma_is_optional =
                is_splice || (self.position > start && self.kind_at(self.position - 1) == T::CloseBrace);
            if !self.eat(T::Comma) && !comma_is_optional && !self.find_next_element(open, start) {
                break;
            }
        }
    }

    fn at_spliced_arm(&self) -> bool {
        use T::*;
        self.at_splice() && !matches!(self.nth(1), Arrow | When | DoubleColon | Dot | Less | OpenParen | Pipe)
    }

    pub(super) fn arm(&mut self) {
        if self.at_spliced_arm() {
            return self.leaf(Kind::Splice);
        }
        self.node(Kind::Arm, |p| {
            p.pattern();
            p.slot_after(T::When, |p| {
                p.with_context(Context { in_guard: true, ..Context::default() }, Self::expression)
            });
            if !p.eat(T::Arrow) {
                let error = p.expectation(codes::E0101, "`=>`");
                return p.fail(match p.peek() {
                    T::If => error.with_help("a guard starts with `when`"),
                    T::Or => error.with_help("alternatives are joined by a single `|`"),
                    _ => error,
                });
            }
            if matches!(p.peek(), T::Return | T::Break | T::Continue | T::If | T::While | T::For | T::Let) {
                let error = p.expectation(codes::E0101, "an expression");
                return p.fail(error.with_help("put a statement in a block: `=> { ...; }`"));
            }
            let block_end = p.scan_group(p.position, T::OpenBrace).map(|after| after - 1);
            let outer = std::mem::replace(&mut p.arm_block_end, block_end);
            p.block_or_expression();
            p.arm_block_end = outer;
        });
    }
}
