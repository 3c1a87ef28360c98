//! Results that can be computed again: `cache/entries/<hash>`, each its bytes followed by their checksum.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use blake3::OUT_LEN;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Store;
use crate::staging::{Staging, entries, modified};

/// Holds the format's version. It seeds every name and checksum, so an entry of another format cannot be mistaken.
const FORMAT: &str = "beskid cache 1";

const DEFAULT_BOUND: u64 = 512 << 20;

/// The unit in which disk space is spent and counted.
const BLOCK: u64 = 4096;

/// An entry's modification time is its last use, to within this. Being exact would make every read a write.
const USE_PRECISION: Duration = Duration::from_secs(60);

/// A map from 32-byte keys to bytes that may forget anything, but never gives back what it was not given.
#[derive(Debug)]
pub struct Cache {
    entries: PathBuf,
    /// Grows by one byte for each block written since the last eviction.
    tally: PathBuf,
    staging: Staging,
    seed: [u8; OUT_LEN],
    bound: u64,
}

impl Cache {
    pub(crate) fn new(store: &Store, compiler_version: &str) -> Cache {
        let folder = store.folder().join("cache");
        Cache {
            entries: folder.join("entries"),
            tally: folder.join("tally"),
            staging: store.staging("cache"),
            seed: blake3::derive_key(FORMAT, compiler_version.as_bytes()),
            bound: DEFAULT_BOUND,
        }
    }

    /// Changes how many bytes the entries may take together.
    pub fn with_bound(self, bound: u64) -> Cache {
        Cache { bound, ..self }
    }

    /// An entry that is absent, damaged or from another version is `None`.
    pub fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>> {
        let name = self.name(key);
        let file = File::open(self.entries.join(name.to_string())).ok()?;
        let metadata = file.metadata().ok().filter(|metadata| metadata.len() <= self.bound)?;
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        (&file).take(metadata.len()).read_to_end(&mut bytes).ok()?;

        let (payload, checksum) = bytes.split_last_chunk::<OUT_LEN>()?;
        if blake3::keyed_hash(name.as_bytes(), payload) != *checksum {
            return None;
        }
        bytes.truncate(payload.len());
        if metadata.modified().is_ok_and(|used| used.elapsed().is_ok_and(|age| age > USE_PRECISION)) {
            file.set_modified(SystemTime::now()).ok();
        }
        Some(bytes)
    }

    /// Adds or replaces an entry, if it can: a cache that cannot be written only makes the next build slower.
    pub fn put(&self, key: &[u8; 32], bytes: &[u8]) {
        let size = disk_size((bytes.len() + OUT_LEN) as u64);
        if size > self.size_after_eviction() {
            return;
        }
        let name = self.name(key);
        let checksum = blake3::keyed_hash(name.as_bytes(), bytes);
        if self.staging.write_file(&self.entries.join(name.to_string()), &[bytes, checksum.as_bytes()]).is_ok()
            && self.count(size).unwrap_or(true)
        {
            self.evict();
        }
    }

    /// [`Cache::get`] for a value that [`Cache::save`] wrote.
    pub fn load<T: DeserializeOwned>(&self, key: &[u8; 32]) -> Option<T> {
        postcard::from_bytes(&self.get(key)?).ok()
    }

    pub fn save<T: Serialize>(&self, key: &[u8; 32], value: &T) {
        if let Ok(bytes) = postcard::to_stdvec(value) {
            self.put(key, &bytes);
        }
    }

    fn name(&self, key: &[u8; 32]) -> blake3::Hash {
        blake3::keyed_hash(&self.seed, key)
    }

    fn size_after_eviction(&self) -> u64 {
        self.bound - self.bound / 8
    }

    /// Notes a write, and says whether the room that the last eviction made is used up. Appending needs no lock.
    fn count(&self, size: u64) -> io::Result<bool> {
        let mut tally = File::options().create(true).append(true).open(&self.tally)?;
        tally.write_all(&vec![b'.'; (size / BLOCK) as usize])?;
        Ok(tally.metadata()?.len().saturating_mul(BLOCK) > self.bound - self.size_after_eviction())
    }

    fn evict(&self) {
        let mut newest_first: Vec<_> = entries(&self.entries).collect();
        newest_first.sort_by_cached_key(|entry| Reverse(modified(entry)));
        let mut total = 0;
        for entry in newest_first {
            total += entry.metadata().map_or(0, |metadata| disk_size(metadata.len()));
            if total > self.size_after_eviction() {
                fs::remove_file(entry.path()).ok();
            }
        }
        // Last, so that an eviction that is killed is made again.
        fs::remove_file(&self.tally).ok();
    }
}

fn disk_size(length: u64) -> u64 {
    length.next_multiple_of(BLOCK)
}
