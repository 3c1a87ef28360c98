//! Finds the calls of macros that mods provide, and the expansions that mods have made for them.
//!
//! Expanders run before any body is checked, so the calls are found by a walk over syntax alone. The walk follows
//! language macros and finished expansions as the checker will, and both know a call by the path of calls that leads
//! to it. A call's id comes from its text and not from its position, so an edit elsewhere in the body leaves the id,
//! and with it the cached expansion, as it is.

mod walk;

use beskid_query_macro::query;
use beskid_syntax::{Kind, Node, NodeId, Symbol, Tree};
use rustc_hash::FxHashMap;

use crate::db::Db;
use crate::selector::Selector;
use crate::{Change, ChangeKind, Def, DefKind, Module, NodeRef, Program, Semantics, Unit};

/// How deep calls of macros may nest, whoever provides them.
pub(crate) const MAX_DEPTH: usize = 32;
/// Macros that each use the next twice would otherwise grow without a practical end.
pub(crate) const MAX_NODES: u32 = 2_000_000;

/// One call of a mod's macro.
#[derive(PartialEq)]
pub struct ModMacroCall {
    /// The id of `caller`, a `/`, and a hash of `tree`.
    pub id: Symbol,
    /// The declaration whose body leads to the call.
    pub caller: Def,
    /// The declaration that the host made for the macro.
    pub callee: Def,
    /// The call as the mod sees it. Inside a language macro, each `$name` is replaced by its argument.
    pub tree: Tree,
    /// Where each node of `tree` comes from. The root stands for the call that is written in the caller's body.
    pub sources: Vec<NodeRef>,
    pub expansion: Option<Expansion>,
}

/// What a mod gave for a call.
#[derive(PartialEq)]
pub struct Expansion {
    pub unit: Unit,
    pub(crate) key: Symbol,
    /// For each node of the unit's tree, the node of the caller's body that it was made from.
    pub(crate) arguments: Vec<Option<Argument>>,
}

/// A node of the caller's body that a mod has put into an expansion.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Argument {
    pub(crate) node: NodeId,
    /// False if the mod has changed some part of it.
    pub(crate) is_copy: bool,
}

/// The calls that one body leads to.
#[derive(Default, PartialEq)]
pub(crate) struct Calls {
    all: Vec<ModMacroCall>,
    /// Indices into `all`, by the nodes of the macro calls that lead to each, outermost first and its own last.
    by_path: FxHashMap<Vec<NodeId>, usize>,
    by_id: FxHashMap<Symbol, usize>,
    /// The calls of language macros whose bodies lead to any of `all`, by path, each with the first of those.
    language_macros: FxHashMap<Vec<NodeId>, (Def, usize)>,
}

impl Calls {
    pub(crate) fn at(&self, path: &[NodeId]) -> Option<&ModMacroCall> {
        self.by_path.get(path).map(|&index| &self.all[index])
    }

    pub(crate) fn language_macro_at(&self, path: &[NodeId]) -> Option<(Def, &ModMacroCall)> {
        self.language_macros.get(path).map(|&(callee, index)| (callee, &self.all[index]))
    }
}

#[query]
fn calls(db: &dyn Db, program: Program, caller: Def) -> Calls {
    walk::calls(Semantics { db, program }, caller)
}

/// By the id of the call.
#[query]
fn expansions_in(db: &dyn Db, program: Program, module: Module) -> FxHashMap<Symbol, Unit> {
    let semantics = Semantics { db, program };
    let mut expansions = FxHashMap::default();
    for &unit in semantics.units_of(module) {
        if let Some(Change { kind: ChangeKind::Expansion, target }) = semantics.header(unit).change {
            expansions.insert(target, unit);
        }
    }
    expansions
}

/// What each `$name` of a language macro stands for at a call.
pub(crate) fn parameters<'t>(declaration: Node<'_>, call: Node<'t>) -> Vec<(Symbol, Node<'t>)> {
    let names = declaration.named_list("parameters").filter_map(Node::name);
    names.zip(call.named_list("arguments").chain(call.named_slot("block"))).collect()
}

fn has_macro_call(node: Node<'_>) -> bool {
    node.preorder().any(|node| node.kind() == Kind::MacroCall)
}

impl Def {
    /// Whether this is the declaration that stands for an Expander.
    pub fn is_mod_macro(self) -> bool {
        self.kind == DefKind::Macro && self.module.holds_mod_attributes()
    }
}

impl<'db> Semantics<'db> {
    /// The only units of a package that can lead to a call of a mod's macro.
    pub fn units_with_macro_calls(self, package: Symbol) -> &'db [Unit] {
        self.select(Selector::CallingMacros(package))
    }

    /// The calls of mods' macros that the bodies of a unit lead to, as far as expansions are known.
    pub fn mod_macro_calls(self, unit: Unit) -> impl Iterator<Item = &'db ModMacroCall> + use<'db> {
        let defs = self.item_tree(unit).items.iter().map(|item| item.def);
        let callers = defs.filter(move |&def| def.kind.is_callable() && has_macro_call(self.whole_node(def)));
        callers.flat_map(move |caller| &self.macro_calls_of(caller).all)
    }

    pub fn mod_macro_call(self, id: Symbol) -> Option<&'db ModMacroCall> {
        let (caller, _) = id.as_str().rsplit_once('/')?;
        let calls = self.macro_calls_of(self.def_by_id(caller)?);
        calls.by_id.get(&id).map(|&index| &calls.all[index])
    }

    pub(crate) fn macro_calls_of(self, caller: Def) -> &'db Calls {
        calls(self.db, self.program, caller)
    }

    fn expansion_unit(self, module: Module, call: Symbol) -> Option<Unit> {
        expansions_in(self.db, self.program, module).get(&call).copied()
    }

    /// The expression that a call stands for. The host builds the tree around it; see [`ChangeKind::Expansion`].
    pub(crate) fn expansion_expression(self, expansion: &Expansion) -> Option<Node<'db>> {
        let declaration = self.tree(expansion.unit).root().list(0).next()?;
        declaration.named_slot("body")?.list(0).next()?.slot(0)
    }

    /// The code of a callable declaration: its body, or the value of a field.
    pub(crate) fn code_of(self, def: Def) -> Option<Node<'db>> {
        let node = self.whole_node(def);
        match def.kind {
            DefKind::FieldDefault => Some(node),
            DefKind::StaticField => node.named_slot("value"),
            _ => node.named_slot("body"),
        }
    }
}
