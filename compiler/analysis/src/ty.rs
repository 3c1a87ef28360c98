//! The representation of types. A `Ty` is interned, so it is one word, and two are compared without looking inside.

use std::cell::Cell;
use std::fmt;
use std::hash::BuildHasher;
use std::sync::LazyLock;

use beskid_syntax::Symbol;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::intern::{Interned, Interner};
use crate::{Def, DefKind};

/// The most names that it may take to write one type argument out.
pub(crate) const MAX_TYPE_SIZE: u32 = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum IntTy {
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    Word,
    Pointer,
}

impl IntTy {
    pub fn bits(self) -> u32 {
        match self {
            IntTy::I8 | IntTy::U8 => 8,
            IntTy::I16 | IntTy::U16 => 16,
            IntTy::I32 | IntTy::U32 => 32,
            IntTy::I64 | IntTy::U64 | IntTy::Word | IntTy::Pointer => 64,
        }
    }

    pub fn is_signed(self) -> bool {
        matches!(self, IntTy::I8 | IntTy::I16 | IntTy::I32 | IntTy::I64)
    }

    pub fn range(self) -> std::ops::RangeInclusive<i128> {
        let bits = self.bits();
        if self.is_signed() { -(1 << (bits - 1))..=(1 << (bits - 1)) - 1 } else { 0..=(1 << bits) - 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FloatTy {
    F32,
    F64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TyKind {
    Unit,
    Never,
    Bool,
    Char,
    String,
    Int(IntTy),
    Float(FloatTy),
    Array(Ty),
    Function(Box<[Ty]>, Ty),
    Record(Def, Box<[Ty]>),
    Enum(Def, Box<[Ty]>),
    Contract(Def, Box<[Ty]>),
    /// A type parameter, by its index among those of the declaration and its owner.
    Parameter(u32, Symbol),
    /// A hole in an expected type. No checked expression has one.
    Unknown,
    /// Stands in for a type after an error was reported, and fits everywhere.
    Error,
}

#[derive(PartialEq, Eq, Hash)]
struct TyData {
    kind: TyKind,
    flags: u8,
    size: u32,
}

const RECENT_SLOTS: usize = 512;

const HAS_PARAMETER: u8 = 1;
const HAS_UNKNOWN: u8 = 2;
const HAS_ERROR: u8 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ty(Interned<TyData>);

macro_rules! constant_types {
    ($($name:ident = $kind:expr;)*) => {$(
        pub fn $name() -> Ty {
            static TY: LazyLock<Ty> = LazyLock::new(|| Ty::new($kind));
            *TY
        }
    )*};
}

const PRIMITIVES: &[(&str, TyKind)] = &[
    ("unit", TyKind::Unit),
    ("never", TyKind::Never),
    ("bool", TyKind::Bool),
    ("char", TyKind::Char),
    ("string", TyKind::String),
    ("i8", TyKind::Int(IntTy::I8)),
    ("i16", TyKind::Int(IntTy::I16)),
    ("i32", TyKind::Int(IntTy::I32)),
    ("i64", TyKind::Int(IntTy::I64)),
    ("u8", TyKind::Int(IntTy::U8)),
    ("u16", TyKind::Int(IntTy::U16)),
    ("u32", TyKind::Int(IntTy::U32)),
    ("u64", TyKind::Int(IntTy::U64)),
    ("word", TyKind::Int(IntTy::Word)),
    ("pointer", TyKind::Int(IntTy::Pointer)),
    ("f32", TyKind::Float(FloatTy::F32)),
    ("f64", TyKind::Float(FloatTy::F64)),
];

impl Ty {
    pub fn new(kind: TyKind) -> Ty {
        thread_local! {
            /// Most types come again and again, and threads would otherwise take turns at the locks of the same few.
            static RECENT: [Cell<Option<Ty>>; RECENT_SLOTS] = const { [const { Cell::new(None) }; RECENT_SLOTS] };
        }
        RECENT.with(|recent| {
            let slot = &recent[FxBuildHasher.hash_one(&kind) as usize % RECENT_SLOTS];
            let ty = slot.get().filter(|known| *known.kind() == kind).unwrap_or_else(|| Ty::intern(kind));
            slot.set(Some(ty));
            ty
        })
    }

    fn intern(kind: TyKind) -> Ty {
        static TYPES: Interner<TyData> = Interner::new();
        let own = match kind {
            TyKind::Parameter(..) => HAS_PARAMETER,
            TyKind::Unknown => HAS_UNKNOWN,
            TyKind::Error => HAS_ERROR,
            _ => 0,
        };
        let flags = kind.parts().fold(own, |flags, part| flags | part.0.flags);
        let size = kind.parts().fold(1u32, |size, part| size.saturating_add(part.0.size));
        Ty(TYPES.intern(TyData { kind, flags, size }))
    }

    constant_types! {
        unit = TyKind::Unit;
        never = TyKind::Never;
        bool = TyKind::Bool;
        char = TyKind::Char;
        string = TyKind::String;
        u8 = TyKind::Int(IntTy::U8);
        i32 = TyKind::Int(IntTy::I32);
        i64 = TyKind::Int(IntTy::I64);
        u64 = TyKind::Int(IntTy::U64);
        f64 = TyKind::Float(FloatTy::F64);
        unknown = TyKind::Unknown;
        error = TyKind::Error;
    }

    pub fn primitive(name: &str) -> Option<Ty> {
        PRIMITIVES.iter().find(|(known, _)| *known == name).map(|(_, kind)| Ty::new(kind.clone()))
    }

    pub fn primitive_names() -> impl Iterator<Item = &'static str> {
        PRIMITIVES.iter().map(|&(name, _)| name)
    }

    pub fn primitive_name(self) -> Option<&'static str> {
        PRIMITIVES.iter().find(|(_, kind)| kind == self.kind()).map(|&(name, _)| name)
    }

    pub fn array(element: Ty) -> Ty {
        Ty::new(TyKind::Array(element))
    }

    /// A record, enum or contract with its type arguments.
    pub fn named(def: Def, arguments: impl Into<Box<[Ty]>>) -> Ty {
        Ty::new(match def.kind {
            DefKind::Enum => TyKind::Enum(def, arguments.into()),
            DefKind::Contract => TyKind::Contract(def, arguments.into()),
            _ => TyKind::Record(def, arguments.into()),
        })
    }

    pub fn kind(self) -> &'static TyKind {
        &self.0.0.kind
    }

    /// The declaration of a record, enum or contract.
    pub fn def(self) -> Option<Def> {
        match self.kind() {
            TyKind::Record(def, _) | TyKind::Enum(def, _) | TyKind::Contract(def, _) => Some(*def),
            _ => None,
        }
    }

    /// The type arguments of a record, enum or contract.
    pub fn arguments(self) -> &'static [Ty] {
        match self.kind() {
            TyKind::Record(_, arguments) | TyKind::Enum(_, arguments) | TyKind::Contract(_, arguments) => arguments,
            _ => &[],
        }
    }

