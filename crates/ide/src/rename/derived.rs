//! Follows a rename into the names that mods derive from the renamed one, as `PointBuilder` is derived from `Point`.
//!
//! Nothing is known of how a mod makes its names. Instead, what it declares before the rename is compared with what it
//! declares after: a name that has given its place to a new one is renamed wherever written code uses it.

use std::collections::BTreeMap;
use std::slice;

use beskid_analysis::{Semantics, def_kind};
use beskid_syntax::{Kind, NodeId, Symbol};
use beskid_tools::fix::TriedProgram;

use super::{Refusal, Renames, add_renames};
use crate::Workspace;
use crate::entity::Entity;
use crate::search::Sought;

/// A generator, and the written declaration that it worked on. Unlike the keys of units, a rename changes neither.
type Generator = (Symbol, Option<(Symbol, NodeId)>);

#[derive(Clone, Copy)]
struct Declared {
    unit: Symbol,
    name: NodeId,
    spelling: Symbol,
}

impl Workspace<'_> {
    /// `after` are the programs of the trial, with `renames` made.
    pub(super) fn follow_derived_names(
        &mut self,
        after: &[TriedProgram],
        renames: &mut Renames,
    ) -> Result<(), Refusal> {
        for (before, after) in self.trial.programs().iter().zip(after) {
            for (entity, old, new) in self.derived_names(before, after).unwrap_or_default() {
                let mut found = self.search(slice::from_ref(before), &mut vec![Sought::Unwritten(entity)], old);
                found.mentions.retain(|_, mention| mention.spelling == old);
                add_renames(renames, &found.mentions, new)?;
            }
        }
        Ok(())
    }

    /// Each generated declaration of `before` that has another name in `after`, with its old and its new name.
    fn derived_names(&mut self, before: &TriedProgram, after: &TriedProgram) -> Option<Vec<(Entity, Symbol, Symbol)>> {
        before.plan.as_ref().filter(|plan| !plan.mods.is_empty())?;
        let new_names = generated_declarations(self.load(after)?.0.semantics());
        let (snapshot, _) = self.load(before)?;
        let semantics = snapshot.semantics();
        let mut derived = Vec::new();
        for (generator, old) in generated_declarations(semantics) {
            let Some(new) = new_names.get(&generator).filter(|new| new.len() == old.len()) else { continue };
            let differing = old.iter().zip(new).filter(|(old, new)| old.spelling != new.spelling);
            let (old, new): (Vec<Declared>, Vec<Declared>) = differing.unzip();
            // A mod that sorts its declarations by name has moved some without renaming them.
            let lost = old.iter().filter(|it| new.iter().all(|other| other.spelling != it.spelling));
            let gained = new.iter().filter(|it| old.iter().all(|other| other.spelling != it.spelling));
            for (lost, gained) in lost.zip(gained) {
                let unit = semantics.unit(lost.unit)?;
                let entity = Entity::of(semantics, unit, semantics.tree(unit).node(lost.name));
                derived.extend(entity.map(|entity| (entity, lost.spelling, gained.spelling)));
            }
        }
        Some(derived)
    }
}

/// The items, members and variants that each generator declares, in order.
fn generated_declarations(semantics: Semantics<'_>) -> BTreeMap<Generator, Vec<Declared>> {
    let mut declarations: BTreeMap<Generator, Vec<Declared>> = BTreeMap::new();
    for unit in semantics.user_units() {
        let Some((_, maker)) = semantics.origins(unit).makers.first() else { continue };
        let target = maker.anchor.and_then(|anchor| semantics.anchored(anchor));
        let written = target.filter(|&(unit, _)| semantics.text(unit).is_some());
        let generator = (maker.type_id, written.map(|(unit, node)| (semantics.header(unit).key, node)));
        let is_declaration =
            |kind| def_kind(kind).is_some() || matches!(kind, Kind::FieldDeclaration | Kind::VariantDeclaration);
        let nodes = semantics.tree(unit).root().preorder().filter(|node| is_declaration(node.kind()));
        let names = nodes.filter_map(|node| node.named_slot("name"));
        let key = semantics.header(unit).key;
        let declared = names.map(|name| Declared { unit: key, name: name.id(), spelling: name.text() });
        declarations.entry(generator).or_default().extend(declared);
    }
    declarations
}
