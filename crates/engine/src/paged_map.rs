//! A large map in the cache, of which a build loads and rewrites only the pages that it touches.
//!
//! The keys are hashes, so their leading bits spread them evenly over the pages. A page is stored by content, and a
//! map is the list of its pages: an older version of the map stays whole while a newer one is written.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use beskid_digest::Digest;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Blob, Storage};

/// The entries are spread over more pages when there are twice as many for each.
const ENTRIES_PER_PAGE: usize = 32;

type Entries<V> = BTreeMap<u64, V>;

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
struct Page<V> {
    /// `None` while the page is empty or has changes that are not saved.
    stored: Option<Blob<Entries<V>>>,
    #[serde(skip)]
    loaded: OnceLock<Entries<V>>,
}

impl<V: DeserializeOwned> Page<V> {
    fn new(entries: Entries<V>) -> Page<V> {
        Page { stored: None, loaded: entries.into() }
    }

    fn entries(&self, storage: &Storage) -> &Entries<V> {
        self.loaded.get_or_init(|| self.stored.map(|blob| storage.require(blob)).unwrap_or_default())
    }

    fn entries_mut(&mut self, storage: &Storage) -> &mut Entries<V> {
        self.entries(storage);
        self.stored = None;
        self.loaded.get_mut().expect("the page was loaded")
    }
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct PagedMap<V> {
    pages: Vec<Page<V>>,
    len: usize,
}

impl<V: DeserializeOwned> Default for PagedMap<V> {
    fn default() -> Self {
        PagedMap { pages: vec![Page::new(Entries::new())], len: 0 }
    }
}

fn page_of(key: u64, page_count: usize) -> usize {
    ((u128::from(key) * page_count as u128) >> u64::BITS) as usize
}

impl<V: Serialize + DeserializeOwned + Send + Sync> PagedMap<V> {
    pub(crate) fn get(&self, storage: &Storage, key: u64) -> Option<&V> {
        self.pages[page_of(key, self.pages.len())].entries(storage).get(&key)
    }

    pub(crate) fn insert(&mut self, storage: &Storage, key: u64, value: V) {
        let index = page_of(key, self.pages.len());
        self.len += usize::from(self.pages[index].entries_mut(storage).insert(key, value).is_none());
    }

    pub(crate) fn remove(&mut self, storage: &Storage, key: u64) -> Option<V> {
        self.get(storage, key)?;
        self.len -= 1;
        let index = page_of(key, self.pages.len());
        self.pages[index].entries_mut(storage).remove(&key)
    }

    /// Makes room for `additional` entries. It loads all pages if it must add some, which happens as the map doubles.
    pub(crate) fn reserve(&mut self, storage: &Storage, additional: usize) {
        let page_count = (self.len + additional) / ENTRIES_PER_PAGE;
        if page_count <= 2 * self.pages.len() {
            return;
        }
        let mut pages: Vec<_> = (0..page_count).map(|_| Entries::new()).collect();
        for (key, value) in self.pages.iter_mut().flat_map(|page| std::mem::take(page.entries_mut(storage))) {
            pages[page_of(key, page_count)].insert(key, value);
        }
        self.pages = pages.into_iter().map(Page::new).collect();
    }

    /// Stores the pages that have changed. The map itself can be serialized after this.
    pub(crate) fn save_pages(&mut self, storage: &Storage) {
        let changed: Vec<_> = self.pages.iter_mut().filter(|page| page.stored.is_none()).collect();
        changed.into_par_iter().with_min_len(16).for_each(|page| {
            page.stored = page.loaded.get().filter(|entries| !entries.is_empty()).map(|entries| storage.put(entries));
        });
    }

    pub(crate) fn page_keys(&self) -> impl Iterator<Item = Digest> {
        self.pages.iter().filter_map(|page| Some(page.stored?.0))
    }

    /// The values on the saved pages. Those of a page that is gone are left out.
    pub(crate) fn saved_values(&self, storage: &Storage) -> impl Iterator<Item = V> {
        self.pages.iter().filter_map(|page| storage.get(page.stored?)).flat_map(Entries::into_values)
    }
}
