//! The grammar as data: what each kind of node may hold.

use serde::{Deserialize, Serialize};

use crate::{Category, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Holds text and no children.
    Leaf,
    Branch {
        slots: &'static [Slot],
        detail: Detail,
    },
}

/// What the detail byte of a node means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Bit `n` is set when the `n`th of these tokens is written.
    Flags(&'static [&'static str]),
    /// The byte is an index into these tokens.
    Operator(&'static [&'static str]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub name: &'static str,
    pub class: Class,
    pub arity: Arity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    Required,
    Optional,
    List,
}

/// A set of node kinds that the grammar has a name for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Class {
    Kind(Kind),
    Category(Category),
}

impl Class {
    pub fn named(name: &str) -> Option<Class> {
        let kinds = Kind::ALL.iter().copied().map(Class::Kind);
        kinds.chain(Category::ALL.iter().copied().map(Class::Category)).find(|class| class.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Class::Kind(kind) => kind.name(),
            Class::Category(category) => category.name(),
        }
    }

    pub fn contains(self, kind: Kind) -> bool {
        match self {
            Class::Kind(own) => own == kind,
            Class::Category(category) => category.contains(kind),
        }
    }
}

impl Kind {
    pub fn slots(self) -> &'static [Slot] {
        match self.shape() {
            Shape::Leaf => &[],
            Shape::Branch { slots, .. } => slots,
        }
    }
}
