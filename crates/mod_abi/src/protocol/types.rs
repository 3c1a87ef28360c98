//! Resolved types, and what a mod can ask about them.
//!
//! A type crosses as a small tree of names. It says nothing about where it was written, so equal types compare equal.

use std::cell::Cell;

use beskid_syntax::{Hygiene, MAX_DEPTH, Symbol};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::Resolution;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Unknown,
    Primitive(Symbol),
    Parameter(Symbol),
    /// A record, enum or contract.
    Declared {
        id: Symbol,
        #[serde(deserialize_with = "nested")]
        arguments: Vec<Type>,
    },
    Array(#[serde(deserialize_with = "nested")] Box<Type>),
    Function {
        #[serde(deserialize_with = "nested")]
        parameters: Vec<Type>,
        #[serde(deserialize_with = "nested")]
        result: Box<Type>,
    },
}

impl Type {
    /// The type arguments, the element of an array, or the parameters of a function and then its result.
    pub fn parts(&self) -> impl Iterator<Item = &Type> {
        let (list, last) = match self {
            Type::Declared { arguments, .. } => (&arguments[..], None),
            Type::Array(element) => (&[][..], Some(&**element)),
            Type::Function { parameters, result } => (&parameters[..], Some(&**result)),
            Type::Unknown | Type::Primitive(_) | Type::Parameter(_) => (&[][..], None),
        };
        list.iter().chain(last)
    }
}

/// Reads a part of a type. Workers send types too, and one that nests without end must not use up the host's stack.
fn nested<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<T, D::Error> {
    thread_local! {
        static DEPTH: Cell<usize> = const { Cell::new(0) };
    }
    let depth = DEPTH.get();
    if depth == MAX_DEPTH {
        return Err(de::Error::custom("a type is nested too deeply"));
    }
    DEPTH.set(depth + 1);
    let part = T::deserialize(deserializer);
    DEPTH.set(depth);
    part
}

/// Each variant names its [`super::Answer`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TypeRead {
    /// `Resolution`: what the path of a type would mean in the module with this dotted path.
    Named { path: Vec<(Symbol, Hygiene)>, module: Symbol },
    /// `Members`. Those that are declared in `file` are given as nodes of that subtree, which an Analyzer already holds.
    Members { subject: ScopedType, kind: MemberKind, file: Option<Symbol> },
    /// `Types`: the contracts to which a type conforms, or only the instances of the one with this id.
    Contracts { subject: ScopedType, only: Option<Symbol> },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ScopedType {
    pub ty: Type,
    /// The id of the declaration that gives the type parameters in `ty` their bounds.
    pub scope: Option<Symbol>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum MemberKind {
    Fields,
    Variants,
    Methods,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Member {
    pub declaration: Resolution,
    /// The type of a field, of each field of a variant, or of each parameter of a method and then of its result.
    pub types: Vec<Type>,
}
