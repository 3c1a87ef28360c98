//! Prints blocks and statements.

use super::layout::Op;
use super::{BRACES, PARENTHESES, Printer};
use crate::token::T;
use crate::{Category, Kind, Node};

impl Printer<'_> {
    /// The block in a slot, after a space.
    pub(super) fn body(&mut self, node: Node<'_>, slot: &str) {
        self.space();
        self.slot(node, slot);
    }

    /// Braces around a list whose elements have a line each. Gives its group's index.
    pub(super) fn braced_lines(&mut self, node: Node<'_>, slot: &str) -> usize {
        self.group(|p| p.enclosed(BRACES, || Op::HardLine, |p| p.lines(node.named_list(slot))))
    }

    /// The same after a space, as the body of a declaration.
    pub(super) fn contents(&mut self, node: Node<'_>, slot: &str) {
        self.space();
        self.braced_lines(node, slot);
    }

    /// Braces around variants or arms, which have a line and a comma each. Gives its group's index.
    pub(super) fn cases(&mut self, node: Node<'_>, slot: &str) -> usize {
        self.space();
        self.group(|p| p.enclosed(BRACES, || Op::HardLine, |p| _ = p.elements(node, slot, || Op::HardLine)))
    }

    /// Statements, members or items, one below the other.
    pub(super) fn lines<'t>(&mut self, nodes: impl Iterator<Item = Node<'t>>) {
        let mut previous = None;
        for node in nodes {
            if let Some(previous) = previous {
                self.line(Op::HardLine);
                self.keep_empty_line();
                if self.source.is_none() && !self.in_hole && stand_apart(previous, node) {
                    self.ops.push(Op::Blank);
                }
            }
            self.node(node);
            match node.kind() {
                kind if kind.is_splice() && self.written_next(T::Comma) => self.comma(),
                kind if kind.is_splice() && (self.source.is_none() || self.written_next(T::Semicolon)) => {
                    self.semicolon()
                }
                kind if kind.is_written_as_field() && self.written_next(T::Semicolon) => self.semicolon(),
                kind if kind.is_written_as_field() => self.comma(),
                _ => {}
            }
            previous = Some(node);
        }
    }

    pub(super) fn statement(&mut self, node: Node<'_>) {
        match node.kind() {
            Kind::LocalDeclaration => self.local(node),
            Kind::ReturnStatement => {
                self.token("return");
                if node.named_slot("value").is_some() {
                    self.space();
                    self.slot(node, "value");
                }
                self.semicolon();
            }
            Kind::BreakStatement | Kind::ContinueStatement => {
                self.token(if node.kind() == Kind::BreakStatement { "break" } else { "continue" });
                self.semicolon();
            }
            Kind::IfStatement => {
                self.keyword("if");
                self.head_and_body(node, "condition");
                if let Some(otherwise) = node.named_slot("elseIf").or(node.named_slot("elseBlock")) {
                    self.infix("else");
                    self.node(otherwise);
                }
            }
            Kind::WhileStatement => {
                self.keyword("while");
                self.head_and_body(node, "condition");
            }
            Kind::ForStatement => {
                self.keyword("for");
                self.slot(node, "name");
                self.infix("in");
                self.head_and_body(node, "source");
            }
            Kind::WithStatement => {
                self.keyword("with");
                self.slot(node, "name");
                self.list(PARENTHESES, node, "arguments");
                self.body(node, "body");
            }
            Kind::LaunchStatement => {
                self.keyword("launch");
                self.slot(node, "host");
                self.list(PARENTHESES, node, "arguments");
                self.semicolon();
            }
            Kind::UseStatement => self.use_statement(node),
            Kind::TestSection => {
                self.token(if node.has_flag("skip") { "skip" } else { "meta" });
                self.contents(node, "entries");
            }
            _ => self.expression_statement(node),
        }
    }

    fn local(&mut self, node: Node<'_>) {
        self.attribute_lines(node);
        if node.named_slot("type").is_none() {
            self.keyword("let");
        }
        self.flags(node, &["mut"]);
        self.typed_name(node);
        self.value_after("=", node, "value");
        self.semicolon();
    }

    /// An expression and the block that follows it.
    fn head_and_body(&mut self, node: Node<'_>, head: &str) {
        self.group(|p| {
            p.slot(node, head);
            // Continued operators are indented like the body, so the `{` moves down to part them.
            if node.named_slot(head).is_some_and(|head| head.kind() == Kind::BinaryExpression) {
                p.line(Op::Line);
            }
        });
        self.body(node, "body");
    }

    fn use_statement(&mut self, node: Node<'_>) {
        let has_body = node.named_slot("body").is_some();
        self.keyword("use");
        if has_body {
            self.token("(");
        }
        self.typed_name(node);
        self.slot_after("=", node, "value");
        if has_body {
            self.token(")");
            self.body(node, "body");
        } else {
            self.semicolon();
        }
    }

    fn expression_statement(&mut self, node: Node<'_>) {
        let Some(expression) = node.slot(0) else { return };
        // In a quote, a bare splice would be the whole statement.
        if expression.kind().is_splice() && self.in_quote {
            self.parenthesized(expression);
        } else {
            self.node(expression);
        }
        if expression.kind() != Kind::Block || self.written_next(T::Semicolon) {
            self.semicolon();
        }
    }
}

/// Whether an empty line parts two neighbours in generated code.
fn stand_apart(first: Node<'_>, second: Node<'_>) -> bool {
    let is_large = |node: Node<'_>| match node.kind() {
        Kind::UseDeclaration | Kind::ModuleReference | Kind::ConstDeclaration => false,
        Kind::MethodDeclaration => node.named_slot("body").is_some(),
        kind => Category::Item.contains(kind),
    };
    is_large(first) || is_large(second) || (Category::Item.contains(first.kind()) && first.kind() != second.kind())
}
