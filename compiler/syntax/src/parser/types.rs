//! Parses types, paths, type parameters and bounds.

use beskid_diagnostics::codes;

use super::Parser;
use crate::Kind;
use crate::token::T;

impl Parser<'_> {
    pub(super) fn type_name(&mut self) {
        let mark = self.mark();
        let is_parenthesized = self.at_parenthesized_type();
        if is_parenthesized {
            // The tree has no node for these parentheses.
            self.group(T::OpenParen, |p, _| p.type_name());
        } else if self.at(T::OpenParen) {
            self.list(T::OpenParen, Self::type_name);
            self.expect(T::Arrow);
            self.recurse(Self::type_name);
            return self.finish(mark, Kind::FunctionType);
        } else if self.is_name(self.position) {
            self.path();
        } else {
            return self.missing("a type");
        }
        loop {
            let kind = match self.peek() {
                T::OpenBracket if self.is_array_suffix(self.position) => {
                    self.bump();
                    self.bump();
                    Kind::ArrayType
                }
                T::OpenParen if !is_parenthesized => {
                    self.list(T::OpenParen, Self::type_name);
                    Kind::FunctionType
                }
                T::DoubleColon => {
                    self.bump();
                    self.name();
                    Kind::ProjectedType
                }
                _ => return,
            };
            self.finish(mark, kind);
        }
    }

    /// Whether one type in parentheses stands here, and not the parameters of a function type.
    fn at_parenthesized_type(&mut self) -> bool {
        let Some(after) = self.scan_group(self.position, T::OpenParen) else { return false };
        self.kind_at(after) != T::Arrow && self.scan_type(self.position + 1) == Some(after - 1)
    }

    pub(super) fn path(&mut self) {
        self.path_before(usize::MAX);
    }

    /// A dotted name with type arguments, whose segments all start before the token `end`.
    pub(super) fn path_before(&mut self, end: usize) {
        let mark = self.mark();
        let segment = |p: &mut Self| {
            p.name();
            p.angled_list(Self::type_name);
            p.finish(mark, Kind::NamedType);
        };
        if self.at_splice() && self.nth(1) != T::Less {
            self.leaf(Kind::Splice);
        } else {
            self.absent();
            segment(self);
        }
        while self.position + 1 < end && self.eat(T::Dot) {
            segment(self);
        }
    }

    /// An optional list in `<` and `>`.
    pub(super) fn angled_list(&mut self, element: impl Fn(&mut Self)) {
        if !self.eat(T::Less) {
            return self.absent();
        }
        let mark = self.mark();
        self.nested(|p| {
            element(p);
            while p.eat(T::Comma) && !p.at(T::Greater) {
                element(p);
            }
        });
        self.finish(mark, Kind::List);
        if !self.eat(T::Greater) {
            self.expected("`,` or `>`");
        }
    }

    pub(super) fn type_parameters(&mut self) {
        self.angled_list(|p| {
            if p.at_splice() && matches!(p.nth(1), T::Comma | T::Greater) {
                return p.leaf(Kind::Splice);
            }
            p.node(Kind::TypeParameter, |p| {
                p.attributes();
                p.name();
            });
            if p.at(T::Colon) {
                let error = p.expectation(codes::E0101, "`,` or `>`");
                p.report(error.with_help("bounds follow the declaration's head, as in `where T: Contract`"));
                p.skipping(|p| {
                    p.bump();
                    p.type_name();
                });
            }
        });
    }

    /// A list with no brackets, which the next token that starts no element ends.
    fn bare_list(&mut self, element: impl Fn(&mut Self)) {
        self.node(Kind::List, |p| {
            element(p);
            while p.eat(T::Comma) && p.starts_type(p.position) && !p.at_bounds() {
                element(p);
            }
        });
    }

    fn at_bounds(&self) -> bool {
        self.word() == "where" && self.is_name(self.position + 1)
    }

    pub(super) fn conformances(&mut self) {
        self.slot_after(T::Colon, |p| p.bare_list(Self::type_name));
    }

    pub(super) fn bounds(&mut self) {
        if !self.eat_word("where") {
            return self.absent();
        }
        self.bare_list(|p| {
            if p.at_splice() && p.nth(1) != T::Colon {
                return p.leaf(Kind::Splice);
            }
            p.node(Kind::Bound, |p| {
                p.name();
                p.expect(T::Colon);
                p.type_name();
            });
        });
    }
}
