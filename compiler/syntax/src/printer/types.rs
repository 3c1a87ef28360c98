//! Prints types and patterns.

use super::layout::Op;
use super::parentheses::Surroundings;
use super::{BRACKETS, PARENTHESES, Printer};
use crate::token::T;
use crate::{Kind, Node};

impl Printer<'_> {
    pub(super) fn type_name(&mut self, node: Node<'_>, place: Surroundings) {
        match node.kind() {
            Kind::NamedType => {
                if node.named_slot("qualifier").is_some() {
                    self.slot(node, "qualifier");
                    self.token(".");
                }
                self.slot(node, "name");
                self.angled(node, "typeArguments");
            }
            Kind::ArrayType => {
                self.slot(node, "element");
                BRACKETS.into_iter().for_each(|bracket| self.token(bracket));
            }
            Kind::ProjectedType => {
                self.slot(node, "owner");
                self.token("::");
                self.slot(node, "name");
            }
            _ => self.function_type(node, place),
        }
    }

    /// `(A) => R` is written `R(A)` where a suffix follows, since that would otherwise bind to `R`.
    fn function_type(&mut self, node: Node<'_>, place: Surroundings) {
        let spelling = self.source.as_ref().map(|source| source.spelling(node.id()));
        let result_is_first = spelling.map_or(place.has_suffix(), |text| !text.starts_with('('));
        if result_is_first {
            self.operand(node, "result", place);
        }
        self.token("(");
        self.joined(node, "parameters");
        self.token(")");
        if !result_is_first {
            self.slot_after("=>", node, "result");
        }
    }

    pub(super) fn pattern(&mut self, node: Node<'_>) {
        match node.kind() {
            Kind::WildcardPattern => self.token("_"),
            Kind::BindingPattern => self.slot(node, "name"),
            Kind::AlternativePattern => self.alternatives(node),
            Kind::LiteralPattern => {
                if node.has_flag("-") {
                    self.token("-");
                }
                self.slot(node, "literal");
            }
            _ if node.named_slot("type").is_none() => {
                self.slot(node, "name");
                self.list(PARENTHESES, node, "fields");
            }
            _ => {
                self.slot(node, "type");
                self.token(if self.written_next(T::Dot) { "." } else { "::" });
                self.slot(node, "name");
                self.optional_list(node, "fields");
            }
        }
    }

    fn alternatives(&mut self, node: Node<'_>) {
        let is_enclosed = has_own_parentheses(node);
        self.group(|p| {
            p.parenthesized_if(is_enclosed, |p| {
                for (index, alternative) in node.named_list("alternatives").enumerate() {
                    if index > 0 {
                        p.line(Op::Line);
                        p.keyword("|");
                    }
                    let is_nested = alternative.kind() == Kind::AlternativePattern && !has_own_parentheses(alternative);
                    p.parenthesized_if(is_nested, |p| p.node(alternative));
                }
            });
        });
    }

    fn parenthesized_if(&mut self, condition: bool, contents: impl FnOnce(&mut Self)) {
        if condition {
            self.token("(");
        }
        contents(self);
        if condition {
            self.token(")");
        }
    }
}

/// Without parentheses, a lone alternative would be read back as that pattern itself.
fn has_own_parentheses(alternatives: Node<'_>) -> bool {
    alternatives.has_flag("(") || alternatives.named_list("alternatives").nth(1).is_none()
}
