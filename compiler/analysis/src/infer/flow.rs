//! Tracks reachability and definite assignment: whether control can get to a point of a body, and which locals have a
//! value there.

use super::Checker;
use crate::ir::LocalId;

/// What holds on the paths that reach the current point.
#[derive(Clone, Default)]
pub(super) struct Flow {
    has_diverged: bool,
    /// Locals declared without a value that some path has not assigned.
    maybe_unassigned: Locals,
    /// Locals declared without a value that no path has assigned.
    unassigned: Locals,
}

/// One bit for each local. Most bodies give every local a value at once, and then this stays empty.
#[derive(Clone, Default)]
struct Locals(Vec<u128>);

impl Locals {
    fn locate(local: LocalId) -> (usize, u128) {
        ((local.0 / u128::BITS) as usize, 1 << (local.0 % u128::BITS))
    }

    fn contains(&self, local: LocalId) -> bool {
        let (index, bit) = Locals::locate(local);
        self.0.get(index).is_some_and(|word| word & bit != 0)
    }

    fn insert(&mut self, local: LocalId) {
        let (index, bit) = Locals::locate(local);
        self.0.resize(self.0.len().max(index + 1), 0);
        self.0[index] |= bit;
    }

    fn remove(&mut self, local: LocalId) {
        let (index, bit) = Locals::locate(local);
        if let Some(word) = self.0.get_mut(index) {
            *word &= !bit;
        }
    }

    fn unite(&mut self, other: &Locals) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }

    fn intersect(&mut self, other: &Locals) {
        self.0.truncate(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
    }
}

impl Flow {
    pub(super) fn is_reachable(&self) -> bool {
        !self.has_diverged
    }

    pub(super) fn diverge(&mut self) {
        self.has_diverged = true;
    }

    pub(super) fn declare_without_value(&mut self, local: LocalId) {
        self.maybe_unassigned.insert(local);
        self.unassigned.insert(local);
    }

    pub(super) fn assign(&mut self, local: LocalId) {
        self.maybe_unassigned.remove(local);
        self.unassigned.remove(local);
    }

    pub(super) fn may_lack_value(&self, local: LocalId) -> bool {
        self.is_reachable() && self.maybe_unassigned.contains(local)
    }

    pub(super) fn lacks_value(&self, local: LocalId) -> bool {
        self.unassigned.contains(local)
    }

    /// The same knowledge at the start of a lambda, which runs whenever it is called.
    pub(super) fn reentered(&self) -> Flow {
        Flow { has_diverged: false, ..self.clone() }
    }

    /// Where this path and another meet.
    pub(super) fn merge(&mut self, other: Flow) {
        if self.has_diverged {
            *self = other;
        } else if other.is_reachable() {
            self.unassigned.intersect(&other.unassigned);
            self.maybe_unassigned.unite(&other.maybe_unassigned);
        }
    }

    /// After the code that led here and the code that led to `other` have both run.
    fn add(&mut self, other: &Flow) {
        self.has_diverged |= other.has_diverged;
        self.unassigned.intersect(&other.unassigned);
        self.maybe_unassigned.intersect(&other.maybe_unassigned);
    }
}

/// Operands that run from left to right, but are checked in the order that inference needs.
pub(super) struct Turns {
    start: Flow,
    furthest: usize,
}

impl Checker<'_> {
    pub(super) fn turns(&self) -> Turns {
        Turns { start: self.flow.clone(), furthest: 0 }
    }

    /// Checks the operand at `position`. One that runs before another that was checked already may rely only on what
    /// held before all of them.
    pub(super) fn in_turn<T>(&mut self, turns: &mut Turns, position: usize, check: impl FnOnce(&mut Self) -> T) -> T {
        if position >= turns.furthest {
            turns.furthest = position;
            return check(self);
        }
        let later = std::mem::replace(&mut self.flow, turns.start.clone());
        let checked = check(self);
        self.flow.add(&later);
        checked
    }
}
