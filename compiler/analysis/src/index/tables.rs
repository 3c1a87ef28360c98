//! The tables behind the index: which segments a selector finds, and which units in each of those.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};
use smallvec::SmallVec;

use crate::db::{Db, Handle};
use crate::selector::Selector;
use crate::{Package, Segment, Unit, UnitHeader, UnitSummary};

/// For the id of each selector, the positions of what it finds.
type Positions = FxHashMap<u64, SmallVec<[u32; 2]>>;

fn positions<'a>(lists: impl Iterator<Item = &'a [u64]> + Clone) -> Positions {
    let mut positions =
        Positions::with_capacity_and_hasher(lists.clone().map(<[u64]>::len).sum::<usize>() / 2, Default::default());
    for (position, ids) in (0..).zip(lists) {
        ids.iter().for_each(|&id| positions.entry(id).or_default().push(position));
    }
    positions
}

fn find(positions: &Positions, id: u64) -> impl Iterator<Item = usize> {
    positions.get(&id).into_iter().flatten().map(|&position| position as usize)
}

/// A segment in one database.
pub(crate) struct PlacedSegment {
    pub(crate) segment: Segment,
    original: Option<Arc<PlacedSegment>>,
    /// The inputs that were made for this segment, and for the earlier ones of its name.
    inputs: Arc<Mutex<FxHashMap<UnitHeader, Unit>>>,
    durability: Durability,
    units: OnceLock<Vec<Unit>>,
    by_selector: OnceLock<Positions>,
    by_name: OnceLock<Positions>,
}

impl PlacedSegment {
    /// Its inputs are its own, and never change.
    pub(crate) fn frozen(segment: Segment, original: Option<Arc<PlacedSegment>>) -> PlacedSegment {
        let (inputs, units, by_selector, by_name) = Default::default();
        PlacedSegment { segment, original, inputs, durability: Durability::NEVER_CHANGE, units, by_selector, by_name }
    }

    /// Takes over the inputs of `earlier`, and sets those whose content has changed.
    pub(crate) fn new(
        db: &mut Handle,
        segment: Segment,
        original: Option<Arc<PlacedSegment>>,
        earlier: Option<&PlacedSegment>,
    ) -> PlacedSegment {
        let inputs = earlier.map(|earlier| earlier.inputs.clone()).unwrap_or_default();
        let is_sdk = segment.index().package.is_some_and(|package| package.is_sdk);
        let durability = if is_sdk { Durability::HIGH } else { Durability::LOW };
        let placed = PlacedSegment { inputs, durability, ..PlacedSegment::frozen(segment, original) };
        let inputs = placed.inputs();
        if !inputs.is_empty() {
            for (summary, content) in placed.segment.units() {
                let is_own = summary.is_rewritten == placed.original.is_some();
                let unit =
                    inputs.get(&summary.header).filter(|unit| is_own && unit.content(db).digest != summary.digest);
                unit.into_iter().for_each(|unit| _ = unit.set_content(db).to(content.clone()));
            }
        }
        drop(inputs);
        placed
    }

    fn inputs(&self) -> MutexGuard<'_, FxHashMap<UnitHeader, Unit>> {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn units(&self, db: &dyn Db) -> &[Unit] {
        self.units.get_or_init(|| {
            let (units, originals) = (self.segment.units(), self.original.as_ref().map(|original| original.units(db)));
            let mut inputs = self.inputs();
            let mut all = Vec::with_capacity(units.len());
            for (position, (summary, content)) in units.iter().enumerate() {
                let original = originals.map(|originals| originals[position]);
                let new =
                    || Unit::builder(summary.header, original, content.clone()).durability(self.durability).new(db);
                let untouched = original.filter(|_| !summary.is_rewritten);
                all.push(untouched.unwrap_or_else(|| *inputs.entry(summary.header).or_insert_with(new)));
            }
            all
        })
    }

    fn find(&self, id: u64, is_name: bool) -> impl Iterator<Item = usize> {
        let units = self.segment.units().iter().map(|(summary, _)| summary);
        let table = if is_name {
            self.by_name.get_or_init(|| positions(units.map(|summary| &summary.names[..])))
        } else {
            self.by_selector.get_or_init(|| positions(units.map(|summary| &summary.selectors[..])))
        };
        find(table, id)
    }
}

/// It is public only because salsa names the type of each field of a program.
pub struct Index {
    segments: Vec<Arc<PlacedSegment>>,
    /// It is built on first use, since nothing may be asked of a generation that an edit does not affect.
    by_selector: Arc<OnceLock<Positions>>,
}

impl Index {
    /// Most edits leave the same selectors in each segment, and then the table of `earlier` still holds.
    pub(crate) fn new(segments: Vec<Arc<PlacedSegment>>, earlier: Option<&Index>) -> Index {
        let is_alike = |(old, new): (&Arc<PlacedSegment>, &Arc<PlacedSegment>)| {
            Arc::ptr_eq(old, new) || old.segment.index().selectors == new.segment.index().selectors
        };
        let alike = earlier
            .filter(|old| old.segments.len() == segments.len() && old.segments.iter().zip(&segments).all(is_alike));
        Index { by_selector: alike.map(|earlier| earlier.by_selector.clone()).unwrap_or_default(), segments }
    }

    pub(crate) fn is_of(&self, segments: &[Arc<PlacedSegment>]) -> bool {
        self.segments.iter().map(Arc::as_ptr).eq(segments.iter().map(Arc::as_ptr))
    }

    pub(super) fn segments(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.segments.iter().map(|placed| &placed.segment)
    }

    fn segments_with(&self, id: u64) -> impl Iterator<Item = usize> {
        let table =
            self.by_selector.get_or_init(|| positions(self.segments().map(|segment| &segment.index().selectors[..])));
        find(table, id)
    }

    pub(super) fn select<'a>(
        &'a self,
        db: &'a dyn Db,
        selector: Selector,
    ) -> impl Iterator<Item = (Unit, &'a UnitSummary)> {
        let (id, is_name) = (selector.id(), matches!(selector, Selector::Naming(_)));
        let everywhere = 0..if is_name { self.segments.len() } else { 0 };
        self.segments_with(id).chain(everywhere).flat_map(move |segment| {
            let placed = &self.segments[segment];
            placed.find(id, is_name).map(move |unit| (placed.units(db)[unit], &placed.segment.units()[unit].0))
        })
    }

    pub(super) fn packages_with(&self, selector: Selector) -> Vec<Package> {
        let segments = self.segments_with(selector.id());
        let mut packages: Vec<_> =
            segments.filter_map(|segment| self.segments[segment].segment.index().package).collect();
        packages.sort_by_key(|package| (package.id, package.is_sdk, package.is_toolchain));
        packages.dedup();
        packages
    }

    pub(super) fn sdk_units(&self, db: &dyn Db) -> Vec<Unit> {
        let is_sdk =
            |placed: &&Arc<PlacedSegment>| placed.segment.index().package.is_some_and(|package| package.is_sdk);
        self.segments.iter().filter(is_sdk).flat_map(|placed| placed.units(db)).copied().collect()
    }

    /// The segment of the unit with this key, and its place in that.
    pub(super) fn position(&self, key: Symbol) -> Option<(usize, usize)> {
        let id = Selector::Key(key).id();
        let segment = self.segments_with(id).next()?;
        Some((segment, self.segments[segment].find(id, false).next()?))
    }
}
