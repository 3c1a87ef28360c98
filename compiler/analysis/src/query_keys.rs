//! Finds the salsa id for the arguments of a query without taking a lock.
//!
//! Salsa interns the arguments of every call in a table that all threads share. The checker asks for the same few
//! signatures and scopes again and again, so each thread remembers its latest ones. Salsa never reuses these ids.

use std::cell::RefCell;
use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;
use salsa::plumbing::{AsId, FromId};

use crate::db::{DatabaseId, Db};

const SLOTS: usize = 256;

pub(crate) struct RecentKeys<A>(RefCell<Vec<Option<(DatabaseId, A, salsa::Id)>>>);

impl<A: Clone> Default for RecentKeys<A> {
    fn default() -> RecentKeys<A> {
        RecentKeys(RefCell::new(vec![None; SLOTS]))
    }
}

impl<A: Clone + Eq + Hash> RecentKeys<A> {
    pub(crate) fn get<K: AsId + FromId>(&self, db: &dyn Db, arguments: A, intern: impl FnOnce(A) -> K) -> K {
        let slot = &mut self.0.borrow_mut()[FxBuildHasher.hash_one(&arguments) as usize % SLOTS];
        match slot {
            Some((database, known, id)) if *database == db.id() && *known == arguments => K::from_id(*id),
            _ => {
                let key = intern(arguments.clone());
                *slot = Some((db.id(), arguments, key.as_id()));
                key
            }
        }
    }
}
