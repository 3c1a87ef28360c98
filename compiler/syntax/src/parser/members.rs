//! Parses functions, their parameters, and the members of types.

use beskid_diagnostics::codes;

use super::{Mark, Parser};
use crate::Kind;
use crate::error::SyntaxError;
use crate::schema::UNIT_NAMES;
use crate::token::T;

impl Parser<'_> {
    pub(super) fn function(&mut self) {
        let returns_nothing = UNIT_NAMES.contains(&self.word()) && self.is_name(self.position + 1);
        self.type_name();
        self.name();
        if !matches!(self.peek(), T::OpenParen | T::Less) {
            let error = self.expectation(codes::E0101, "`(`");
            let is_variable = matches!(self.peek(), T::Assign | T::Semicolon);
            self.fail(if is_variable { error.with_help("variables live in functions; try `const`") } else { error });
            return self.skip_rest_of_line();
        }
        self.signature(Kind::FunctionDeclaration);
        if self.eat(T::Arrow) {
            self.arrow_body(if returns_nothing { Kind::ExpressionStatement } else { Kind::ReturnStatement });
        } else if !self.eat(T::Semicolon) {
            self.block();
        }
    }

    /// The value after a function's `=>` becomes a block of one statement, so every function has one shape for mods.
    fn arrow_body(&mut self, statement: Kind) {
        if self.at(T::OpenBrace) {
            self.block();
            self.eat(T::Semicolon);
            return;
        }
        if self.at(T::Return) {
            let error = self.expectation(codes::E0101, "an expression");
            self.report(error.with_help("write just the value, or put statements in a block"));
            self.skipping(Self::bump);
        }
        let mark = self.mark();
        self.expression();
        self.eat(T::Semicolon);
        for kind in [statement, Kind::List, Kind::Block] {
            self.finish(mark, kind);
        }
    }

    /// What follows the name of a function or method. Gives the token of a parameter called `self`.
    fn signature(&mut self, owner: Kind) -> Option<usize> {
        self.suspect = None;
        self.type_parameters();
        let mut named_self = None;
        let first = self.position + 1;
        self.list(T::OpenParen, |p| named_self = named_self.or(p.parameter(owner, p.position == first)));
        self.bounds();
        named_self
    }

    pub(super) fn parameters(&mut self, owner: Kind) {
        self.list(T::OpenParen, |p| {
            p.parameter(owner, false);
        });
    }

    /// Gives the token of the parameter's name, if that is `self`.
    fn parameter(&mut self, owner: Kind, is_first: bool) -> Option<usize> {
        let mark = self.mark();
        self.attributes();
        let ends_after = |p: &Self, distance| matches!(p.nth(distance), T::Comma | T::CloseParen | T::Assign);
        let has_modifier = self.at(T::Mut) || self.word() == "move";
        let receiver = self.position + usize::from(has_modifier);
        if matches!(self.text_at(receiver), "this" | "self") && ends_after(self, receiver - self.position + 1) {
            if self.text_at(receiver) == "self" {
                self.report(self.self_parameter(receiver));
            } else if !is_first || !owner.may_hold(Kind::ReceiverParameter) {
                let message = "`this` can only be the first parameter of a method";
                self.report(SyntaxError::new(codes::E0101, self.span_at(receiver), message));
            }
            (self.position..=receiver).for_each(|_| self.bump());
            self.finish(mark, Kind::ReceiverParameter);
            return None;
        }
        let is_modifier = |p: &Self, word| {
            p.word() == word
                && (matches!(p.nth(1), T::Mut | T::OpenParen) || (p.is_name(p.position + 1) && !ends_after(p, 2)))
        };
        // `inject(i64) f` has the type of a function that returns an `inject`.
        if is_modifier(self, "inject") && !self.touches_next(self.position) {
            self.bump();
        }
        self.eat_level();
        if is_modifier(self, "bulk") {
            self.bump();
        }
        if self.at(T::Mut) || is_modifier(self, "move") {
            self.bump();
        }
        self.type_name();
        self.refuse_late_mut();
        self.refuse_name_before_type();
        let named_self = (self.word() == "self").then_some(self.position);
        self.name();
        self.slot_after(T::Assign, Self::expression);
        self.finish(mark, Kind::ParameterDeclaration);
        named_self
    }

    fn self_parameter(&self, index: usize) -> SyntaxError {
        SyntaxError::new(codes::E0112, self.span_at(index), "a method does not take a `self` parameter")
            .with_help("remove it: the receiver is `this`, and its fields are in scope")
    }

    pub(super) fn refuse_late_mut(&mut self) {
        if self.at(T::Mut) && self.is_name(self.position + 1) {
            let error = self.error_here(codes::E0101, "`mut` comes before the type");
            self.report(error.with_help("write it like `mut i64 count`"));
            self.skipping(Self::bump);
        }
    }

    fn refuse_name_before_type(&mut self) {
        if self.at(T::Colon) {
            let error = self.expectation(codes::E0101, "a name");
            self.fail(error.with_help("the type comes first, as in `i64 count`"));
        }
    }

    pub(super) fn members(&mut self, container: Kind) {
        self.body(|p| {
            if p.at_spliced_member() {
                p.leaf(Kind::Splice);
                p.eat_separator();
            } else {
                p.member(container);
            }
        });
    }

    /// Whether the splice here is a whole member, and not the type of a field or method.
    fn at_spliced_member(&mut self) -> bool {
        let is_field = |p: &Self, name| match p.kind_at(name + 1) {
            T::Comma | T::Semicolon | T::Assign => true,
            T::CloseBrace => p.kind_at(name) == T::Word || name > p.position + 1,
            _ => false,
        };
        self.at_splice()
            && !matches!(self.nth(1), T::Dot | T::Less)
            && !self.is_signature(self.position)
            && !self.at_property()
            && !self.scan_to_declared_name(self.position).is_some_and(|name| is_field(self, name))
    }

    pub(super) fn eat_separator(&mut self) -> bool {
        self.eat(T::Comma) || self.eat(T::Semicolon)
    }

    pub(super) fn member(&mut self, container: Kind) {
        let mark = self.mark();
        self.attributes();
        let start = self.position;
        if self.at(T::Type) {
            self.bump();
            self.name();
            self.slot_after(T::Assign, Self::type_name);
            self.expect_semicolon();
            return self.finish(mark, Kind::AssociatedType);
        }
        let is_public = self.eat(T::Pub);
        self.suspect_word();
        if !self.starts_type(self.position) {
            self.expected("a field or a method");
            return self.abandon(mark);
        }
        let kind = if !is_public && !self.at_property() && self.at_embedding(container) {
            self.path();
            self.eat(T::Semicolon);
            Kind::Embedding
        } else {
            self.named_member(container)
        };
        self.finish_member(mark, start, kind, container);
        if kind.is_written_as_field() {
            self.end_field();
        }
    }

    fn at_embedding(&mut self, container: Kind) -> bool {
        let Some(after) = self.scan_path(self.position) else { return false };
        match container {
            Kind::QuoteExpression => matches!(self.kind_at(after), T::Semicolon | T::CloseBrace),
            Kind::ContractDeclaration => {
                // `i64 count;` is a misplaced field, not two embeddings.
                let is_field =
                    self.is_name(after) && !self.starts_line(after) && self.kind_at(after + 1) == T::Semicolon;
                !self.is_signature(self.position) && !self.at_static() && !is_field && !self.is_keyword_as_name(after)
            }
            _ => false,
        }
    }

    fn at_static(&self) -> bool {
        self.word() == "static" && (self.starts_type(self.position + 1) || self.nth(1) == T::Mut)
    }

    fn named_member(&mut self, container: Kind) -> Kind {
        let name_follows = self.is_name(self.position + 1);
        match self.word() {
            "event" if self.nth(1) == T::OpenBrace || (name_follows && self.nth(2) == T::OpenParen) => {
                self.event();
                return Kind::EventDeclaration;
            }
            "inject" if self.is_level(self.position + 1) || self.scan_to_declared_name(self.position + 1).is_some() => {
                self.injection();
                return Kind::InjectDeclaration;
            }
            _ => {}
        }
        let is_static = self.at_static() && self.eat(T::Word);
        let is_mutable = is_static && self.eat(T::Mut);
        self.type_name();
        self.refuse_name_before_type();
        self.name();
        if self.at(T::OpenBrace) {
            self.property_body();
            return Kind::PropertyDeclaration;
        }
        if is_mutable || !matches!(self.peek(), T::OpenParen | T::Less) {
            return self.field_value(is_static);
        }
        let named_self = self.signature(Kind::MethodDeclaration);
        self.method_body(container, named_self);
        Kind::MethodDeclaration
    }

    /// Parses what follows the name of a field: a default, or the initial value that a static field must have.
    fn field_value(&mut self, is_static: bool) -> Kind {
        if is_static && !self.at(T::Assign) {
            let error = self.expectation(codes::E0101, "`=`");
            self.fail(error.with_help("a static field needs an initial value, as in `static mut i64 calls = 0`"));
        }
        self.slot_after(T::Assign, Self::expression);
        if is_static { Kind::StaticFieldDeclaration } else { Kind::FieldDeclaration }
    }

    fn method_body(&mut self, container: Kind, named_self: Option<usize>) {
        if !matches!(self.peek(), T::Arrow | T::OpenBrace) && !self.at_splice() {
            return self.expect_semicolon();
        }
        if container == Kind::ContractDeclaration {
            let error = self.error_here(codes::E0101, "a method of a contract cannot have a body");
            self.report(error.with_help("end the signature with `;`"));
        } else if let Some(index) = named_self {
            self.report(self.self_parameter(index));
        }
        if self.eat(T::Arrow) {
            self.block_or_expression();
        } else {
            self.block();
        }
        self.eat(T::Semicolon);
    }

    fn event(&mut self) {
        self.bump();
        self.slot_if(self.at(T::OpenBrace), |p| {
            p.group(T::OpenBrace, |p, _| match p.peek() {
                T::Integer => p.leaf(Kind::IntegerLiteral),
                T::Splice if p.in_quote => p.leaf(Kind::Splice),
                _ => p.missing("the event's capacity"),
            });
        });
        self.name();
        self.parameters(Kind::EventDeclaration);
    }

    /// Whether `global::` or `parent::` stands at `index`.
    fn is_level(&self, index: usize) -> bool {
        matches!(self.text_at(index), "global" | "parent") && self.kind_at(index + 1) == T::DoubleColon
    }

    fn eat_level(&mut self) {
        if self.is_level(self.position) {
            self.bump();
            self.bump();
        }
    }

    fn injection(&mut self) {
        self.bump();
        self.eat_level();
        self.type_name();
        self.name();
    }

    /// The separator is optional after the last field, which is the one before the methods.
    fn end_field(&mut self) {
        if self.eat_separator() || self.at(T::CloseBrace) || self.at(T::Type) {
            return;
        }
        let mut next = self.scan_attributes(self.position);
        next += usize::from(self.kind_at(next) == T::Pub);
        if self.recovering.is_none() && (self.text_at(next) == "static" || self.is_signature(next) || self.at_splice())
        {
            return;
        }
        if self.missing_braces > 0 && self.starts_line(self.position) {
            return;
        }
        self.fail(self.missing_terminator("`,` or `;` after the field"));
        self.skip_until(|p| matches!(p.peek(), T::Comma | T::Semicolon) || p.starts_line(p.position));
        self.eat_separator();
    }

    /// Finishes a member or host entry that began at the token `start`, and checks that it may stand here.
    pub(super) fn finish_member(&mut self, mark: Mark, start: usize, kind: Kind, container: Kind) {
        self.finish(mark, kind);
        if container.may_hold(kind) {
            return;
        }
        let message = match kind {
            Kind::FieldDeclaration | Kind::StaticFieldDeclaration => {
                "a field can only be declared in the body of its type"
            }
            Kind::EventDeclaration => "an event can only be declared in the body of its type",
            Kind::InjectDeclaration => "an injected field can only be declared in the body of its type",
            Kind::HostService => "a service belongs in a `registry` or a `scope`",
            _ => "a `registry` holds only services",
        };
        self.report(SyntaxError::new(codes::E0101, self.span_at(start), message));
    }
}
