//! The expression with which a wrapper runs what it wraps.
//!
//! It is a macro call whose name has a hygiene that no text can have. So it needs no kind of node of its own, prints as
//! `proceed!`, and cannot be written or captured by a user.

use crate::{Hygiene, Kind, Node, Symbol};

/// The name of that macro call.
pub fn proceed_marker() -> (Symbol, Hygiene) {
    (Symbol::new("proceed"), Hygiene::Declared(Symbol::new("Beskid.Syntax")))
}

impl Node<'_> {
    /// Whether this is what `Syntax.Proceed()` gives.
    pub fn is_proceed(self) -> bool {
        self.kind() == Kind::MacroCall
            && self.named_slot("name").is_some_and(|name| (name.text(), name.hygiene()) == proceed_marker())
    }
}
