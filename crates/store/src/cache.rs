//! Results that can be computed again: a map from digests to bytes, kept as packs in `cache/entries/`.
//!
//! What a build puts is gathered in the staging folder, and appears as one new pack when the build commits. Of two entries for one
//! key, that of the newer pack counts. Every entry is sealed with a checksum of its key, its bytes and the compiler's
//! version, so the cache may forget anything but never gives back what it was not given.

mod upkeep;

use std::borrow::Cow;
use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use beskid_digest::Digest;
use rustc_hash::FxHashSet;

use crate::Store;
use crate::pack::{Pack, PackBuilder};
use crate::staging::{Staging, entries};

/// Holds the format's version. It seeds every name and seal, so an entry of another format cannot be mistaken.
const FORMAT: &str = "beskid cache 2";

const DEFAULT_BOUND: u64 = 512 << 20;

/// A pack is written as soon as it is this large, which saves the progress of a long build.
const FULL_PACK: u64 = 32 << 20;

/// How often the packs are listed again when another build merges some away in the meantime.
const ATTEMPTS: usize = 4;

#[derive(Debug)]
struct NamedPack {
    /// The name of its file, `VERSION-SEQUENCE-RANDOM`. It has none if the store could not be written.
    name: Option<String>,
    /// A newer pack has a higher number.
    sequence: u64,
    pack: Pack,
}

#[derive(Debug, Default)]
struct Contents {
    pending: PackBuilder,
    /// The newest first.
    packs: Vec<NamedPack>,
}

impl Contents {
    /// The entries for a key, the newest first.
    fn sealed(&self, key: Digest) -> impl Iterator<Item = Cow<'_, [u8]>> {
        let packed = self.packs.iter().filter_map(move |named| named.pack.sealed(key));
        self.pending.sealed(key).into_iter().chain(packed)
    }
}

#[derive(Debug)]
pub struct Cache {
    folder: PathBuf,
    staging: Staging,
    seed: Digest,
    bound: u64,
    contents: RwLock<Contents>,
    /// The keys that were read or written since the last commit.
    used: Mutex<FxHashSet<Digest>>,
}

impl Cache {
    pub(crate) fn new(store: &Store, compiler_version: &str) -> Cache {
        let cache = Cache {
            folder: store.folder().join("cache/entries"),
            staging: store.staging("cache"),
            seed: Digest::of(&(FORMAT, compiler_version)),
            bound: DEFAULT_BOUND,
            contents: RwLock::default(),
            used: Mutex::default(),
        };
        cache.refresh();
        cache
    }

    /// Changes how many bytes the entries may take together, beyond which those that no build uses are evicted.
    pub fn with_bound(self, bound: u64) -> Cache {
        Cache { bound, ..self }
    }

    /// Takes in what other processes have committed or removed. A live process does this before each build.
    pub fn refresh(&self) {
        let packs = &mut self.write().packs;
        for _ in 0..ATTEMPTS {
            let names = entries(&self.folder).filter_map(|entry| entry.file_name().into_string().ok());
            let mut listed: Vec<_> = names.filter_map(|name| Some((self.sequence_of(&name)?, name))).collect();
            packs.retain(|open| open.name.as_ref().is_none_or(|open| listed.iter().any(|(_, name)| name == open)));
            listed.retain(|(_, name)| packs.iter().all(|open| open.name.as_ref() != Some(name)));
            let mut is_complete = true;
            for (sequence, name) in listed {
                match Pack::open(&self.folder.join(&name)) {
                    Some(pack) => packs.push(NamedPack { name: Some(name), sequence, pack }),
                    None => is_complete = false,
                }
            }
            if is_complete {
                break;
            }
        }
        packs.sort_by(|left, right| (right.sequence, &right.name).cmp(&(left.sequence, &left.name)));
    }

    /// An entry that is absent, damaged or from another version is `None`.
    pub fn get(&self, key: Digest) -> Option<Vec<u8>> {
        let mut bytes = self.read().sealed(key).find(|sealed| self.is_sound(key, sealed))?.into_owned();
        bytes.truncate(bytes.len() - Digest::LEN);
        self.used().insert(key);
        Some(bytes)
    }

    /// Adds or replaces an entry. Other processes see it after [`Cache::commit`].
    pub fn put(&self, key: Digest, bytes: &[u8]) {
        self.add(key, bytes, Digest::of_bytes(bytes));
    }

    /// Adds an entry whose key is the digest of its bytes, unless it is there already.
    pub fn put_content(&self, bytes: &[u8]) -> Digest {
        let key = Digest::of_bytes(bytes);
        if self.get(key).is_none() {
            self.add(key, bytes, key);
        }
        key
    }

