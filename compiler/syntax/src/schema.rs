//! The grammar as data: what each kind of node may hold.

use serde::{Deserialize, Serialize};

use crate::{Category, Kind, QuoteKind};

/// What a macro's parameter may stand for.
pub(crate) const FRAGMENT_KINDS: [&str; 10] =
    ["block", "expression", "statement", "type", "identifier", "literal", "pattern", "path", "item", "node"];

/// The kind of an attribute's parameter that takes a type. It is a keyword, so it names no type.
pub const TYPE_PARAMETER_KIND: &str = "type";

/// The two ways to write the result of a function that returns nothing.
pub(crate) const UNIT_NAMES: [&str; 2] = ["unit", "void"];

pub(crate) const HOOK_NAMES: [&str; 3] = ["startup", "init", "dispose"];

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

impl Detail {
    pub(crate) fn tokens(self) -> &'static [&'static str] {
        match self {
            Detail::Flags(tokens) | Detail::Operator(tokens) => tokens,
        }
    }

    pub(crate) fn admits(self, byte: u8) -> bool {
        match self {
            Detail::Flags(tokens) => u32::from(byte) >> tokens.len() == 0,
            Detail::Operator(tokens) => usize::from(byte) < tokens.len(),
        }
    }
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

/// By the number of the kind. Every pass over a tree asks for shapes, and a table is quicker than a `match`.
static SHAPES: [Shape; Kind::ALL.len()] = {
    let (mut shapes, mut number) = ([Shape::Leaf; Kind::ALL.len()], 0);
    while number < shapes.len() {
        shapes[number] = Kind::ALL[number].describe();
        number += 1;
    }
    shapes
};

impl Kind {
    #[inline]
    pub fn shape(self) -> Shape {
        SHAPES[self as usize]
    }

    #[inline]
    pub fn slots(self) -> &'static [Slot] {
        match self.shape() {
            Shape::Leaf => &[],
            Shape::Branch { slots, .. } => slots,
        }
    }

    /// Whether this is a literal that a pattern can hold.
    pub fn is_literal(self) -> bool {
        use Kind::*;
        matches!(self, IntegerLiteral | FloatLiteral | StringLiteral | CharLiteral | BoolLiteral | UnitLiteral)
    }

    /// Whether this is `$name` or `$(expression)`.
    pub fn is_splice(self) -> bool {
        matches!(self, Kind::Splice | Kind::ComputedSplice)
    }

    /// Whether a tree can hold a `///` comment for a node of this kind.
    pub fn takes_doc_comment(self) -> bool {
        Category::Item.contains(self) || Category::Member.contains(self) || self == Kind::VariantDeclaration
    }

    /// Whether this is a member that a `,` or `;` separates from the next.
    pub fn is_written_as_field(self) -> bool {
        use Kind::*;
        matches!(self, FieldDeclaration | StaticFieldDeclaration | EventDeclaration | InjectDeclaration)
    }

    /// Narrows the categories whose kinds each belong in only some containers.
    pub(crate) fn may_hold(self, child: Kind) -> bool {
        use Kind::*;
        match child {
            _ if self == QuoteExpression => true,
            FieldDeclaration => matches!(self, TypeDeclaration | VariantDeclaration),
            EventDeclaration | InjectDeclaration | StaticFieldDeclaration => self == TypeDeclaration,
            Embedding => self == ContractDeclaration,
            ReceiverParameter => self == MethodDeclaration,
            HostService => self != HostDeclaration,
            HostRegistry | HostScope | HostHook => self != HostRegistry,
            _ => true,
        }
    }
}

impl QuoteKind {
    /// What a quote of this kind holds and gives.
    pub fn class(self) -> Class {
        Class::Category(match self {
            QuoteKind::Item => Category::Item,
            QuoteKind::Member => Category::Member,
            QuoteKind::Statement => Category::Statement,
            QuoteKind::Expression => Category::Expression,
            QuoteKind::TypeName => Category::TypeName,
            QuoteKind::Pattern => Category::Pattern,
            QuoteKind::Arm => Category::MatchArm,
        })
    }
}