    pub fn as_int(self) -> Option<IntTy> {
        if let TyKind::Int(int) = self.kind() { Some(*int) } else { None }
    }

    pub fn is_float(self) -> bool {
        matches!(self.kind(), TyKind::Float(_))
    }

    pub fn is_number(self) -> bool {
        matches!(self.kind(), TyKind::Int(_) | TyKind::Float(_))
    }

    pub fn is_contract(self) -> bool {
        matches!(self.kind(), TyKind::Contract(..))
    }

    /// Whether `+` and interpolation can turn it into text.
    pub fn has_text(self) -> bool {
        self.is_number()
            || matches!(self.kind(), TyKind::String | TyKind::Bool | TyKind::Char | TyKind::Never | TyKind::Error)
    }

    pub fn has_parameter(self) -> bool {
        self.0.flags & HAS_PARAMETER != 0
    }

    pub(crate) fn has_unknown(self) -> bool {
        self.0.flags & HAS_UNKNOWN != 0
    }

    pub fn has_error(self) -> bool {
        self.0.flags & HAS_ERROR != 0
    }

    /// This type and every type written inside it.
    pub fn walk(self) -> impl Iterator<Item = Ty> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|ty| pending.extend(ty.kind().parts())))
    }

    /// How many names it takes to write the type out.
    pub fn size(self) -> u32 {
        self.0.size
    }

    /// Replaces each type parameter by its argument.
    pub fn substitute(self, arguments: &[Ty]) -> Ty {
        if !self.has_parameter() {
            return self;
        }
        let all = |types: &[Ty]| types.iter().map(|ty| ty.substitute(arguments)).collect();
        Ty::new(match self.kind() {
            TyKind::Parameter(index, _) => return arguments.get(*index as usize).copied().unwrap_or_else(Ty::error),
            TyKind::Array(element) => TyKind::Array(element.substitute(arguments)),
            TyKind::Function(parameters, result) => TyKind::Function(all(parameters), result.substitute(arguments)),
            TyKind::Record(def, own) => TyKind::Record(*def, all(own)),
            TyKind::Enum(def, own) => TyKind::Enum(*def, all(own)),
            TyKind::Contract(def, own) => TyKind::Contract(*def, all(own)),
            _ => return self,
        })
    }

    /// The corresponding parts of two types of one shape, such as `Box<A>` and `Box<B>`.
    pub(crate) fn zip(self, other: Ty) -> Option<impl Iterator<Item = (Ty, Ty)>> {
        let same_shape = match (self.kind(), other.kind()) {
            (TyKind::Array(_), TyKind::Array(_)) => true,
            (TyKind::Function(own, _), TyKind::Function(others, _)) => own.len() == others.len(),
            _ => self == other || (self.def().is_some() && self.def() == other.def()),
        };
        same_shape.then(|| self.kind().parts().zip(other.kind().parts()))
    }

    /// Binds the type parameters of this pattern so that it equals `actual`. Unbound ones are [`Ty::unknown`].
    pub(crate) fn matches(self, actual: Ty, bindings: &mut [Ty]) -> bool {
        if let TyKind::Parameter(index, _) = self.kind() {
            let Some(bound) = bindings.get_mut(*index as usize) else { return false };
            if *bound == Ty::unknown() {
                *bound = actual;
            }
            return *bound == actual;
        }
        self.zip(actual).is_some_and(|mut parts| parts.all(|(pattern, actual)| pattern.matches(actual, bindings)))
    }
}