    /// Ends a build: makes what it put appear, if the store can be written, and keeps the store in shape.
    ///
    /// A build relies on many entries without reading them. `relied_on` lists those, and is called only if something
    /// must be evicted. Neither they nor the entries that the build read or wrote are evicted, whatever the bound.
    pub fn commit(&self, relied_on: impl FnOnce() -> Vec<Digest>) {
        if self.flush(&mut self.write()) {
            self.merge_small_packs();
            self.keep_to_bound(relied_on);
        }
        self.used().clear();
    }

    /// The entries for these keys as one sequence of bytes, which [`Cache::import`] reads in any folder or machine.
    pub fn export(&self, keys: impl IntoIterator<Item = Digest>) -> Vec<u8> {
        let (contents, mut pack) = (self.read(), PackBuilder::default());
        let mut keys = Vec::from_iter(keys);
        keys.sort_unstable();
        keys.dedup();
        for key in keys {
            if let Some(sealed) = contents.sealed(key).find(|sealed| self.is_sound(key, sealed)) {
                pack.add(key, &[&sealed]);
            }
        }
        pack.finish()
    }

    /// Adds the sound entries of an export whose keys are not here yet, and says how many those were.
    pub fn import(&self, exported: Vec<u8>) -> usize {
        self.import_unless(exported, |_, _| true)
    }

    /// As [`Cache::import`], but an entry also takes the place of a different one for its key.
    pub fn import_replacing(&self, exported: Vec<u8>) -> usize {
        self.import_unless(exported, |ours, theirs| ours == theirs)
    }

    fn import_unless(&self, exported: Vec<u8>, keep_ours: impl Fn(&[u8], &[u8]) -> bool) -> usize {
        let (pack, mut count) = (Pack::from_bytes(exported), 0);
        for key in pack.keys() {
            let Some(sealed) = pack.sealed(key).filter(|sealed| self.is_sound(key, sealed)) else { continue };
            let theirs = &sealed[..sealed.len() - Digest::LEN];
            if !self.get(key).is_some_and(|ours| keep_ours(&ours, theirs)) {
                self.add_sealed(key, &[&sealed]);
                count += 1;
            }
        }
        count
    }

    fn add(&self, key: Digest, bytes: &[u8], content: Digest) {
        self.add_sealed(key, &[bytes, &self.seal(key, content).0]);
    }

    fn add_sealed(&self, key: Digest, parts: &[&[u8]]) {
        self.used().insert(key);
        let contents = &mut self.write();
        contents.pending.add(key, parts);
        contents.pending.write_if_buffer_is_full(&self.staging);
        if contents.pending.size() >= FULL_PACK {
            self.flush(contents);
        }
    }

    fn seal(&self, key: Digest, content: Digest) -> Digest {
        Digest::of_bytes([self.seed.0, key.0, content.0].as_flattened())
    }

    fn is_sound(&self, key: Digest, sealed: &[u8]) -> bool {
        sealed.split_last_chunk().is_some_and(|(bytes, seal)| self.seal(key, Digest::of_bytes(bytes)).0 == *seal)
    }

    /// Makes a pack of the pending entries, and says whether there were any.
    fn flush(&self, contents: &mut Contents) -> bool {
        let has_entries = contents.pending.size() > 0;
        if has_entries {
            let sequence = contents.packs.first().map_or(0, |newest| newest.sequence.saturating_add(1));
            let pack = self.publish(std::mem::take(&mut contents.pending), sequence);
            contents.packs.insert(0, pack);
        }
        has_entries
    }

    /// A pack that cannot be written stays in memory, where it still serves this process.
    fn publish(&self, pack: PackBuilder, sequence: u64) -> NamedPack {
        let name = format!("{}{sequence:012x}-{:016x}", self.name_prefix(), RandomState::new().hash_one(sequence));
        let path = self.folder.join(&name);
        match pack.finish_as(&path, &self.staging) {
            Ok(file) => NamedPack { name: Some(name), sequence, pack: Pack::from_file(file) },
            Err(bytes) => NamedPack { name: None, sequence, pack: Pack::from_bytes(bytes) },
        }
    }

    fn name_prefix(&self) -> String {
        format!("{:016x}-", self.seed.short())
    }

    /// `None` for a file that is not a pack of this compiler.
    fn sequence_of(&self, name: &str) -> Option<u64> {
        let (sequence, _) = name.strip_prefix(&self.name_prefix())?.split_once('-')?;
        u64::from_str_radix(sequence, 16).ok()
    }

    fn read(&self) -> RwLockReadGuard<'_, Contents> {
        self.contents.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Contents> {
        self.contents.write().unwrap_or_else(PoisonError::into_inner)
    }

    fn used(&self) -> MutexGuard<'_, FxHashSet<Digest>> {
        self.used.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
