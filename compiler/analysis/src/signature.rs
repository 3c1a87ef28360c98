//! What declarations promise, with their types resolved.
//!
//! These are serialized for their digests, by which work that read them is cached. The nodes in them are left out, since
//! they move with every item before them, and whoever follows one reads the skeleton as well.

mod positions;

use beskid_syntax::{NodeId, Symbol};
use serde::Serialize;

use crate::hosts::Search;
use crate::ir::{CallerInfo, Literal};
use crate::{Def, Ty, TyKind};

/// A name as it binds: what a quote declares is apart from what anyone else does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Binder {
    pub name: Symbol,
    /// The mod invocation whose quote holds the name.
    pub quoted_by: Option<Symbol>,
}

/// The type parameters in scope, the owner's first. A contract's first one is `This`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Generics {
    pub parameters: Vec<Binder>,
    /// How many of them belong to the owner.
    pub inherited: usize,
    pub bounds: Vec<Bound>,
}

impl Generics {
    /// Each parameter as a type.
    pub fn identity(&self) -> Vec<Ty> {
        (0..).zip(&self.parameters).map(|(index, binder)| Ty::new(TyKind::Parameter(index, binder.name))).collect()
    }
}

/// `where subject: contract`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Bound {
    pub subject: Ty,
    pub contract: Ty,
}

/// Of a function, method, requirement or test.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Signature {
    pub generics: Generics,
    /// The type that a method belongs to; `This` for a requirement.
    pub owner: Option<Ty>,
    pub is_static: bool,
    pub is_public: bool,
    /// Without the receiver.
    pub parameters: Vec<Parameter>,
    pub result: Ty,
    pub has_body: bool,
    /// Discarding the result is a mistake.
    pub must_use: bool,
    /// Whether it is marked `[CleanupConversion]`.
    pub is_cleanup_conversion: bool,
}

impl Signature {
    /// The signature of a body that takes nothing and belongs to no type.
    pub(crate) fn without_inputs(result: Ty) -> Signature {
        Signature {
            generics: Generics::default(),
            owner: None,
            is_static: true,
            is_public: true,
            parameters: Vec::new(),
            result,
            has_body: true,
            must_use: false,
            is_cleanup_conversion: false,
        }
    }

    pub fn receiver(&self) -> Option<Ty> {
        self.owner.filter(|_| !self.is_static)
    }

    /// The types of all arguments of a call, the receiver first.
    pub fn inputs(&self) -> impl Iterator<Item = Ty> {
        self.receiver().into_iter().chain(self.parameters.iter().map(|parameter| parameter.ty))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Parameter {
    pub name: Symbol,
    pub ty: Ty,
    pub is_bulk: bool,
    pub default: Option<DefaultValue>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum DefaultValue {
    /// Of the parameter's type.
    Literal(Literal),
    Caller(CallerInfo),
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Field {
    pub name: Symbol,
    pub ty: Ty,
    pub is_public: bool,
    /// The function that computes its default, if it has one.
    pub default: Option<Def>,
    pub(crate) role: FieldRole,
    /// The key of the unit that declares it, which is not that of its record if a mod added it.
    pub unit: Symbol,
    /// In the skeleton of its unit.
    #[serde(skip)]
    pub(crate) node: NodeId,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Variant {
    pub name: Symbol,
    pub fields: Vec<Field>,
    /// In the skeleton of its unit.
    #[serde(skip)]
    pub(crate) node: NodeId,
}

/// A record, enum, contract, or `impl` or `extend type` block. What its kind cannot have is empty.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TypeInfo {
    pub generics: Generics,
    /// The type itself with its parameters; for a block, its target.
    pub ty: Ty,
    pub fields: Vec<Field>,
    pub static_fields: Vec<Def>,
    /// Whether mods add fields to it.
    pub(crate) has_added_fields: bool,
    pub variants: Vec<Variant>,
    /// Methods, or a contract's own requirements.
    pub methods: Vec<Def>,
    /// The contracts that it lists, or that a contract embeds.
    pub contracts: Vec<Ty>,
    /// A `[Handle]` type of the SDK, which is a plain `i64`.
    pub is_handle: bool,
    pub is_non_exhaustive: bool,
    /// The library of an `[Extern]` contract.
    pub library: Option<Symbol>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) enum FieldRole {
    Plain,
    /// The container fills it, in a record that is a service.
    Injected(Search),
    /// It holds the handlers of an event, as an array.
    Event(Event),
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Event {
    /// The most handlers that it can hold.
    pub capacity: i64,
    pub parameters: Vec<Parameter>,
}

impl Field {
    pub fn event(&self) -> Option<&Event> {
        if let FieldRole::Event(event) = &self.role { Some(event) } else { None }
    }

    /// Where the container searches for its value, if it is an `inject` field.
    pub(crate) fn injection(&self) -> Option<Search> {
        if let FieldRole::Injected(search) = self.role { Some(search) } else { None }
    }

    /// Whether a literal of its record cannot leave it out.
    pub(crate) fn must_be_given(&self) -> bool {
        self.default.is_none() && self.event().is_none()
    }
}