impl TyKind {
    fn parts(&self) -> impl Iterator<Item = Ty> {
        let (list, last): (&[Ty], _) = match self {
            TyKind::Array(element) => (&[], Some(*element)),
            TyKind::Function(parameters, result) => (parameters, Some(*result)),
            TyKind::Record(_, arguments) | TyKind::Enum(_, arguments) | TyKind::Contract(_, arguments) => {
                (arguments, None)
            }
            _ => (&[], None),
        };
        list.iter().copied().chain(last)
    }
}

/// Short names, as in a message. The alternate form, `{:#}`, has full paths and tells all types apart.
impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            TyKind::Array(element) if matches!(element.kind(), TyKind::Function(..)) => {
                write_list(f, "(", &[*element], ")[]")
            }
            TyKind::Array(element) => write_list(f, "", &[*element], "[]"),
            TyKind::Function(parameters, result) => {
                write_list(f, "(", parameters, ") => ")?;
                result.fmt(f)
            }
            TyKind::Record(def, arguments) | TyKind::Enum(def, arguments) | TyKind::Contract(def, arguments) => {
                f.write_str(if f.alternate() { def.path() } else { def.name.as_str() })?;
                if arguments.is_empty() { Ok(()) } else { write_list(f, "<", arguments, ">") }
            }
            TyKind::Parameter(_, name) => name.fmt(f),
            _ => f.write_str(self.primitive_name().unwrap_or("_")),
        }
    }
}

pub(crate) fn write_list(f: &mut fmt::Formatter<'_>, open: &str, types: &[Ty], close: &str) -> fmt::Result {
    f.write_str(open)?;
    for (index, ty) in types.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { ", " })?;
        fmt::Display::fmt(ty, f)?;
    }
    f.write_str(close)
}

impl fmt::Debug for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:#}")
    }
}

impl Serialize for Ty {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.kind().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Ty {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Ty, D::Error> {
        TyKind::deserialize(deserializer).map(Ty::new)
    }
}
