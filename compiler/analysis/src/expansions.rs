//! What the macro calls of a body stand for, and what the checker learned inside them.
//!
//! The checker walks the tree of a macro in place of each call, so one node of that tree may mean something else at every
//! call. What it finds there is therefore filed under a [`CodeNode`], which names the call too. An Analyzer gets a call's
//! code as a tree of its own, which is built only when one asks for it.

use beskid_query_macro::query;
use beskid_syntax::{Hygiene, Kind, Node, NodeId, Symbol, Tree, TreeBuilder};
use rustc_hash::FxHashMap;

use crate::db::Db;
use crate::mod_macros::MAX_NODES;
use crate::node_queries::identifier;
use crate::{Def, Program, Semantics, Target, Ty, Unit};

/// One call of a macro, of the language or of a mod, that the checker came to in a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExpansionId {
    pub caller: Def,
    /// Calls count in the order in which they were checked, nested ones included.
    pub index: u32,
}

/// A node of a unit's whole tree, or a node of a macro's tree as it is used by one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CodeNode {
    Written(Unit, NodeId),
    InMacro(ExpansionId, NodeId),
}

/// What a name refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Referent {
    Target(Target),
    /// A local that a macro declares, by the identifier that declares it.
    MacroLocal(CodeNode),
}

#[derive(PartialEq)]
pub(crate) struct CheckedExpansion {
    pub(crate) call: CodeNode,
    /// The node of the caller's own body that stands for all of the expansion.
    pub(crate) site: NodeId,
    /// The key of the unit that holds the macro's tree, and the block there.
    pub(crate) unit: Symbol,
    pub(crate) block: NodeId,
    /// For a language macro, what each `$name` stands for. The nodes are in the same tree as `call`.
    pub(crate) arguments: Vec<(Symbol, NodeId)>,
    /// For a mod's macro, the node of the caller's body that each node of its tree was made from.
    pub(crate) written: Vec<Option<NodeId>>,
}

/// Empty for a body that calls no macro.
#[derive(Default, PartialEq)]
pub(crate) struct MacroFacts {
    pub(crate) expansions: Vec<CheckedExpansion>,
    /// The first expansion of each call. An argument that a macro uses twice is checked twice.
    pub(crate) by_call: FxHashMap<CodeNode, u32>,
    pub(crate) types: FxHashMap<CodeNode, Ty>,
    /// Of the identifiers in macros, and of those outside that refer to a macro's local.
    pub(crate) referents: FxHashMap<CodeNode, Referent>,
}

impl MacroFacts {
    /// Returns the index of the expansion. `alias` is another name of its call.
    pub(crate) fn add(&mut self, expansion: CheckedExpansion, alias: Option<CodeNode>) -> u32 {
        let index = self.expansions.len() as u32;
        for call in alias.into_iter().chain([expansion.call]) {
            self.by_call.entry(call).or_insert(index);
        }
        self.expansions.push(expansion);
        index
    }
}

/// The code that a call stands for: the macro's block, with each `$name` replaced by its argument.
#[derive(PartialEq)]
pub struct ExpandedCall {
    pub call: CodeNode,
    pub tree: Tree,
    /// What each node of `tree` is a copy of.
    pub sources: Vec<CodeNode>,
    /// Where each node of the macro's own tree is in `tree`.
    pub offsets: FxHashMap<NodeId, u32>,
}

#[query]
fn expanded_call(db: &dyn Db, program: Program, id: ExpansionId) -> ExpandedCall {
    let semantics = Semantics { db, program };
    let expansion = semantics.checked_expansion(id);
    let hygiene = Hygiene::Written(id.caller.module.0);
    let mut copier = Copier { semantics, hygiene, builder: TreeBuilder::default(), sources: Vec::new() };
    copier.copy(CodeNode::InMacro(id, expansion.block), false);
    let own = |(offset, source): (u32, &CodeNode)| match *source {
        CodeNode::InMacro(holder, node) if holder == id => Some((node, offset)),
        _ => None,
    };
    let offsets = (0..).zip(&copier.sources).filter_map(own).collect();
    ExpandedCall { call: expansion.call, tree: copier.builder.finish(), sources: copier.sources, offsets }
}

struct Copier<'db> {
    semantics: Semantics<'db>,
    /// The names in a macro are looked up where it is called.
    hygiene: Hygiene,
    builder: TreeBuilder,
    sources: Vec<CodeNode>,
}

impl Copier<'_> {
    fn copy(&mut self, code: CodeNode, in_quote: bool) {
        let node = self.semantics.code_syntax(code);
        // An argument that is passed on twice at each level, and never used, would double at each.
        let has_room = self.builder.next_id().0 < MAX_NODES;
        if let Some(argument) = self.semantics.argument(code).filter(|_| has_room && !in_quote) {
            return self.copy(argument, false);
        }
        self.sources.push(code);
        if node.size() == 1 {
            return self.builder.copy_with(node, |own| if own == Hygiene::Landing { self.hygiene } else { own });
        }
        let in_quote = node.kind() == Kind::QuoteExpression || (in_quote && node.kind() != Kind::ComputedSplice);
        self.builder.open_like(node);
        node.cells().for_each(|cell| self.copy(code.beside(cell.id()), in_quote));
        self.builder.close();
    }
}

