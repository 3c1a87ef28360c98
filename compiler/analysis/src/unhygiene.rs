//! What must change in a hygienic tree for it to mean the same as plain text.
//!
//! Text has no hygiene: each name is looked up where it stands. So a quoted variable that would clash gets another
//! name, and a name that would find something else there gets its full path.

mod mentions;
mod paths;
mod variables;

use std::collections::BTreeSet;

use beskid_syntax::{Kind, Node, NodeId, Symbol, Tree, TreeBuilder};
use rustc_hash::{FxHashMap, FxHashSet};

use self::mentions::{Mention, mentions};
use self::paths::Speller;
use self::variables::Variables;
use crate::{Def, DefKind, Item, Module, Semantics, Unit};

/// Node ids count in the unit's whole tree.
#[derive(Debug, Default)]
pub struct Respellings {
    /// What to write for a node in place of its own text: for an identifier a name or a path, for an attribute nothing.
    pub spellings: FxHashMap<NodeId, String>,
    /// What a `use` must bring into a module, under an alias that hides nothing: macros, which no path can name, and
    /// contracts that give methods to other types.
    pub imports: BTreeSet<(Module, String)>,
    /// The private declarations that hygiene let this unit reach, and that text reaches only if they are `pub`.
    pub exposed: Vec<(Unit, NodeId)>,
    /// The attributes of mods that it uses.
    pub attributes: Vec<Def>,
    /// Each `extend type` that must become an `impl` to see private members.
    impls: FxHashSet<NodeId>,
}

impl Respellings {
    /// A generated item as a tree that is fit for printing, and for nothing else: its identifiers may hold paths.
    /// Nothing, for a `use`, whose work the paths do. `exposed` are the declarations of this unit to make `pub`.
    pub fn tree(&self, item: Node<'_>, exposed: &[NodeId]) -> Option<Tree> {
        let mut builder = TreeBuilder::default();
        self.is_kept(item).then(|| self.copy(item, exposed, &mut builder))?;
        Some(builder.finish())
    }

    fn is_kept(&self, node: Node<'_>) -> bool {
        let is_private_use =
            node.cast::<beskid_syntax::ast::UseDeclaration>().is_some_and(|import| !import.is_public());
        !is_private_use && self.spellings.get(&node.id()).is_none_or(|spelling| !spelling.is_empty())
    }

    fn copy(&self, node: Node<'_>, exposed: &[NodeId], builder: &mut TreeBuilder) {
        if let Some(spelling) = self.spellings.get(&node.id()) {
            return builder.leaf(Kind::Identifier, Symbol::new(spelling), Default::default());
        }
        let is_exposed = exposed.contains(&node.id());
        if node.size() == 1 && !is_exposed {
            return builder.copy(node);
        }
        let is_impl = self.impls.contains(&node.id());
        // `pub` is the first flag of every declaration that can have it.
        let kind = if is_impl { Kind::ImplDeclaration } else { node.kind() };
        builder.open_documented(kind, node.detail() | u8::from(is_exposed), node.doc_comment());
        for (slot, cell) in node.cells().filter(|&cell| self.is_kept(cell)).enumerate() {
            // An `impl` has one more slot, for type parameters, after its attributes.
            if is_impl && slot == 1 {
                builder.absent();
            }
            self.copy(cell, exposed, builder);
        }
        builder.close();
    }
}

impl Semantics<'_> {
    /// The program need not check: a name that means nothing is left as it is.
    pub fn respellings(self, unit: Unit) -> Respellings {
        let mut respellings = Respellings::default();
        let is_written = |item: &Item| item.def.invocation.is_none();
        let items = &self.item_tree(unit).items;
        let marks = items.iter().filter(|item| !is_written(item) && self.sees_more_than_text(item.def));
        respellings.impls.extend(marks.map(|item| self.in_whole_tree(unit, item.node)));
        // Each declaration is followed by its methods.
        for family in items.chunk_by(|_, next| next.def.owner.is_some()) {
            let mentions = mentions(self, unit, self.whole_node(family[0].def));
            let mut shared = Variables::default();
            shared.add_type_parameters(self, family[0].def, &mentions, &mut respellings);
            let mut rest = Vec::from_iter(&mentions);
            // The hooks of a host share its parameters, so all of a host is renamed as one.
            let separate = if family[0].def.kind == DefKind::Host { &family[..1] } else { family };
            for item in separate.iter().rev() {
                let node = self.whole_node(item.def);
                let own: Vec<&Mention<'_>> = rest.extract_if(.., |mention| node.contains(mention.id())).collect();
                let mut variables = shared.clone();
                variables.add_locals(item.def, &own, &mut respellings);
                let mut speller = Speller::new(self, item.def, &variables, &mut respellings);
                own.iter().for_each(|mention| speller.spell(mention));
            }
        }
        for inline in &self.item_tree(unit).inline_modules {
            let node = self.tree(unit).node(self.in_whole_tree(unit, inline.place.node));
            let marks = node.named_slot("attributes").into_iter().flat_map(|list| mentions(self, unit, list));
            respellings.attributes.extend(marks.filter_map(|mention| mention.mod_attribute()));
        }
        respellings
    }

    /// Whether a generated `extend type` is of a type that would hide members from a written one.
    fn sees_more_than_text(self, def: Def) -> bool {
        let hides = |ty: Def| !ty.package.is_sdk && self.type_info(ty).fields.iter().any(|field| field.is_public);
        def.kind == DefKind::Impl
            && self.header_node(def).kind() == Kind::ExtendDeclaration
            && self.type_info(def).ty.def().is_some_and(hides)
    }
}
