//! The methods and contracts of a type, wherever they are declared.
//!
//! Any package may extend any type, so each question says whose blocks count: a library must not see what its users
//! add to its types.

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::db::Db;
use crate::names::Part;
use crate::{Def, DefKind, Fact, Instance, Namespace, Program, Semantics, Sight, Ty, TyKind};

/// A type without its arguments: what blocks are filed under.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Head {
    Def(Def),
    Array,
    Primitive(Ty),
}

impl Head {
    pub(crate) fn of(ty: Ty) -> Option<Head> {
        match ty.kind() {
            TyKind::Record(def, _) | TyKind::Enum(def, _) => Some(Head::Def(*def)),
            TyKind::Array(_) => Some(Head::Array),
            TyKind::Unit | TyKind::Bool | TyKind::Char | TyKind::String | TyKind::Int(_) | TyKind::Float(_) => {
                Some(Head::Primitive(ty))
            }
            _ => None,
        }
    }
}

/// `Core.String` serves arrays too, for functions such as `Join`.
fn library_modules(ty: Ty) -> &'static [&'static str] {
    match ty.kind() {
        TyKind::Array(_) => &["Collections.Array", "Core.String"],
        TyKind::String => &["Core.String"],
        _ => &[],
    }
}

#[derive(Default, PartialEq)]
struct Members {
    /// The type's own declaration and its blocks. Those of a package come after those of its dependencies.
    holders: Vec<Def>,
    /// The holders that list a contract.
    conforming: Vec<Def>,
    methods: FxHashMap<Symbol, Vec<Def>>,
}

/// With `only_sdk`, the answer is the same for every program.
#[query]
fn members(db: &dyn Db, program: Program, head: Head, only_sdk: bool) -> Members {
    let semantics = Semantics { db, program };
    let mut members = Members::default();
    if let Head::Def(def) = head {
        members.holders.push(def);
        members.holders.extend(semantics.sdk_blocks(def, head));
    }
    // Blocks outside `sdk/` count even for its types: a program may give `List<T>` a method.
    if !only_sdk {
        let mut blocks = semantics.blocks_outside_sdk(head);
        // The program has all generated code after all files, also that of a library after the files of its users.
        blocks.sort_by_cached_key(|block| semantics.count_dependencies(block.package));
        members.holders.extend(blocks);
    }
    for &holder in &members.holders {
        let info = semantics.type_info(holder);
        members.conforming.extend((!info.contracts.is_empty()).then_some(holder));
        for &method in &info.methods {
            members.methods.entry(method.name).or_default().push(method);
        }
    }
    members
}

impl<'db> Semantics<'db> {
    /// Some of the members of a type, without those that are out of sight.
    fn in_sight(self, sight: Sight, head: Head, choose: impl FnOnce(&Members) -> Option<&Vec<Def>>) -> Vec<Def> {
        let defs = choose(members(self.db, self.program, head, sight.package.is_sdk));
        defs.into_iter().flatten().copied().filter(|def| self.sees(sight, def.package)).collect()
    }

    pub(crate) fn methods_of(self, sight: Sight, head: Head, name: Symbol) -> Vec<Def> {
        self.read(Fact::Methods(sight, head, name), || self.in_sight(sight, head, |members| members.methods.get(&name)))
    }

    pub(crate) fn conforming_of(self, sight: Sight, head: Head) -> Vec<Def> {
        self.read(Fact::ConformingHolders(sight, head), || {
            self.in_sight(sight, head, |members| Some(&members.conforming))
        })
    }

    pub(crate) fn holders_of(self, sight: Sight, head: Head) -> Vec<Def> {
        self.read(Fact::Holders(sight, head), || self.in_sight(sight, head, |members| Some(&members.holders)))
    }

    /// The methods of this name in all blocks for the head of `ty`, whether or not they apply to its type arguments.
    pub(crate) fn methods(self, sight: Sight, ty: Ty, name: Symbol) -> impl Iterator<Item = Def> + use<> {
        Head::of(ty).map(|head| self.methods_of(sight, head, name)).into_iter().flatten()
    }

    /// Those of the type's own declaration and its blocks that list a contract.
    pub(crate) fn conforming_holders(self, sight: Sight, ty: Ty) -> impl Iterator<Item = Def> + use<> {
        Head::of(ty).map(|head| self.conforming_of(sight, head)).into_iter().flatten()
    }

    /// As [`Semantics::holders`], without those that are out of sight.
    pub fn holders_in_sight(self, sight: Sight, ty: Ty) -> impl Iterator<Item = Def> + use<> {
        Head::of(ty).map(|head| self.holders_of(sight, head)).into_iter().flatten()
    }

    /// The function of this name that stands beside the declaration of `ty`, in its module and package.
    pub(crate) fn function_beside(self, ty: Ty, name: Symbol) -> Option<Def> {
        let entry = self.declared_by_part(Part::of(ty.def()?), Namespace::Value, name)?;
        (entry.target.kind == DefKind::Function).then_some(entry.target)
    }

    /// The public function of this name that may be a method of an array or a string. Those types have no module of
    /// their own, so the library's modules for them stand in.
    pub(crate) fn library_function_for(self, ty: Ty, name: Symbol) -> Option<Def> {
        let found =
            library_modules(ty).iter().find_map(|module| self.declared_by_sdk(module, Namespace::Value, name))?;
        (found.is_public && found.target.kind == DefKind::Function).then_some(found.target)
    }

    /// All the functions that could be methods of `ty` through their first parameter.
    pub(crate) fn functions_for(self, ty: Ty) -> impl Iterator<Item = Def> + use<'db> {
        // Each of the library's modules has a `Len`, which leads to its other functions.
        let in_library = library_modules(ty).iter().filter_map(move |module| self.sdk_function(module, "Len"));
        ty.def().into_iter().chain(in_library).flat_map(move |neighbour| self.values_beside(neighbour))
    }

    /// The blocks for `head` in the file of an `sdk/` declaration. They are not indexed, since that would mean
    /// parsing all of `sdk/`; each stands beside its type or its contract.
    pub(crate) fn sdk_blocks(self, neighbour: Def, head: Head) -> impl Iterator<Item = Def> + use<'db> {
        let blocks = || &self.declarations(neighbour.unit).blocks[..];
        let blocks = if neighbour.package.is_sdk { self.read_sdk(blocks) } else { &[] };
        blocks.iter().copied().filter(move |&block| Head::of(self.type_info(block).ty) == Some(head))
    }

    /// The declarations that give `ty` methods or contracts: its own, then its blocks in all packages.
    pub fn holders(self, ty: Ty) -> &'db [Def] {
        let holders = |head| {
            let fact = Fact::Holders(Sight::whole_program(), head);
            self.read(fact, || &members(self.db, self.program, head, false).holders[..])
        };
        Head::of(ty).map_or(&[], holders)
    }

    /// The methods called `name` whose block applies to `ty`, which may have holes. The type arguments that `ty`
    /// does not decide are unknown.
    pub(crate) fn methods_named(self, sight: Sight, ty: Ty, name: Symbol) -> impl Iterator<Item = Instance> + use<'db> {
        self.methods(sight, ty, name).filter_map(move |method| self.method_of(ty, method))
    }

    pub(crate) fn method_of(self, ty: Ty, method: Def) -> Option<Instance> {
        let signature = self.signature(method);
        let mut arguments = vec![Ty::unknown(); signature.generics.parameters.len()];
        (ty.has_unknown() || signature.owner?.matches(ty, &mut arguments)).then(|| Instance::new(method, arguments))
    }
}
