//! Prints expressions. Chains of operators and calls are flattened first, so that they break at one depth.

use super::layout::Op;
use super::parentheses::{Surroundings, has_parentheses, postfix_operand, precedence};
use super::{BRACES, BRACKETS, PARENTHESES, Printer};
use crate::ast::BinaryExpression;
use crate::escape::escape;
use crate::{BinaryOp, Kind, Node, QuoteKind};

/// Whether an expression ends in brackets that can break while the line before them stays whole.
pub(super) fn ends_in_brackets(node: Node<'_>) -> bool {
    use Kind::*;
    match node.kind() {
        LambdaExpression => node.named_slot("body").is_some_and(ends_in_brackets),
        RecordExpression => node.named_slot("fields").is_some(),
        ArrayExpression | Block => node.size() > 1,
        kind => matches!(kind, MatchExpression | QuoteExpression),
    }
}

/// An array of only these fills its lines.
pub(super) fn is_short_literal(node: Node<'_>) -> bool {
    let literal = if node.kind() == Kind::UnaryExpression { node.slot(0).unwrap_or(node) } else { node };
    literal.kind().is_literal() && literal.kind() != Kind::StringLiteral
}

impl Printer<'_> {
    pub(super) fn expression(&mut self, node: Node<'_>, place: Surroundings) {
        use Kind::*;
        match node.kind() {
            BoolLiteral => self.token(if node.has_flag("true") { "true" } else { "false" }),
            UnitLiteral => PARENTHESES.into_iter().for_each(|bracket| self.token(bracket)),
            NameExpression => {
                self.slot(node, "name");
                self.angled(node, "typeArguments");
            }
            TypeExpression => self.slot(node, "type"),
            CallExpression | MemberExpression | IndexExpression | PropagateExpression => {
                self.postfix_chain(node, place)
            }
            UnaryExpression => self.unary(node, place),
            BinaryExpression => self.binary_chain(node, place),
            AssignmentExpression => {
                self.operand(node, "target", place);
                self.operand_after(node.operator(), node, "value", place);
            }
            ConditionalExpression => self.conditional_chain(node, place),
            ParenthesizedExpression => {
                self.token("(");
                self.slot(node, "inner");
                self.token(")");
            }
            ArrayExpression => self.huggable = Some(self.list(BRACKETS, node, "elements")),
            RecordExpression => {
                self.slot(node, "type");
                self.space();
                self.huggable = Some(self.list(BRACES, node, "fields"));
            }
            VariantExpression => {
                self.slot(node, "type");
                self.token("::");
                self.slot(node, "name");
                self.optional_list(node, "arguments");
            }
            LambdaExpression => self.lambda(node, place),
            MatchExpression => self.match_expression(node),
            Block => self.huggable = Some(self.braced_lines(node, "statements")),
            LetExpression => {
                self.keyword("let");
                self.slot(node, "pattern");
                self.operand_after("=", node, "value", place);
            }
            MacroCall => self.macro_call(node),
            QuoteExpression => self.quote(node),
            TryExpression => {
                self.keyword("try");
                self.body(node, "body");
                self.infix("catch");
                self.token("(");
                self.slot(node, "name");
                self.token(")");
                self.body(node, "handler");
            }
            _ => self.leaf(node),
        }
    }

    /// What the formatter keeps as it is written.
    pub(super) fn leaf(&mut self, node: Node<'_>) {
        if let Some(source) = &self.source {
            return self.token(source.spelling(node.id()));
        }
        let text = node.text().as_str();
        match node.kind() {
            Kind::StringLiteral => self.token(format!("\"{}\"", escape(text, '"'))),
            Kind::CharLiteral => self.token(format!("'{}'", escape(text, '\''))),
            Kind::StringText => self.token(escape(text, '"')),
            Kind::CodeLiteral => self.token(format!("code{text}")),
            Kind::ClifExpression => self.token(format!("clif {{{text}}}")),
            Kind::Splice => self.token(format!("${text}")),
            Kind::InterpolatedString => {
                self.token("\"");
                node.named_list("parts").for_each(|part| self.node(part));
                self.token("\"");
            }
            Kind::StringHole => {
                let outer = std::mem::replace(&mut self.in_hole, true);
                self.token("${");
                self.slot(node, "value");
                self.token("}");
                self.in_hole = outer;
            }
            _ => self.token(text),
        }
    }

    pub(super) fn optional_list(&mut self, node: Node<'_>, slot: &str) {
        if has_parentheses(node, slot) {
            self.list(PARENTHESES, node, slot);
        }
    }

    fn unary(&mut self, node: Node<'_>, place: Surroundings) {
        let operator = node.operator();
        let is_word = operator.len() > 1;
        self.token(operator);
        let Some(operand) = node.slot(0) else { return };
        let first = std::iter::successors(Some(operand), |&inner| Some(postfix_operand(inner)?.0)).last();
        let is_misread = match operand.kind() {
            // `--x` reads as a decrement, and `await -x` as a subtraction.
            Kind::UnaryExpression if is_word => operand.operator().len() == 1,
            Kind::UnaryExpression => operator == "-" && operand.operator() == "-",
            _ => is_word && first.is_some_and(|first| first.kind() == Kind::ArrayExpression),
        };
        if is_word || (is_misread && self.source.is_some()) {
            self.space();
        }
        if is_misread && self.source.is_none() {
            self.parenthesized(operand);
        } else {
            self.operand(node, "operand", place);
        }
    }

    /// Walks down the first operands that `continues` accepts and that need nothing of their own. Gives the nodes of the
    /// chain with their places, innermost first, and enters all but the outermost.
    fn chain<'t>(
        &mut self,
        node: Node<'t>,
        place: Surroundings,
        continues: impl Fn(Node<'t>) -> bool,
    ) -> Vec<(Node<'t>, Surroundings)> {
        let mut links: Vec<_> = std::iter::successors(Some((node, place)), |&(outer, place)| {
            let (inner, place) = (outer.slot(0)?, place.inside(outer, outer.kind().slots()[0].name));
            let is_plain = self.verbatim(inner).is_none() && !self.needs_parentheses(inner, place);
            (continues(inner) && is_plain).then_some((inner, place))
        })
        .collect();
        links[1..].iter().for_each(|&(link, _)| self.enter(link));
        links.reverse();
        links
    }

    fn leave_link(&mut self, link: Node<'_>, outermost: Node<'_>) {
        if link.id() != outermost.id() {
            self.leave(link);
        }
    }

    fn binary_chain(&mut self, node: Node<'_>, place: Surroundings) {
        let links = self.chain(node, place, |inner| precedence(inner) == precedence(node));
        self.group(|p| {
            p.operand(links[0].0, "left", links[0].1);
            p.indented(|p| {
                for &(link, place) in &links {
                    let Some(binary) = link.cast::<BinaryExpression>() else { continue };
                    if matches!(binary.operator(), BinaryOp::Greater | BinaryOp::ShiftRight) {
                        p.close_comparisons();
                    }
                    p.line(Op::Line);
                    p.keyword(link.operator());
                    p.right_operand(binary, link, place);
                    p.leave_link(link, node);
                }
            });
        });
    }

    /// Breaks before each `.` that follows a call, unless it is enough to break the last arguments.
    fn postfix_chain(&mut self, node: Node<'_>, place: Surroundings) {
        let links = self.chain(node, place, |inner| postfix_operand(inner).is_some());
        let is = |index: usize, kind| links[index].0.kind() == kind;
        let first_call = (0..links.len()).find(|&index| is(index, Kind::CallExpression)).unwrap_or(links.len());
        let breaks_before = |index: usize| {
            index > first_call && is(index, Kind::MemberExpression) && !is(index - 1, Kind::MemberExpression)
        };
        let print_links = |p: &mut Self, range: std::ops::Range<usize>| {
            if range.start == 0 {
                p.operand(links[0].0, links[0].0.kind().slots()[0].name, links[0].1);
            }
            for index in range {
                let is_commented = is(index, Kind::MemberExpression) && p.has_line_comment_next();
                if breaks_before(index) || is_commented {
                    p.line(Op::SoftLine);
                }
                p.postfix(links[index].0);
                p.leave_link(links[index].0, node);
            }
        };
        let Some(first_break) = (0..links.len()).find(|&index| breaks_before(index)) else {
            return print_links(self, 0..links.len());
        };
        let mut last_start = 0;
        let group = self.group(|p| {
            print_links(p, 0..first_break);
            p.indented(|p| {
                print_links(p, first_break..links.len() - 1);
                last_start = p.ops.len();
                print_links(p, links.len() - 1..links.len());
            });
        });
        if node.named_list("arguments").last().is_some_and(ends_in_brackets) {
            self.hug(group, last_start);
        }
    }

    fn postfix(&mut self, node: Node<'_>) {
        match node.kind() {
            Kind::CallExpression => self.huggable = Some(self.list(PARENTHESES, node, "arguments")),
            Kind::MemberExpression => {
                self.token(".");
                self.slot(node, "name");
                self.angled(node, "typeArguments");
            }
            Kind::IndexExpression => {
                self.token("[");
                self.slot(node, "index");
                self.token("]");
            }
            _ => self.token("?"),
        }
    }

    fn conditional_chain(&mut self, node: Node<'_>, place: Surroundings) {
        self.group(|p| {
            p.operand(node, "condition", place);
            p.indented(|p| p.branches(node, place));
        });
    }

    fn branches(&mut self, node: Node<'_>, place: Surroundings) {
        self.line(Op::Line);
        self.keyword("?");
        self.operand(node, "whenTrue", place);
        self.line(Op::Line);
        self.keyword(":");
        match node.named_slot("whenFalse") {
            Some(next) if next.kind() == Kind::ConditionalExpression => self.spanning(next, |p| {
                p.operand(next, "condition", place);
                p.branches(next, place);
            }),
            _ => self.operand(node, "whenFalse", place),
        }
    }

    fn lambda(&mut self, node: Node<'_>, place: Surroundings) {
        self.inline_attributes(node);
        let mut parameters = node.named_list("parameters");
        let is_bare = |parameter: &Node<'_>| parameter.children().count() <= 1 && !node.has_flag("(");
        match (parameters.next().filter(is_bare), parameters.next()) {
            (Some(only), None) => self.node(only),
            _ => _ = self.list(PARENTHESES, node, "parameters"),
        }
        self.operand_after("=>", node, "body", place);
    }

    fn match_expression(&mut self, node: Node<'_>) {
        self.keyword("match");
        self.slot(node, "scrutinee");
        self.huggable = Some(self.cases(node, "arms"));
    }

    fn macro_call(&mut self, node: Node<'_>) {
        self.slot(node, "name");
        self.token("!");
        let reads_as_quote = QuoteKind::ALL.iter().any(|kind| node.name().is_some_and(|name| name == kind.token()));
        if has_parentheses(node, "arguments") || reads_as_quote || node.named_slot("block").is_none() {
            self.list(PARENTHESES, node, "arguments");
        }
        if node.named_slot("block").is_some() {
            self.body(node, "block");
        }
    }

    fn quote(&mut self, node: Node<'_>) {
        self.token(node.operator());
        self.keyword("!");
        let outer = std::mem::replace(&mut self.in_quote, true);
        self.huggable = Some(self.group(|p| p.enclosed(BRACES, || Op::Line, |p| p.slot(node, "fragment"))));
        self.in_quote = outer;
    }
}
