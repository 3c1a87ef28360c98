//! The functions and pieces of data that an object is made of, and their symbols.
//!
//! An item says all that is needed to compile it, so items can be compiled in any order and on any thread.

use std::fmt;
use std::sync::Arc;

use beskid_analysis::ir::ExprId;
use beskid_analysis::{Def, Instance, Ty};
use beskid_syntax::Symbol;

use crate::layout::WORD_SIZE;

const CODE_ALIGNMENT: u16 = 16;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Function(Instance),
    Lambda(Instance, ExprId),
    /// Calls a named function on behalf of its [`Item::Closure`].
    Adapter(Instance),
    /// Meets a requirement, given the word that a contract value holds.
    Method(Instance),
    Equal(Ty),
    Hash(Ty),
    /// As `Equal` and `Hash`, given the words that contract values hold.
    HeldEqual(Ty),
    HeldHash(Ty),
    DebugText(Ty),
    /// The C `main`, which hands [`Item::Run`] to the runtime.
    Start(Entry),
    Run(Entry),

    /// A named function as a value. There is one in a program, so that it equals itself.
    Closure(Instance),
    MethodTable {
        concrete: Ty,
        contract: Ty,
    },
    /// Where the address of a C function is kept once it is known.
    ExternSlot {
        library: Symbol,
        symbol: Symbol,
    },

    /// The storage of a static field.
    StaticSlot(Def),

    /// Defined by the runtime or a host.
    Import(Symbol),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Entry {
    Main(Instance),
    Tests(Arc<[Instance]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Visibility {
    /// Each object that needs it has its own.
    Object,
    /// One object of the program defines it.
    Program,
    /// Each object that needs it defines it, and the linker keeps one.
    Merged,
    Global,
}

impl Item {
    pub(crate) fn is_data(&self) -> bool {
        matches!(self, Item::Closure(_) | Item::MethodTable { .. } | Item::ExternSlot { .. } | Item::StaticSlot(_))
    }

    pub(crate) fn is_writable(&self) -> bool {
        matches!(self, Item::ExternSlot { .. } | Item::StaticSlot(_))
    }

    pub(crate) fn alignment(&self) -> u16 {
        if self.is_data() { WORD_SIZE as u16 } else { CODE_ALIGNMENT }
    }

    /// Its name in an object. ELF tools take an `@` for the start of a version.
    pub(crate) fn symbol(&self) -> String {
        let name = self.to_string();
        if name.contains('@') { name.replace('@', "%") } else { name }
    }

    pub(crate) fn visibility(&self) -> Visibility {
        match self {
            Item::Function(_) => Visibility::Program,
            Item::Closure(_) | Item::StaticSlot(_) => Visibility::Merged,
            Item::Start(_) | Item::Import(_) => Visibility::Global,
            _ => Visibility::Object,
        }
    }

    /// The function whose text it is compiled from.
    pub(crate) fn source(&self) -> Option<&Instance> {
        match self {
            Item::Function(instance) | Item::Lambda(instance, _) => Some(instance),
            _ => None,
        }
    }
}

/// The symbol. Only `main` and imports look like C names, so nothing clashes with the C library.
impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Item::Function(instance) => f.write_str(&instance.symbol()),
            Item::Lambda(instance, expr) => write!(f, "{}.lambda#{}", instance.symbol(), expr.0),
            Item::Adapter(instance) => write!(f, "{}#adapter", instance.symbol()),
            Item::Method(requirement) => write!(f, "{}#dispatch", requirement.symbol()),
            Item::Equal(ty) => write!(f, "{}#equal", ty.symbol()),
            Item::Hash(ty) => write!(f, "{}#hash", ty.symbol()),
            Item::HeldEqual(ty) => write!(f, "{}#held-equal", ty.symbol()),
            Item::HeldHash(ty) => write!(f, "{}#held-hash", ty.symbol()),
            Item::DebugText(ty) => write!(f, "{}#debug-text", ty.symbol()),
            Item::Start(_) => f.write_str("main"),
            Item::Run(_) => f.write_str("main#run"),
            Item::Closure(instance) => write!(f, "{}#closure", instance.symbol()),
            Item::MethodTable { concrete, contract } => write!(f, "{}:{}#table", concrete.symbol(), contract.symbol()),
            Item::ExternSlot { library, symbol } => write!(f, "{:?}:{symbol}#extern", library.as_str()),
            Item::StaticSlot(field) => write!(f, "{}#slot", Instance::new(*field, []).symbol()),
            Item::Import(symbol) => symbol.fmt(f),
        }
    }
}
