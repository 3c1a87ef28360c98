//! The answers to the facts that one build has asked of one program.
//!
//! Most facts are in many records, so each is asked and hashed once. The table is split, since all threads use it for
//! every fact of every record.

use std::hash::BuildHasher;
use std::sync::Mutex;

use beskid_analysis::{Answer, Fact, Fingerprint, Reads, Semantics};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::lock;
use crate::record::NodeId;

const SHARDS: usize = 64;

/// Each is on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    known: FxHashMap<Fact, (NodeId, Fingerprint)>,
    /// The reads behind derived facts, each with its subject, until they are taken.
    behind: Vec<(NodeId, Reads)>,
}

pub(super) struct Answers(Box<[Mutex<Shard>]>);

impl Default for Answers {
    fn default() -> Answers {
        Answers((0..SHARDS).map(|_| Mutex::default()).collect())
    }
}

impl Answers {
    /// The subject of a fact, and the digest of its answer.
    pub(super) fn get(&self, semantics: Semantics<'_>, fact: Fact) -> (NodeId, Fingerprint) {
        let known = lock(self.shard(fact)).known.get(&fact).copied();
        known.unwrap_or_else(|| self.add(fact, semantics.answer(fact)))
    }

    /// For a fact that was asked in another way.
    pub(super) fn add(&self, fact: Fact, answer: Answer) -> (NodeId, Fingerprint) {
        let (known, shard) = ((answer.subject, answer.digest), &mut *lock(self.shard(fact)));
        if shard.known.insert(fact, known).is_none() {
            shard.behind.extend(answer.behind.map(|reads| (answer.subject, reads)));
        }
        known
    }

    fn shard(&self, fact: Fact) -> &Mutex<Shard> {
        // The map consumes the lowest and highest bits of this same hash.
        &self.0[(FxBuildHasher.hash_one(fact) >> 32) as usize % SHARDS]
    }

    /// For each subject, the reads behind the derived facts that were asked since the last call.
    pub(super) fn take_reads_behind(&self) -> Vec<(NodeId, Vec<Reads>)> {
        let mut by_subject: FxHashMap<NodeId, Vec<Reads>> = FxHashMap::default();
        for (subject, reads) in self.0.iter().flat_map(|shard| std::mem::take(&mut lock(shard).behind)) {
            by_subject.entry(subject).or_default().push(reads);
        }
        by_subject.into_iter().collect()
    }
}
