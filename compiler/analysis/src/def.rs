//! Identities of modules and declarations. They come from names, so moving text changes none of them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use beskid_syntax::Symbol;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::intern::{Interned, Interner};

/// A module, by its dotted path. The root's is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Module(pub Symbol);

impl Module {
    pub fn new(path: &str) -> Module {
        Module(Symbol::new(path))
    }

    pub fn path(self) -> &'static str {
        self.0.as_str()
    }

    pub fn is_root(self) -> bool {
        self.path().is_empty()
    }

    /// Whether it is the toolchain's own business, and so never suggested.
    pub(crate) fn is_internal(self) -> bool {
        self.holds_mod_attributes() || Module::new("Runtime").encloses(self)
    }

    pub fn name(self) -> &'static str {
        self.path().rsplit('.').next().unwrap_or_default()
    }

    /// Whether this is where a mod's own attributes are declared, which no path can name.
    pub fn holds_mod_attributes(self) -> bool {
        self.path().starts_with('<')
    }

    pub fn parent(self) -> Option<Module> {
        (!self.is_root()).then(|| Module::new(self.path().rsplit_once('.').map_or("", |(parent, _)| parent)))
    }

    /// This module, then each around it, out to the root.
    pub(crate) fn and_ancestors(self) -> impl Iterator<Item = Module> {
        std::iter::successors(Some(self), |module| module.parent())
    }

    pub fn child(self, name: Symbol) -> Module {
        Module::new(&self.qualify(name))
    }

    /// The dotted path of something in this module.
    pub fn qualify(self, name: impl fmt::Display) -> String {
        if self.is_root() { name.to_string() } else { format!("{self}.{name}") }
    }

    /// Whether `inner` is this module or one below it.
    pub fn encloses(self, inner: Module) -> bool {
        self.is_root()
            || inner.path().strip_prefix(self.path()).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }
}

impl fmt::Display for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Package {
    pub id: Symbol,
    /// Corelib and the SDK: read only when reached, and trusted with intrinsics.
    pub is_sdk: bool,
    /// Whether it comes with the compiler: it is of `sdk/` or of `mods/`.
    pub is_toolchain: bool,
}

/// Most facts hold a package and are hashed often, and the id all but decides the rest.
impl Hash for Package {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl Package {
    /// Whether the two change together: they are one package, or both of `sdk/`.
    pub(crate) fn is_kin_of(self, other: Package) -> bool {
        self == other || (self.is_sdk && other.is_sdk)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DefKind {
    Record,
    Enum,
    Contract,
    Function,
    /// Also a contract's requirement.
    Method,
    Const,
    Attribute,
    Macro,
    Test,
    /// An `impl` or `extend type` block.
    Impl,
    Host,
    /// A `scope` of a host.
    Scope,
    /// A `startup`, `init` or `dispose` of a host or a scope.
    Hook,
    /// The default of a field. It is a function without parameters, which each literal that leaves the field out calls.
    FieldDefault,
    /// Its initial value is a function without parameters, which its first use calls.
    StaticField,
    /// The body that a mod gives to a function that is declared without one.
    Implementation,
    /// A body that a mod puts around that of a function.
    Wrapper,
}

impl DefKind {
    pub fn is_type(self) -> bool {
        matches!(self, DefKind::Record | DefKind::Enum | DefKind::Contract)
    }

    /// Whether it has a signature, and is compiled to a function if it has a body.
    pub fn is_callable(self) -> bool {
        use DefKind::*;
        matches!(self, Function | Method | Test | Hook | FieldDefault | StaticField | Implementation | Wrapper)
    }

    pub fn noun(self) -> &'static str {
        match self {
            DefKind::Record => "type",
            DefKind::Enum => "enum",
            DefKind::Contract => "contract",
            DefKind::Function => "function",
            DefKind::Method => "method",
            DefKind::Const => "constant",
            DefKind::Attribute => "attribute",
            DefKind::Macro => "macro",
            DefKind::Test => "test",
            DefKind::Impl => "extension",
            DefKind::Host => "host",
            DefKind::Scope => "scope",
            DefKind::Hook => "hook",
            DefKind::FieldDefault => "default",
            DefKind::StaticField => "static field",
            DefKind::Implementation => "body",
            DefKind::Wrapper => "wrapper",
        }
    }

    /// What a declaration id adds to the path.
    pub(crate) fn id_suffix(self) -> &'static str {
        match self {
            DefKind::Record | DefKind::Enum | DefKind::Contract => "",
            DefKind::Function => "#fn",
            DefKind::Method => "#method",
            DefKind::Const => "#const",
            DefKind::Attribute => "#attribute",
            DefKind::Macro => "#macro",
            DefKind::Test => "#test",
            DefKind::Impl => "#impl",
            DefKind::Host => "#host",
            DefKind::Scope => "#scope",
            DefKind::Hook => "#hook",
            DefKind::FieldDefault => "#default",
            DefKind::StaticField => "#static",
            DefKind::Implementation => "#body",
            DefKind::Wrapper => "#wrapper",
        }
    }
}

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DefData {
    /// What mods call it: `Shop.Point`, `Shop.Total#fn`, `Shop.Point.Area#method`. Where that could be the id of
    /// another declaration too, `~` or `@` and more follows.
    pub id: Symbol,
    pub kind: DefKind,
    pub name: Symbol,
    pub module: Module,
    /// The type, contract or block that holds a member, or the host or scope that holds a scope or a hook.
    pub owner: Option<Def>,
    /// How many type parameters it declares itself.
    pub arity: usize,
    /// The mod invocation that generated it.
    pub invocation: Option<Symbol>,
    /// The key of the unit that declares it.
    pub unit: Symbol,
    pub package: Package,
}

/// A declaration.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Def(Interned<DefData>);

impl Def {
    pub(crate) fn new(data: DefData) -> Def {
        static DEFS: Interner<DefData> = Interner::new();
        Def(DEFS.intern(data))
    }

    /// The dotted path that people read: `Shop.Total`, `Shop.Point.Area`.
    pub fn path(self) -> &'static str {
        let id = self.id.as_str();
        let suffix = self.kind.id_suffix();
        // A file's name may hold anything, and so may what follows the suffix.
        let start = self.module.path().len();
        if suffix.is_empty() { id } else { id[start..].find(suffix).map_or(id, |end| &id[..start + end]) }
    }

    /// The declarations that hold this one, outermost first.
    pub(crate) fn owners(self) -> Vec<Def> {
        let mut owners: Vec<_> = std::iter::successors(self.owner, |owner| owner.owner).collect();
        owners.reverse();
        owners
    }

    pub(crate) fn is_sdk_contract(self) -> bool {
        self.kind == DefKind::Contract && self.package.is_sdk
    }
}

impl Deref for Def {
    type Target = DefData;

    fn deref(&self) -> &DefData {
        &self.0
    }
}

impl fmt::Debug for Def {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.id.as_str())
    }
}

impl Serialize for Def {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        DefData::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Def {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Def, D::Error> {
        DefData::deserialize(deserializer).map(Def::new)
    }
}
