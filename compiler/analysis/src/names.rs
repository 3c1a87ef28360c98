//! Name resolution: the module tree, imports, and lookup from a given place.

mod imports;
mod modules;
mod referents;
mod resolver;
mod type_names;
mod unresolved;
mod visible;

use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

pub(crate) use imports::{exports, imported_names, invocation_names, units_by_invocation};
pub(crate) use modules::{module_scope, module_tree};
pub use resolver::Resolver;
pub use resolver::Target;
pub(crate) use resolver::Usage;
pub(crate) use resolver::{Name, Selected};
pub(crate) use type_names::TypeHead;

use crate::{Def, DefKind, Module, NodeRef};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Type,
    Value,
    Macro,
    Attribute,
    Test,
}

impl Namespace {
    pub const IMPORTABLE: [Namespace; 4] = [Namespace::Type, Namespace::Value, Namespace::Macro, Namespace::Attribute];

    fn of(kind: DefKind) -> Option<Namespace> {
        match kind {
            DefKind::Record | DefKind::Enum | DefKind::Contract => Some(Namespace::Type),
            DefKind::Function | DefKind::Const => Some(Namespace::Value),
            DefKind::Macro => Some(Namespace::Macro),
            DefKind::Attribute => Some(Namespace::Attribute),
            DefKind::Test => Some(Namespace::Test),
            DefKind::Method | DefKind::Impl | DefKind::Host => None,
        }
    }
}

/// One level of lookup.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Names {
    pub(crate) items: FxHashMap<(Namespace, Symbol), Entry<Def>>,
    pub(crate) modules: FxHashMap<Symbol, Entry<Module>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry<T> {
    pub(crate) target: T,
    pub(crate) is_public: bool,
    /// The `use` that supplies the name.
    pub(crate) import: Option<NodeRef>,
    /// What another import supplies under this name with as much right.
    pub(crate) rival: Option<T>,
}

impl<T> Entry<T> {
    fn new(target: T, is_public: bool) -> Entry<T> {
        Entry { target, is_public, import: None, rival: None }
    }
}
