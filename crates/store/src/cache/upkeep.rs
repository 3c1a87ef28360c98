//! Keeps the packs of the cache few, and their total size within the bound.
//!
//! Both write the new packs before they delete the old ones, so a build that is killed in between loses nothing.

use std::cmp::Reverse;
use std::fs;

use beskid_digest::Digest;
use rustc_hash::FxHashSet;

use super::{Cache, FULL_PACK, NamedPack};
use crate::pack::PackBuilder;
use crate::staging::{entries, modified};

/// Every lookup tries each pack, so this many of about one size become one.
const PACKS_PER_MERGE: usize = 8;
/// Packs up to this size all count as being of one size.
const SMALL_PACK: u64 = 256 << 10;

impl Cache {
    pub(super) fn merge_small_packs(&self) {
        let packs = &mut self.write().packs;
        // A pack joins only newer ones that together are half as large, so a byte is copied only a few times.
        let mut total = packs.first().map_or(0, |newest| newest.pack.size);
        let joins = |named: &&NamedPack| {
            let joins = named.pack.size <= (2 * total).clamp(SMALL_PACK, FULL_PACK / 2);
            total += named.pack.size;
            joins
        };
        let count = 1 + packs.iter().skip(1).take_while(joins).count();
        if count >= PACKS_PER_MERGE {
            let keys = packs[..count].iter().flat_map(|named| named.pack.keys()).collect();
            let merged = self.repack(&packs[..count], keys);
            packs.splice(..count, merged);
        }
    }

    pub(super) fn keep_to_bound(&self, relied_on: impl FnOnce() -> Vec<Digest>) {
        let own: u64 = self.read().packs.iter().map(|named| named.pack.size).sum();
        self.remove_other_versions(self.bound.saturating_sub(own));
        if own <= self.bound {
            return;
        }
        // A build may need more than the bound. Evicting is then tried again only when the cache has doubled.
        let needed_key = Digest::of("the size of the entries in use at the last eviction");
        let last_needed = self.get(needed_key).and_then(|bytes| bytes.try_into().ok()).map_or(0, u64::from_le_bytes);
        if own <= last_needed.saturating_mul(2) {
            return;
        }
        let mut in_use = FxHashSet::from_iter(relied_on());
        in_use.extend(self.used().iter());
        let needed = self.evict(in_use);
        if needed > self.bound / 2 {
            self.put(needed_key, &needed.to_le_bytes());
            self.flush(&mut self.write());
        }
    }

    /// Keeps the entries in use, and of the others the newest up to half of the bound. Gives the size of the former.
    fn evict(&self, in_use: FxHashSet<Digest>) -> u64 {
        let packs = &mut self.write().packs;
        let size_of = |key| packs.iter().find_map(|named| named.pack.size_of(key)).unwrap_or(0);
        let needed: u64 = in_use.iter().map(|&key| size_of(key)).sum();
        let total: u64 = packs.iter().map(|named| named.pack.size).sum();
        if needed > total / 4 * 3 {
            return needed;
        }
        let mut size = needed;
        let unused = packs.iter().flat_map(|named| named.pack.keys()).filter(|key| !in_use.contains(key));
        let spared = unused.take_while(|&key| {
            size += size_of(key);
            size <= self.bound / 2
        });
        let kept = in_use.iter().copied().chain(spared).collect();
        *packs = self.repack(packs, kept);
        tracing::debug!(total, needed, "evicted entries from the cache");
        needed
    }

    /// Replaces packs by ones that hold the newest entry for each of `keys`.
    fn repack(&self, old: &[NamedPack], keys: Vec<Digest>) -> Vec<NamedPack> {
        let sequence = old.first().map_or(0, |newest| newest.sequence);
        let (mut new, mut builder, mut seen) = (Vec::new(), PackBuilder::default(), FxHashSet::default());
        for key in keys.into_iter().filter(|&key| seen.insert(key)) {
            if let Some(sealed) = old.iter().find_map(|named| named.pack.sealed(key)) {
                builder.add(key, &[&sealed]);
                builder.write_if_buffer_is_full(&self.staging);
            }
            if builder.size() >= FULL_PACK {
                new.push(self.publish(std::mem::take(&mut builder), sequence));
            }
        }
        new.push(self.publish(builder, sequence));
        if new.iter().all(|named| named.name.is_some()) {
            for name in old.iter().filter_map(|named| named.name.as_ref()) {
                fs::remove_file(self.folder.join(name)).ok();
            }
        }
        new
    }

    /// Removes the oldest files of other compilers, until the rest take no more than `room`.
    fn remove_other_versions(&self, room: u64) {
        let is_foreign = |entry: &fs::DirEntry| self.sequence_of(&entry.file_name().to_string_lossy()).is_none();
        let mut newest_first: Vec<_> = entries(&self.folder).filter(is_foreign).collect();
        newest_first.sort_by_cached_key(|entry| Reverse(modified(entry)));
        let mut total = 0;
        for entry in newest_first {
            total += entry.metadata().map_or(0, |metadata| metadata.len());
            if total > room {
                fs::remove_file(entry.path()).ok();
            }
        }
    }
}
