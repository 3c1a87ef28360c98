//! The arguments of attributes, and the parameters that they fill.
//!
//! An argument is an expression, with or without a name. It may also be a type. Most types read as expressions too, so
//! they are parsed as such, and the checker decides by the parameter what they mean.

use super::Parser;
use crate::Kind;
use crate::token::T;

impl Parser<'_> {
    pub(super) fn attribute_argument(&mut self) {
        // `name = value` is a misspelled `name: value`, and gets the error for that.
        if self.nth(1) == T::Assign {
            return self.named_value();
        }
        self.node(Kind::NamedValue, |p| {
            let is_named = p.nth(1) == T::Colon;
            p.slot_if(is_named, Self::name);
            if is_named {
                p.eat(T::Colon);
            }
            if p.at_type_that_is_no_expression() {
                p.node(Kind::TypeExpression, Self::type_name);
            } else {
                p.expression();
            }
        });
    }

    /// Whether the argument here is an array type, or a function type whose parameters no lambda could have.
    fn at_type_that_is_no_expression(&mut self) -> bool {
        let Some(end) = self.scan_type(self.position) else { return false };
        let has_complex_parameters = self.scan_group(self.position, T::OpenParen).is_some_and(|after| {
            (self.position + 1..after - 1).any(|index| !self.is_name(index) && self.kind_at(index) != T::Comma)
        });
        matches!(self.kind_at(end), T::Comma | T::CloseParen)
            && (self.kind_at(end - 1) == T::CloseBracket || has_complex_parameters)
    }

    pub(super) fn attribute_parameter(&mut self) {
        self.node(Kind::AttributeParameter, |p| {
            p.name();
            p.expect(T::Colon);
            if p.at(T::Type) {
                // The kind `type` is kept as a type of that name, as the kind `any` is.
                p.node(Kind::NamedType, |p| {
                    p.absent();
                    p.leaf(Kind::Identifier);
                });
            } else {
                p.type_name();
            }
            p.slot_after(T::Assign, Self::expression);
        });
    }
}
