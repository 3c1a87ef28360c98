//! Makes a copy of a program in which no change is a unit of its own, for `expand`.
//!
//! The copy has a database of its own, so making it disturbs nothing that a build has cached.

use std::sync::Arc;

use crate::{Anchor, Database, HashedTree, Maker, Origins, Semantics, Snapshot, Unit};

impl Snapshot {
    /// The same program, with each added field, implementation, wrapper and expansion in the unit that it changes.
    pub fn with_changes_inlined(&self) -> Snapshot {
        let semantics = self.semantics();
        let (changes, kept): (Vec<Unit>, Vec<Unit>) =
            semantics.units().iter().partition(|&&unit| semantics.header(unit).change.is_some());
        if changes.is_empty() {
            return self.clone();
        }
        let inlined = self.par_map(&kept, |semantics, &unit| {
            (!semantics.header(unit).package.is_sdk).then(|| semantics.inline_changes(unit)).flatten()
        });

        let mut database = Database::default();
        let mut units = Vec::new();
        for (unit, inlined) in kept.into_iter().zip(inlined) {
            let (header, original) = (semantics.header(unit), semantics.unrewritten(unit));
            let copy = match semantics.text(original) {
                Some(text) => database.source(header, text.clone(), None),
                None => {
                    database.generated(header, semantics.hashed_tree(original).clone(), origins(semantics, original))
                }
            };
            units.push(match inlined {
                Some((tree, origins)) => database.rewritten(copy, HashedTree::new(Arc::new(tree)), Arc::new(origins)),
                None if unit == original => copy,
                None => database.rewritten(copy, semantics.hashed_tree(unit).clone(), origins(semantics, unit)),
            });
        }
        let program = database.program("inlined", units, semantics.program.attribute_scopes(semantics.db).clone());
        database.set_packages(program, semantics.program.packages(semantics.db));
        database.snapshot(program)
    }
}

/// The origins of a unit. The copy has no macro calls, so the helpers of one are anchored at its text instead.
fn origins(semantics: Semantics<'_>, unit: Unit) -> Arc<Origins> {
    let Origins { nodes, makers } = semantics.origins(unit);
    let in_text = |anchor: Anchor| {
        let Anchor::MacroCall { .. } = anchor else { return Some(anchor) };
        let (unit, call) = semantics.anchored(anchor)?;
        let (unit, node) = semantics.written_node(unit, call)?;
        Some(Anchor::Node { unit: semantics.header(unit).key, node })
    };
    let makers =
        makers.iter().map(|(root, maker)| (*root, Maker { anchor: maker.anchor.and_then(in_text), ..maker.clone() }));
    Arc::new(Origins { nodes: nodes.clone(), makers: makers.collect() })
}
