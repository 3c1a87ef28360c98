//! Makes a copy of a program in which no change is a unit of its own, for `expand`.
//!
//! The copy has a database of its own, so making it disturbs nothing that a build has cached.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{Anchor, Content, Database, Generation, HashedTree, Maker, Origins, Segment, Semantics, Snapshot, Unit};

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

        let mut trees = FxHashMap::default();
        for (&unit, inlined) in kept.iter().zip(inlined) {
            let rewritten = || {
                (semantics.unrewritten(unit) != unit)
                    .then(|| (semantics.hashed_tree(unit).clone(), origins(semantics, unit)))
            };
            let inlined = inlined.map(|(tree, origins)| (HashedTree::new(Arc::new(tree)), Arc::new(origins)));
            trees.extend(inlined.or_else(rewritten).map(|tree| (semantics.header(unit).key, tree)));
        }
        let copy = |&unit: &Unit| {
            let (header, original) = (semantics.header(unit), semantics.unrewritten(unit));
            let mut content = original.content(semantics.db).clone();
            if !semantics.has_text(original) {
                let copy = (semantics.hashed_tree(original).clone(), origins(semantics, original));
                content = Content::generated(header, content.digest, move || copy.clone());
            }
            (content.summary(), content)
        };
        let packages = kept.chunk_by(|&left, &right| semantics.header(left).package == semantics.header(right).package);
        let segments = packages
            .enumerate()
            .map(|(position, units)| Segment::new(position.to_string(), units.iter().map(copy).collect()));
        let mut database = Database::default();
        let copy =
            Generation::of_sources(&mut database, "copy".to_owned(), segments.collect(), semantics.settings().clone());
        let inlined = copy.rewritten(&mut database, "inlined", &trees);
        database.snapshot(inlined.program)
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
