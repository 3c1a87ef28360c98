//! Process-wide interning, so that types and definitions are one word that means the same in every generation.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashSet};

const SHARDS: usize = 16;

pub(crate) struct Interner<T: 'static>([Mutex<FxHashSet<&'static T>>; SHARDS]);

impl<T: Hash + Eq> Interner<T> {
    pub(crate) const fn new() -> Self {
        Interner([const { Mutex::new(FxHashSet::with_hasher(FxBuildHasher)) }; SHARDS])
    }

    pub(crate) fn intern(&self, value: T) -> Interned<T> {
        let shard = &self.0[(FxBuildHasher.hash_one(&value) >> 32) as usize % SHARDS];
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = shard.get(&value) {
            return Interned(known);
        }
        let value = &*Box::leak(Box::new(value));
        shard.insert(value);
        Interned(value)
    }
}

/// Compares and hashes by address.
pub(crate) struct Interned<T: 'static>(pub(crate) &'static T);

impl<T> Clone for Interned<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Interned<T> {}

impl<T> PartialEq for Interned<T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> Eq for Interned<T> {}

impl<T> Hash for Interned<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl<T> Deref for Interned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
    }
}
