//! Prints a list between brackets, on one line if it fits and otherwise one element a line.

use super::layout::{Group, Op};
use super::{BRACES, PARENTHESES, Printer, expressions};
use crate::{Kind, Node};

impl<'a> Printer<'a> {
    /// The elements of a list on one line.
    pub(super) fn joined(&mut self, node: Node<'_>, slot: &str) {
        for (index, element) in node.named_list(slot).enumerate() {
            if index > 0 {
                self.comma();
                self.space();
            }
            self.node(element);
        }
    }

    /// A list in `<` and `>`, unless it is empty.
    pub(super) fn angled(&mut self, node: Node<'_>, slot: &str) {
        if node.named_slot(slot).is_some() {
            self.token("<");
            self.joined(node, slot);
            self.token(">");
        }
    }

    /// Brackets around indented contents, with `padding` on their inner sides.
    pub(super) fn enclosed(
        &mut self,
        brackets: [&'static str; 2],
        padding: fn() -> Op<'a>,
        contents: impl FnOnce(&mut Self),
    ) {
        self.token(brackets[0]);
        let before = self.ops.len();
        self.indented(|p| {
            p.line(padding());
            let start = p.ops.len();
            contents(p);
            p.catch_up();
            if start == p.ops.len() && start == before + 2 {
                p.ops.truncate(before + 1);
            }
        });
        if self.ops.len() > before + 2 {
            self.line(padding());
        }
        self.token(brackets[1]);
    }

    /// A bracketed list that breaks into one element a line. Gives its group's index.
    pub(super) fn list(&mut self, brackets: [&'static str; 2], node: Node<'_>, slot: &str) -> usize {
        let padding: fn() -> Op<'a> = if brackets == BRACES { || Op::Line } else { || Op::SoftLine };
        let mut last_start = 0;
        let group = self.group(|p| p.enclosed(brackets, padding, |p| last_start = p.elements(node, slot, || Op::Line)));
        let mut bracketed = node.named_list(slot).skip_while(|&element| !expressions::ends_in_brackets(element));
        if brackets == PARENTHESES && bracketed.next().is_some() && bracketed.next().is_none() {
            self.hug(group, last_start);
        }
        group
    }

    /// Elements with commas and `gap` between them. Gives the index at which the last one starts.
    pub(super) fn elements(&mut self, node: Node<'_>, slot: &str, gap: fn() -> Op<'a>) -> usize {
        let fills = node.kind() == Kind::ArrayExpression && node.named_list(slot).all(expressions::is_short_literal);
        let mut last_start = None;
        for element in node.named_list(slot) {
            if last_start.is_some() {
                self.comma();
                if fills {
                    self.fill_line();
                } else {
                    self.line(gap());
                }
                self.keep_empty_line();
            }
            last_start = Some(self.ops.len());
            self.node(element);
        }
        if last_start.is_some() {
            self.separator(Op::TrailingComma);
        }
        last_start.unwrap_or_default()
    }

    /// A line that breaks only if the next element does not fit.
    fn fill_line(&mut self) {
        self.line(Op::Space);
        if !self.in_hole {
            let end = self.ops.len() + 2;
            self.ops.extend([Op::Group(Group { end, ..Group::default() }), Op::Line, Op::EndGroup]);
        }
    }
}
