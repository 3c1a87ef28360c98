//! The result cache: what each invocation gave, and what it read to get there.

use std::collections::VecDeque;
use std::sync::Arc;

use beskid_mod_abi::protocol::{ModDiagnostic, Read, Request};
use beskid_store::Cache;
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::output::CheckedOutput;

/// Rounds see different programs, and people switch between branches.
const RECORDS_PER_REQUEST: usize = 4;
const INTERFACES_PER_RECORD: usize = 4;
/// How many requests that the build did not make a table may keep, besides as many as it did make.
const SPARE_REQUESTS: usize = 64;

pub(crate) type Digest = [u8; 16];

pub(crate) fn short(hash: blake3::Hash) -> Digest {
    *hash.as_bytes().first_chunk().expect("a hash is longer than a digest")
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RecordedRead {
    pub(crate) read: Read,
    pub(crate) answer: Digest,
    /// Whether the answer can change while the program's interface and the other reads stay the same.
    pub(crate) is_volatile: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct CallRecord {
    /// What its quoted names are marked with. One request has two, if its target is a declaration only at times.
    pub(crate) invocation: Symbol,
    pub(crate) reads: Vec<RecordedRead>,
    pub(crate) output: CheckedOutput,
    pub(crate) log: String,
    pub(crate) reported: Vec<ModDiagnostic>,
    pub(crate) steps: u64,
    pub(crate) output_nodes: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct CachedCall {
    pub(crate) record: Arc<CallRecord>,
    /// Interfaces of the program under which its reads were seen to hold, so that only the volatile ones need a look.
    pub(crate) holds_under: VecDeque<Digest>,
    /// The last build that used it.
    #[serde(skip)]
    used_in: u64,
}

/// The results of one job.
#[derive(Default)]
pub(crate) struct Table {
    /// The most recently useful first.
    requests: FxHashMap<Request, Vec<CachedCall>>,
    is_dirty: bool,
    build: u64,
}

impl Table {
    pub(crate) fn is_empty(&self) -> bool {
        self.requests.is_empty()
    }

    pub(crate) fn known(&self, request: &Request) -> &[CachedCall] {
        self.requests.get(request).map_or(&[], Vec::as_slice)
    }

    /// Notes that a record holds under `interface`, and says whether this build had not used it yet.
    pub(crate) fn keep(&mut self, request: &Request, record: &Arc<CallRecord>, interface: Digest) -> bool {
        if !self.requests.contains_key(request) {
            self.requests.insert(request.clone(), Vec::new());
        }
        let Some(records) = self.requests.get_mut(request) else { return true };
        let index = records.iter().position(|known| Arc::ptr_eq(&known.record, record)).unwrap_or_else(|| {
            records.truncate(RECORDS_PER_REQUEST - 1);
            records.push(CachedCall { record: record.clone(), holds_under: VecDeque::new(), used_in: 0 });
            records.len() - 1
        });
        records[..=index].rotate_right(1);
        let known = &mut records[0];
        if !known.holds_under.contains(&interface) {
            known.holds_under.truncate(INTERFACES_PER_RECORD - 1);
            known.holds_under.push_front(interface);
            self.is_dirty = true;
        }
        std::mem::replace(&mut known.used_in, self.build) != self.build
    }

    /// The records of each request stand alone, behind their length, so that all can be coded at once.
    fn encode(&self) -> Vec<u8> {
        let encode = |entry| postcard::to_stdvec(&entry).expect("a record is plain data");
        let mut bytes = Vec::new();
        for entry in self.requests.par_iter().map(encode).collect::<Vec<_>>() {
            bytes.extend((entry.len() as u64).to_le_bytes());
            bytes.extend(entry);
        }
        bytes
    }

    fn decode(mut bytes: &[u8]) -> Table {
        let next = || {
            let (length, rest) = bytes.split_first_chunk()?;
            let (entry, rest) = rest.split_at_checked(u64::from_le_bytes(*length) as usize)?;
            bytes = rest;
            Some(entry)
        };
        let entries: Vec<_> = std::iter::from_fn(next).collect();
        let requests =
            entries.into_par_iter().filter_map(|entry| postcard::from_bytes::<(Request, Vec<CachedCall>)>(entry).ok());
        Table { requests: requests.collect(), ..Table::default() }
    }

    fn forget_unused(&mut self) {
        let build = self.build;
        let is_used = |records: &Vec<CachedCall>| records.iter().any(|known| known.used_in == build);
        let used = self.requests.values().filter(|records| is_used(records)).count();
        if self.requests.len() > 2 * used + SPARE_REQUESTS {
            self.requests.retain(|_, records| is_used(records));
        }
    }
}

/// Kept in memory from one build of a live process to the next, and on disk between processes.
#[derive(Default)]
pub struct Results {
    tables: FxHashMap<[u8; 32], Table>,
    build: u64,
}

impl Results {
    pub(crate) fn begin_build(&mut self) {
        // A table that the last build had no use for belongs to a mod that has changed or gone.
        self.tables.retain(|_, table| table.build == self.build);
        self.build += 1;
    }

    /// Without a cache, the table lasts for this build only.
    pub(crate) fn table(&mut self, key: [u8; 32], cache: Option<&Cache>) -> &mut Table {
        let stored = || Table::decode(&cache.and_then(|cache| cache.get(&key)).unwrap_or_default());
        let table = self.tables.entry(key).or_insert_with(stored);
        if cache.is_none() && table.build != self.build {
            *table = Table::default();
        }
        table.build = self.build;
        table
    }

    pub(crate) fn leave_unsaved(&mut self, key: [u8; 32]) {
        self.tables.entry(key).or_default().is_dirty = false;
    }

    pub(crate) fn save(&mut self, cache: &Cache) {
        for (key, table) in self.tables.iter_mut().filter(|(_, table)| table.is_dirty) {
            table.forget_unused();
            cache.put(key, &table.encode());
            table.is_dirty = false;
        }
    }
}
