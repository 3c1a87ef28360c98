//! The questions about a program that cached work is recorded by.
//!
//! A fact can be stored, and asked again of any other program: if the digest of the answer is the same, so is the
//! answer. A fact about an input is answered from that input alone. A derived one is answered by the checker's own
//! function for it, whose reads then stand behind the fact.

use beskid_digest::fingerprint;
use beskid_syntax::Symbol;
use serde::{Deserialize, Serialize};

use crate::members::Head;
use crate::names::{Importer, Part, Viewpoint};
use crate::selector::Selector;
use crate::{Def, Module, Namespace, Reads, Semantics, Sight, Unit};

// The variants are made only in this crate. Other crates store and compare facts without looking into them.
#[allow(private_interfaces)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Fact {
    /// Something that only the engine knows, such as the result of a subtask.
    Node(u64),
    /// The packages' dependencies, and the order of the mods.
    Settings,
    /// The modules whose attributes are in scope in a package.
    AttributeModules(Symbol),
    Units(Selector),
    /// The packages that have such units.
    Packages(Selector),
    ModulesBelow(Module),
    Text(UnitName),
    Tree(UnitName),
    Skeleton(UnitName),
    Origins(UnitName),

    Signature(Def),
    TypeInfo(Def),
    Changes(Def),
    /// The attributes on the declarations of the unit with this key.
    Marks(Symbol),
    /// What the names outside the bodies of the unit with this key refer to.
    HeaderReferences(Symbol),
    ItemInScope(Viewpoint, Namespace, Symbol),
    ModuleInScope(Viewpoint, Symbol),
    SdkContractsInScope(Viewpoint),
    ImportFindings(Importer),
    ItemsInModule(Sight, Module, Namespace, Symbol),
    DeclaredByPart(Part, Namespace, Symbol),
    ModuleInModule(Sight, Module, Symbol),
    Methods(Sight, Head, Symbol),
    ConformingHolders(Sight, Head),
    Holders(Sight, Head),
}

/// Names a unit in any program: the one that is compiled, or the original that a rewritten one stands in for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct UnitName {
    key: Symbol,
    is_rewritten: bool,
}

/// What facts are grouped by. When an input changes, or anything behind a derived subject, its facts are asked again.
#[derive(Serialize)]
pub(crate) enum Subject {
    Settings,
    Units(u64),
    Packages(u64),
    Declarations(Symbol),
    Changes(Module),
    Imports(Importer),
    Scope(Module),
    Exports(Module),
    Child(Module, Symbol),
    Members(Head),
}

impl Subject {
    /// The lowest bit is left to the engine.
    pub(crate) fn id(&self) -> u64 {
        fingerprint(self) & !1
    }

    fn is_derived(&self) -> bool {
        !matches!(self, Subject::Settings | Subject::Units(_) | Subject::Packages(_))
    }
}

/// A hash of which all bits are used, so that it is stored quickest and smallest as its eight bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fingerprint(#[serde(with = "postcard::fixint::le")] pub u64);

#[derive(Clone, PartialEq)]
pub struct Answer {
    pub digest: Fingerprint,
    pub subject: u64,
    /// What a derived fact was worked out from.
    pub behind: Option<Reads>,
}

impl Fact {
    /// The key of the unit whose whole tree this is about.
    pub fn tree_of(self) -> Option<Symbol> {
        if let Fact::Tree(unit) = self { Some(unit.key) } else { None }
    }

    /// The key of the unit whose skeleton this is about.
    pub fn skeleton_of(self) -> Option<Symbol> {
        if let Fact::Skeleton(unit) = self { Some(unit.key) } else { None }
    }

    /// For a derived fact about the declarations of one unit, the key of that.
    pub fn declaring_unit(self) -> Option<Symbol> {
        match self {
            Fact::Signature(def) | Fact::TypeInfo(def) => Some(def.unit),
            Fact::Marks(key) | Fact::HeaderReferences(key) => Some(key),
            _ => None,
        }
    }

    fn subject(self) -> Subject {
        match self {
            Fact::Node(_) | Fact::Settings | Fact::AttributeModules(_) => Subject::Settings,
            Fact::Units(selector) => Subject::Units(selector.id()),
            Fact::Packages(selector) => Subject::Packages(selector.id()),
            Fact::ModulesBelow(module) => Subject::Units(Selector::Below(module).id()),
            Fact::Text(unit) | Fact::Tree(unit) | Fact::Skeleton(unit) | Fact::Origins(unit) => {
                Subject::Units(Selector::Key(unit.key).id())
            }
            Fact::Signature(def) | Fact::TypeInfo(def) => Subject::Declarations(def.unit),
            Fact::Changes(def) => Subject::Changes(def.module),
            Fact::Marks(key) | Fact::HeaderReferences(key) => Subject::Declarations(key),
            Fact::ItemInScope(viewpoint, ..) | Fact::ModuleInScope(viewpoint, _) => Subject::Scope(viewpoint.module),
            Fact::SdkContractsInScope(viewpoint) => Subject::Scope(viewpoint.module),
            Fact::ImportFindings(Importer::Part(part)) => Subject::Scope(part.module),
            Fact::ImportFindings(importer) => Subject::Imports(importer),
            Fact::ItemsInModule(_, module, ..) | Fact::DeclaredByPart(Part { module, .. }, ..) => {
                Subject::Exports(module)
            }
            Fact::ModuleInModule(_, parent, name) => Subject::Child(parent, name),
            Fact::Methods(_, head, _) | Fact::ConformingHolders(_, head) | Fact::Holders(_, head) => {
                Subject::Members(head)
            }
        }
    }

