//! What mods do to declarations that already exist: added fields, implementations, wrappers and macro expansions.
//!
//! No tree is ever edited. Each change is a generated unit of its own, which lands in the module of the declaration
//! that it changes and names that declaration in its header. The queries here find the changes of a declaration by
//! looking at that one module. So a user's tree, and all that is cached about it, stays as it was written.

mod inline;
mod inline_wrappers;
mod inlined_program;

use beskid_query_macro::query;
use beskid_syntax::{Hygiene, Symbol};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::db::Db;
use crate::selector::Selector;
use crate::{Def, DefKind, Fact, Module, Program, Semantics, TypeInfo};

/// Marks a unit that changes a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Change {
    pub kind: ChangeKind,
    /// The id of the declaration, or of the macro call for an expansion.
    pub target: Symbol,
}

/// Each variant says what the one item of such a unit is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ChangeKind {
    /// An `extend type` whose members are the fields to add.
    Fields,
    /// A function with the header of the target and the body to give it.
    Implementation,
    /// A function with the header of the target and the body to put around it. The lowest rank is outermost.
    Wrapper { rank: u32 },
    /// A macro without parameters, whose one statement holds the expression that the call stands for.
    Expansion,
}

impl Change {
    /// The kind of declaration that the unit's function is, if it holds a body.
    pub(crate) fn body_kind(self) -> Option<DefKind> {
        match self.kind {
            ChangeKind::Implementation => Some(DefKind::Implementation),
            ChangeKind::Wrapper { .. } => Some(DefKind::Wrapper),
            ChangeKind::Fields | ChangeKind::Expansion => None,
        }
    }

    /// The id of the unit's item. Its path is the target's, which is what a stack trace should show, and a hash of
    /// the unit's key tells it from other changes to that target.
    pub(crate) fn declaration_id(self, kind: DefKind, unit_key: Symbol) -> String {
        let path = self.target.as_str().split('#').next().unwrap_or_default();
        let hash = blake3::hash(unit_key.as_str().as_bytes()).to_hex();
        format!("{path}{}@{}", kind.id_suffix(), &hash[..12])
    }
}

/// The name that implementations and wrappers have for a parameter that is written `_`. It is quoted, so it clashes
/// with no name of the user's, and alike for all of them, so that they can be nested into one function.
pub fn unnamed_parameter(position: usize) -> (Symbol, Hygiene) {
    (Symbol::new(&format!("_{position}")), Hygiene::Quoted(Symbol::new("unnamed parameters")))
}

/// All that mods do to one declaration.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Changes {
    /// The blocks that hold added fields, in the order of the program.
    pub field_blocks: Vec<Def>,
    /// More than one is an error.
    pub implementations: Vec<Def>,
    /// Outermost first.
    pub wrappers: Vec<Def>,
}

impl Changes {
    pub(crate) fn has_implementation(&self) -> bool {
        !self.implementations.is_empty()
    }
}

/// By the id of the changed declaration.
#[query]
fn changes_in(db: &dyn Db, program: Program, module: Module) -> FxHashMap<Symbol, Changes> {
    let semantics = Semantics { db, program };
    let mut found = Vec::new();
    for &unit in semantics.units_of(module) {
        if let Some(change) = semantics.header(unit).change
            && let Some(item) = semantics.item_tree(unit).items.first()
        {
            found.push((change, item.def));
        }
    }
    // The sort is stable, so changes of one rank stay in the order of the program.
    found.sort_by_key(|(change, _)| if let ChangeKind::Wrapper { rank } = change.kind { rank } else { 0 });

    let mut by_target: FxHashMap<Symbol, Changes> = FxHashMap::default();
    for (change, def) in found {
        let changes = by_target.entry(change.target).or_default();
        match change.kind {
            ChangeKind::Fields => changes.field_blocks.push(def),
            ChangeKind::Implementation => changes.implementations.push(def),
            ChangeKind::Wrapper { .. } => changes.wrappers.push(def),
            ChangeKind::Expansion => {}
        }
    }
    by_target
}

#[query]
fn type_info_with_added_fields(db: &dyn Db, program: Program, record: Def) -> TypeInfo {
    let semantics = Semantics { db, program };
    let mut info = semantics.written_type_info(record).clone();
    for &block in semantics.changes(record).iter().flat_map(|changes| &changes.field_blocks) {
        let added = semantics.written_type_info(block);
        info.fields.extend_from_slice(&added.fields);
        info.static_fields.extend_from_slice(&added.static_fields);
    }
    info
}

impl<'db> Semantics<'db> {
    /// Returns `None` for a declaration that no mod changes.
    pub fn changes(self, def: Def) -> Option<&'db Changes> {
        if def.package.is_toolchain || self.has_none(Selector::Changing(def.module)) {
            return None;
        }
        self.read(Fact::Changes(def), || changes_in(self.db, self.program, def.module).get(&def.id))
    }

    /// The declaration that an implementation, a wrapper or a block of added fields belongs to.
    pub fn changed_declaration(self, change: Def) -> Option<Def> {
        self.def_by_id(self.header(self.unit_of(change)).change?.target.as_str())
    }

    pub(crate) fn type_info_with_added_fields(self, record: Def) -> &'db TypeInfo {
        type_info_with_added_fields(self.db, self.program, record)
    }

    /// The declaration whose body runs when `callee` is called.
    ///
    /// A call of a function runs its outermost wrapper. A wrapper proceeds by a call of itself, which runs the next
    /// wrapper or, after the last, the function's own body. So callers are the same whether or not it is wrapped.
    pub fn executed(self, callee: Def) -> Def {
        let function = match callee.kind {
            DefKind::Wrapper => self.changed_declaration(callee).unwrap_or(callee),
            _ => callee,
        };
        let Some(changes) = self.changes(function) else { return callee };
        let next = changes.wrappers.iter().position(|&wrapper| wrapper == callee).map_or(0, |index| index + 1);
        changes.wrappers.get(next).or(changes.implementations.first()).copied().unwrap_or(function)
    }
}
