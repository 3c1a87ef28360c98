//! Finds the uses of a declaration or a local, through indexes from what is referred to to the names that refer to it.
//!
//! An Analyzer may ask about every declaration of a program, so one question must not cost a search of all bodies.
//! Locals are indexed by body, and all else once for the program. Uses inside macros count, once for each call.

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use crate::db::Db;
use crate::{CodeNode, Def, Program, Referent, Semantics, Target};

type Index = FxHashMap<Referent, Vec<CodeNode>>;

fn index(uses: impl Iterator<Item = (CodeNode, Referent)>) -> Index {
    let mut index = Index::default();
    for (name, referent) in uses {
        index.entry(referent).or_default().push(name);
    }
    index
}

impl Referent {
    fn is_local(self) -> bool {
        matches!(self, Referent::MacroLocal(_) | Referent::Target(Target::Local(_)))
    }
}

#[query]
fn uses_of_locals(db: &dyn Db, program: Program, def: Def) -> Index {
    let semantics = Semantics { db, program };
    let is_declaration = |name: CodeNode, referent: Referent| match (name, referent) {
        (CodeNode::Written(_, node), Referent::Target(Target::Local(declaration))) => node == declaration,
        _ => referent == Referent::MacroLocal(name),
    };
    let mut uses = semantics.names_in_body(def);
    uses.retain(|&(name, referent)| referent.is_local() && !is_declaration(name, referent));
    index(semantics.in_source_order(uses).into_iter())
}

/// The uses in one unit of all but locals.
#[query]
fn uses_in_unit(db: &dyn Db, program: Program, key: Symbol) -> Vec<(CodeNode, Referent)> {
    let semantics = Semantics { db, program };
    let Some(unit) = semantics.unit(key) else { return Vec::new() };
    let in_headers = semantics.header_references(key).iter();
    let mut uses: Vec<_> = in_headers
        .map(|&(node, target)| (CodeNode::Written(unit, semantics.in_whole_tree(unit, node)), Referent::Target(target)))
        .collect();
    for item in semantics.item_tree(unit).items.iter().filter(|item| semantics.has_body(item.def)) {
        uses.extend(semantics.names_in_body(item.def).into_iter().filter(|(_, referent)| !referent.is_local()));
    }
    semantics.in_source_order(uses)
}

#[query]
fn uses_in_program(db: &dyn Db, program: Program) -> Index {
    let semantics = Semantics { db, program };
    index(semantics.user_units().flat_map(|unit| uses_in_unit(db, program, semantics.header(unit).key)).copied())
}

impl<'db> Semantics<'db> {
    /// The identifiers that refer to what `code` declares or refers to, in the order of the program.
    pub fn uses(self, code: CodeNode) -> Vec<CodeNode> {
        let Some(referent) = self.code_referent(code) else { return Vec::new() };
        let indexes = if referent.is_local() {
            let (unit, site) = self.code_site(code);
            let declared = if let Referent::Target(Target::Local(name)) = referent { name } else { site };
            self.bodies_around(unit, declared)
                .into_iter()
                .map(|def| uses_of_locals(self.db, self.program, def))
                .collect()
        } else {
            vec![uses_in_program(self.db, self.program)]
        };
        indexes.into_iter().filter_map(|index| index.get(&referent)).flatten().copied().collect()
    }

    /// Each identifier of a body and of the macros that it calls, with what it refers to, in no order.
    fn names_in_body(self, def: Def) -> Vec<(CodeNode, Referent)> {
        let (unit, checked) = (self.unit_of(def), self.checked_body(def));
        let in_macros = &checked.macros.referents;
        let written = checked.references.iter().map(|&(node, target)| {
            let name = CodeNode::Written(unit, node);
            (name, in_macros.get(&name).copied().unwrap_or(Referent::Target(target)))
        });
        // What a mod's macro copies from an argument is among the written names already.
        let own =
            in_macros.iter().map(|(&name, &referent)| (name, referent)).filter(|&(name, _)| self.is_macro_code(name));
        written.chain(own).collect()
    }

    /// The names in a macro come at the place of its call.
    fn in_source_order(self, mut uses: Vec<(CodeNode, Referent)>) -> Vec<(CodeNode, Referent)> {
        uses.sort_by_cached_key(|&(name, _)| {
            let within = if let CodeNode::InMacro(id, node) = name { Some((id.index, node)) } else { None };
            (self.code_site(name).1, within)
        });
        uses
    }
}