    /// The toolchain's packages come with the compiler and see only each other, and no user's mod acts on them. So
    /// what their code declares and asks never changes.
    pub(crate) fn is_constant(self) -> bool {
        let asks = |sight: Sight| sight.package.is_toolchain && !sight.sees_all;
        match self {
            Fact::Signature(def) | Fact::TypeInfo(def) => def.package.is_toolchain && def.invocation.is_none(),
            Fact::DeclaredByPart(part, ..) => part.package.is_toolchain,
            Fact::ItemInScope(viewpoint, ..)
            | Fact::ModuleInScope(viewpoint, _)
            | Fact::SdkContractsInScope(viewpoint) => asks(viewpoint.sight),
            Fact::ItemsInModule(sight, ..)
            | Fact::ModuleInModule(sight, ..)
            | Fact::Methods(sight, ..)
            | Fact::ConformingHolders(sight, _)
            | Fact::Holders(sight, _) => asks(sight),
            _ => false,
        }
    }
}

#[derive(Clone, Copy)]
enum Hasher {
    Real,
    /// For a question that is asked only to see what it reads.
    Skipped,
}

impl Hasher {
    fn of<T: Serialize + ?Sized>(self, answer: &T) -> u64 {
        match self {
            Hasher::Real => fingerprint(answer),
            Hasher::Skipped => 0,
        }
    }
}

impl Semantics<'_> {
    /// The fact may come from any program, so what it names need not exist in this one.
    pub fn answer(self, fact: Fact) -> Answer {
        let subject = fact.subject();
        let (digest, reads) = self.db.recorder().record(Some(fact), || self.digest_of(fact, Hasher::Real));
        Answer { digest: Fingerprint(digest), subject: subject.id(), behind: subject.is_derived().then_some(reads) }
    }

    /// What the answer to a derived fact is worked out from.
    pub fn reads_behind(self, fact: Fact) -> Reads {
        self.db.recorder().record(Some(fact), || self.digest_of(fact, Hasher::Skipped)).1
    }

    fn digest_of(self, fact: Fact, hasher: Hasher) -> u64 {
        let of_unit = |name, digest: &dyn Fn(Unit) -> u64| self.unit_named(name).map(digest).unwrap_or_default();
        let exists = |head| !matches!(head, Head::Def(def) if self.find_type_info(def).is_none());
        match fact {
            Fact::Node(_) => 0,
            Fact::Settings => hasher.of(self.settings()),
            Fact::AttributeModules(package) => hasher.of(self.attribute_modules(package)),
            Fact::Units(selector) => {
                let named = |&unit: &Unit| (self.header(unit), self.unrewritten(unit) != unit);
                hasher.of(&Vec::from_iter(self.select(selector).iter().map(named)))
            }
            Fact::Packages(selector) => hasher.of(self.packages_with(selector)),
            Fact::ModulesBelow(module) => hasher.of(self.modules_below(module)),
            Fact::Text(name) => of_unit(name, &|unit| self.text_digest(unit).short()),
            Fact::Tree(name) => of_unit(name, &|unit| self.hashed_tree(unit).hash().short()),
            Fact::Skeleton(name) => {
                of_unit(name, &|unit| hasher.of(&(self.header(unit), &self.item_tree(unit).skeleton)))
            }
            Fact::Origins(name) => of_unit(name, &|unit| hasher.of(self.origins(unit))),
            Fact::Signature(def) => hasher.of(&self.find_signature(def)),
            Fact::TypeInfo(def) => hasher.of(&self.find_type_info(def)),
            Fact::Changes(def) => hasher.of(&self.changes(def)),
            Fact::Marks(key) => hasher.of(self.marks(key)),
            Fact::HeaderReferences(key) => hasher.of(self.header_references(key)),
            Fact::ItemInScope(viewpoint, namespace, name) => hasher.of(&self.scope(viewpoint).item(namespace, name)),
            Fact::ModuleInScope(viewpoint, name) => hasher.of(&self.scope(viewpoint).module(name)),
            Fact::SdkContractsInScope(viewpoint) => hasher.of(&self.scope(viewpoint).sdk_contracts()),
            Fact::ImportFindings(importer) => hasher.of(self.import_findings(importer)),
            Fact::ItemsInModule(sight, module, namespace, name) => {
                hasher.of(&self.items_in_module(sight, module, namespace, name))
            }
            Fact::DeclaredByPart(part, namespace, name) => hasher.of(&self.declared_by_part(part, namespace, name)),
            Fact::ModuleInModule(sight, parent, name) => hasher.of(&self.module_in_module(sight, parent, name)),
            Fact::Methods(sight, head, name) => hasher.of(&exists(head).then(|| self.methods_of(sight, head, name))),
            Fact::ConformingHolders(sight, head) => hasher.of(&exists(head).then(|| self.conforming_of(sight, head))),
            Fact::Holders(sight, head) => hasher.of(&exists(head).then(|| self.holders_of(sight, head))),
        }
    }

    /// Notes a fact about a unit, unless that is a file of the toolchain.
    pub(crate) fn note_unit(self, unit: Unit, fact: fn(UnitName) -> Fact) {
        if self.db.recorder().is_recording() {
            let header = self.header(unit);
            if !header.is_constant() {
                self.note(fact(UnitName { key: header.key, is_rewritten: self.unrewritten(unit) != unit }));
            }
        }
    }

    fn unit_named(self, name: UnitName) -> Option<Unit> {
        let unit = self.unit(name.key)?;
        let original = self.unrewritten(unit);
        if name.is_rewritten { (original != unit).then_some(unit) } else { Some(original) }
    }
}
