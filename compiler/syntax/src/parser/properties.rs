//! Properties, as in `i64 size { get; set; }`.
//!
//! The checker refuses them. They are parsed all the same, so that one gives a single clear error and mods can read it.

use super::Parser;
use crate::Kind;
use crate::token::T;

impl Parser<'_> {
    /// Whether a type, a name and a brace stand here. `event{4}` after a splice looks the same, but is an event.
    pub(super) fn at_property(&mut self) -> bool {
        self.scan_to_declared_name(self.position).is_some_and(|name| {
            self.kind_at(name + 1) == T::OpenBrace && !(self.text_at(name) == "event" && self.at_splice())
        })
    }

    /// What follows the name of a property.
    pub(super) fn property_body(&mut self) {
        self.body(Self::accessor);
        self.slot_after(T::Assign, Self::expression);
        self.eat_separator();
    }

    fn accessor(&mut self) {
        self.node(Kind::PropertyAccessor, |p| {
            p.eat(T::Pub);
            p.name();
            if p.at(T::OpenBrace) {
                p.absent();
                p.block();
            } else {
                p.slot_after(T::Arrow, Self::expression);
                p.expect_semicolon();
            }
        });
    }
}
