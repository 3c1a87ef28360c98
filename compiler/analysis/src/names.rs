//! Name resolution: what a name means at a given place in the program.
//!
//! - `modules` builds the module tree. A module has one *part* for each package that puts something into it.
//! - `import_paths` follows the path of a `use`. `re_exports` and `search` work out what `pub use` passes on, and
//!   `imports` what the imports of a file bring into scope.
//! - `lookup` answers every question about a name, from those tables. Nothing outside this module reads them.
//! - `releases` ranks the names that the library gained later below all others, so that they break no program.
//! - `resolver` and `type_names` look up the names in one piece of code, and record and report what they find.
//! - `listings` lists names in bulk, for the suggestions of `unresolved` and the completions of `visible`.

mod expanding;
mod hosts;
mod import_paths;
mod imports;
mod listings;
mod lookup;
mod modules;
mod re_exports;
mod referents;
mod releases;
mod resolver;
mod search;
mod type_names;
mod unresolved;
mod visible;

use beskid_syntax::Symbol;
use serde::{Deserialize, Serialize};

pub(crate) use expanding::Expanding;
pub(crate) use imports::Importer;
pub(crate) use lookup::Viewpoint;
pub(crate) use modules::Part;
pub(crate) use releases::Release;
pub(crate) use resolver::{Name, Selected, Usage, keep_older};
pub use resolver::{Resolver, Target};
pub(crate) use type_names::TypeHead;

use crate::{DefKind, NodeRef};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Namespace {
    Type,
    Value,
    Macro,
    Attribute,
    Test,
    Host,
}

impl Namespace {
    pub const IMPORTABLE: [Namespace; 5] =
        [Namespace::Type, Namespace::Value, Namespace::Macro, Namespace::Attribute, Namespace::Host];

    pub(crate) fn of(kind: DefKind) -> Option<Namespace> {
        match kind {
            DefKind::Record | DefKind::Enum | DefKind::Contract => Some(Namespace::Type),
            DefKind::Function | DefKind::Const => Some(Namespace::Value),
            DefKind::Macro => Some(Namespace::Macro),
            DefKind::Attribute => Some(Namespace::Attribute),
            DefKind::Test => Some(Namespace::Test),
            DefKind::Host => Some(Namespace::Host),
            DefKind::Method | DefKind::Impl | DefKind::Scope | DefKind::Hook => None,
            DefKind::FieldDefault | DefKind::StaticField | DefKind::Implementation | DefKind::Wrapper => None,
        }
    }
}

/// What items are filed under.
type Key = (Namespace, Symbol);

/// What a name means: a declaration or a module.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry<T> {
    pub(crate) target: T,
    pub(crate) is_public: bool,
    /// The `use` that supplies the name.
    pub(crate) import: Option<NodeRef>,
    /// What another import supplies under this name with as much right.
    pub(crate) rival: Option<T>,
    /// Since when the name has had this meaning.
    pub(crate) release: Release,
}

impl<T> Entry<T> {
    fn new(target: T, is_public: bool) -> Entry<T> {
        Entry { target, is_public, import: None, rival: None, release: Release::FIRST }
    }

    fn since(self, release: Release) -> Entry<T> {
        Entry { release: self.release.max(release), ..self }
    }
}