impl CodeNode {
    /// Another node of the same tree, as used by the same call.
    pub fn beside(self, node: NodeId) -> CodeNode {
        match self {
            CodeNode::Written(unit, _) => CodeNode::Written(unit, node),
            CodeNode::InMacro(id, _) => CodeNode::InMacro(id, node),
        }
    }
}

impl<'db> Semantics<'db> {
    fn checked_expansion(self, id: ExpansionId) -> &'db CheckedExpansion {
        &self.checked_body(id.caller).macros.expansions[id.index as usize]
    }

    fn macro_facts(self, code: CodeNode) -> Option<(Def, &'db MacroFacts)> {
        let caller = match code {
            CodeNode::Written(unit, node) => self.enclosing(unit, node).filter(|&def| self.has_body(def))?,
            CodeNode::InMacro(id, _) => id.caller,
        };
        Some((caller, &self.checked_body(caller).macros))
    }

    /// The expansion of a `MacroCall`. A call that was never checked, as in a quote or a macro's declaration, has none.
    pub fn expansion_of(self, call: CodeNode) -> Option<ExpansionId> {
        let (caller, facts) = self.macro_facts(call)?;
        facts.by_call.get(&call).map(|&index| ExpansionId { caller, index })
    }

    /// `id` may come from anywhere. Returns `None` if the body has no such expansion.
    pub fn expanded_call(self, id: ExpansionId) -> Option<&'db ExpandedCall> {
        let exists =
            self.has_body(id.caller) && (id.index as usize) < self.checked_body(id.caller).macros.expansions.len();
        exists.then(|| expanded_call(self.db, self.program, id))
    }

    /// The argument for which `code` stands, if it is a `$name`.
    fn argument(self, code: CodeNode) -> Option<CodeNode> {
        let node = self.code_syntax(code);
        let (CodeNode::InMacro(id, _), Kind::Splice) = (code, node.kind()) else { return None };
        let expansion = self.checked_expansion(id);
        let &(_, argument) = expansion.arguments.iter().find(|(name, _)| *name == node.text())?;
        Some(expansion.call.beside(argument))
    }

    /// What a `$name` stands for in the end. Any other node stands for itself.
    pub fn substituted(self, code: CodeNode) -> CodeNode {
        std::iter::successors(Some(code), |&code| self.argument(code)).last().unwrap_or(code)
    }

    /// The unit whose tree holds a node, and its id there. For the node of a macro, that is the macro's own unit.
    pub fn code_source(self, code: CodeNode) -> (Unit, NodeId) {
        match code {
            CodeNode::Written(unit, node) => (unit, node),
            CodeNode::InMacro(id, node) => {
                (self.unit(self.checked_expansion(id).unit).expect("a checked macro is in the program"), node)
            }
        }
    }

    pub fn code_syntax(self, code: CodeNode) -> Node<'db> {
        let (unit, node) = self.code_source(code);
        self.tree(unit).node(node)
    }

    /// The node of the caller's unit that stands for `code`: itself, the argument that it was made from, or else the call.
    pub fn code_site(self, code: CodeNode) -> (Unit, NodeId) {
        match code {
            CodeNode::Written(unit, node) => (unit, node),
            CodeNode::InMacro(id, _) => {
                (self.unit_of(id.caller), self.written_argument(code).unwrap_or(self.checked_expansion(id).site))
            }
        }
    }

    /// Whether a node is the macro's own, and no part of an argument.
    pub fn is_macro_code(self, code: CodeNode) -> bool {
        matches!(code, CodeNode::InMacro(..)) && self.written_argument(code).is_none()
    }

    fn written_argument(self, code: CodeNode) -> Option<NodeId> {
        let CodeNode::InMacro(id, node) = code else { return None };
        self.checked_expansion(id).written.get(node.index()).copied().flatten()
    }

    /// As [`Semantics::target`], for any code.
    pub fn code_referent(self, code: CodeNode) -> Option<Referent> {
        let name = code.beside(identifier(self.code_syntax(code))?.id());
        let in_macro = || self.macro_facts(code)?.1.referents.get(&name).copied();
        let CodeNode::Written(unit, node) = code else { return in_macro() };
        match self.target(unit, node)? {
            local @ Target::Local(_) => in_macro().or(Some(Referent::Target(local))),
            target => Some(Referent::Target(target)),
        }
    }

    /// As [`Semantics::type_of`], for any code.
    pub fn code_type(self, code: CodeNode) -> Option<Ty> {
        if let CodeNode::Written(unit, node) = code {
            return self.type_of(unit, node);
        }
        let (_, facts) = self.macro_facts(code)?;
        facts.types.get(&code).copied().or_else(|| match self.code_referent(code)? {
            Referent::MacroLocal(name) => facts.types.get(&name).copied(),
            Referent::Target(Target::Local(name)) => self.type_of(self.code_site(code).0, name),
            Referent::Target(_) => None,
        })
    }
}
