//! A run of a program's units that is loaded, stored and replaced together: the sources of one package, or what one
//! generator made for it.
//!
//! A program of ten thousand files has a few hundred segments. A build looks at each segment's index, and loads the
//! summaries of its units only when a question leads there. Segments belong to no database.

use std::sync::{Arc, OnceLock};

use beskid_digest::Digest;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{Content, HashedTree, Origins, Package, UnitSummary};

type Units = Vec<(UnitSummary, Arc<Content>)>;

/// What can be found in a segment.
#[derive(Clone, Serialize, Deserialize)]
pub struct SegmentIndex {
    /// That of all its units, if it has any.
    pub(crate) package: Option<Package>,
    pub(crate) is_generated: bool,
    /// The ids of the selectors that find any of its units.
    pub(crate) selectors: Vec<u64>,
}

#[derive(Clone)]
pub struct Segment(Arc<SegmentData>);

struct SegmentData {
    name: String,
    id: Digest,
    index: SegmentIndex,
    /// The segment that this is a rewriting of.
    original: Option<Segment>,
    units: OnceLock<Units>,
    load: Box<dyn Fn() -> Units + Send + Sync>,
}

impl Segment {
    /// `name` stays the same from build to build while the units change. They must all be of one package.
    pub fn new(name: String, units: Units) -> Segment {
        let id = Digest::of(&Vec::from_iter(units.iter().map(|(unit, _)| (unit.header, unit.digest))));
        Segment::with_id(name, id, units)
    }

    /// `id` must cover the headers and digests of the units.
    pub fn with_id(name: String, id: Digest, units: Units) -> Segment {
        Segment::loaded(name, id, units, None)
    }

    pub fn lazy(
        name: String,
        id: Digest,
        index: SegmentIndex,
        load: impl Fn() -> Units + Send + Sync + 'static,
    ) -> Segment {
        Segment(Arc::new(SegmentData { name, id, index, original: None, units: OnceLock::new(), load: Box::new(load) }))
    }

    fn loaded(name: String, id: Digest, units: Units, original: Option<Segment>) -> Segment {
        let mut selectors: Vec<_> = units.iter().flat_map(|(unit, _)| &unit.selectors).copied().collect();
        selectors.sort_unstable();
        selectors.dedup();
        let first = units.first().map(|(unit, _)| unit.header);
        let is_generated = first.is_some_and(|header| header.invocation.is_some());
        let index = SegmentIndex { package: first.map(|header| header.package), is_generated, selectors };
        Segment(Arc::new(SegmentData { name, id, index, original, units: units.into(), load: Box::new(Vec::new) }))
    }

    /// This segment with other trees for the units that have these keys.
    pub(crate) fn rewritten(&self, trees: &FxHashMap<Symbol, (HashedTree, Arc<Origins>)>) -> Segment {
        let rewrite = |(summary, content): &(UnitSummary, Arc<Content>)| match trees.get(&summary.header.key) {
            Some((tree, origins)) => {
                let content = content.rewritten(tree.clone(), origins.clone());
                (content.summary(), content)
            }
            None => (summary.clone(), content.clone()),
        };
        let units: Units = self.units().iter().map(rewrite).collect();
        let id = Digest::of(&(self.id(), Vec::from_iter(units.iter().map(|(unit, _)| unit.digest))));
        Segment::loaded(format!("{}, rewritten", self.name()), id, units, Some(self.clone()))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn id(&self) -> Digest {
        self.0.id
    }

    pub fn index(&self) -> &SegmentIndex {
        &self.0.index
    }

    pub fn summaries(&self) -> impl Iterator<Item = &UnitSummary> {
        self.units().iter().map(|(summary, _)| summary)
    }

    /// Looks only at what was parsed already. That is every file that was new when the segment was made.
    pub fn has_syntax_errors(&self) -> bool {
        self.0.units.get().into_iter().flatten().any(|(_, content)| content.has_known_errors())
    }

    pub(crate) fn original(&self) -> Option<&Segment> {
        self.0.original.as_ref()
    }

    pub(crate) fn units(&self) -> &[(UnitSummary, Arc<Content>)] {
        self.0.units.get_or_init(&self.0.load)
    }
}
