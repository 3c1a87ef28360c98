//! The records of calls: what each one asked, with a digest of each answer, and what it gave.
//!
//! A record holds for any program that gives the same answers, so it serves later rounds, other branches and other
//! machines. It is in terms of the mod's own questions, which makes it finer than the facts behind them.

use std::sync::{Arc, Mutex};

use beskid_analysis::{Reads, Semantics};
use beskid_digest::Digest;
use beskid_engine::{Blob, Key, Storage};
use beskid_mod_abi::protocol::{ModDiagnostic, Read};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Call;
use crate::host::lock;
use crate::output::CheckedOutput;
use crate::reads::{ProgramReader, World};
use crate::{Host, report};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RecordedRead {
    pub(crate) read: Read,
    pub(crate) answer: Digest,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct CallRecord {
    /// The digest of its key, so that the records of two calls always differ.
    pub(super) call: Digest,
    pub(crate) reads: Vec<RecordedRead>,
    pub(crate) output: CheckedOutput,
    pub(super) log: String,
    pub(super) reported: Vec<ModDiagnostic>,
    pub(super) steps: u64,
    pub(super) output_nodes: u64,
}

/// A record that holds for the program.
pub(crate) struct Found {
    pub(crate) id: Digest,
    pub(crate) record: Arc<CallRecord>,
    /// What its answers were worked out from.
    pub(super) facts: Vec<Reads>,
    /// The entries of the cache that lead to it.
    pub(super) entries: Vec<Digest>,
}

#[derive(Serialize)]
struct RecordsOf<'c> {
    job: Digest,
    call: &'c Call,
}

impl Key for RecordsOf<'_> {
    type Value = Vec<Blob<CallRecord>>;
}

/// Is in the cache once any call of a job has run.
#[derive(Serialize)]
struct HasRun(Digest);

impl Key for HasRun {
    type Value = ();
}

/// The records that this build has made or found to hold, by the digest of their key. Most serve again in the next round.
#[derive(Default)]
pub(super) struct Records(Mutex<FxHashMap<Digest, Vec<RecordWithId>>>);

type RecordWithId = (Digest, Arc<CallRecord>);

/// The records of one job.
pub(super) struct JobRecords<'r> {
    world: World<'r>,
    job: Digest,
    recent: &'r Records,
    /// `None` for foreign code, whose records last for one build, since what it reads is not recorded.
    storage: Option<&'r Storage>,
    has_run: bool,
}

impl Host<'_> {
    pub(super) fn records_of<'r>(&'r self, world: World<'r>) -> JobRecords<'r> {
        let (job, storage) =
            (world.job.key(self.plan), Some(self.engine.storage()).filter(|_| !world.job.loaded.image.foreign));
        let has_run = storage.is_some_and(|storage| storage.load(&HasRun(job)).is_some());
        storage.filter(|_| !has_run).inspect(|storage| storage.save(&HasRun(job), &()));
        JobRecords { world, job, recent: &self.this_build.records, storage, has_run }
    }
}

impl JobRecords<'_> {
    /// An earlier record that still holds, or why there is none.
    pub(super) fn find(&self, semantics: Semantics<'_>, call: &Call) -> Result<Found, String> {
        let (key, reader) = (RecordsOf { job: self.job, call }, ProgramReader::new(semantics, self.world, call.id));
        let recent = lock(&self.recent.0).get(&key.digest()).cloned().unwrap_or_default();
        let stored = self.storage.into_iter().flat_map(|storage| {
            let blobs =
                storage.load(&key).into_iter().flatten().filter(|blob| recent.iter().all(|(id, _)| *id != blob.0));
            blobs.filter_map(|blob| Some((blob.0, Arc::new(storage.get(blob)?))))
        });
        let mut reason = None;
        for (id, record) in recent.iter().cloned().chain(stored) {
            let differs = |recorded: &&RecordedRead| reader.digest(&recorded.read) != recorded.answer;
            let (changed, facts) = semantics.record(|| record.reads.iter().find(differs));
            let Some(changed) = changed else {
                tracing::debug!(call = %call.id, "an earlier record of the call holds");
                return Ok(self.found(semantics, id, record, vec![facts]));
            };
            reason.get_or_insert_with(|| format!("{} changed", report::subject(&changed.read)));
        }
        let unknown = if self.has_run { "it is new" } else { "nothing is cached for this mod and its settings" };
        let reason = reason.unwrap_or_else(|| unknown.to_owned());
        tracing::debug!(call = %call.id, reason, "the call has to run");
        Err(reason)
    }

    pub(super) fn add(&self, semantics: Semantics<'_>, call: &Call, record: CallRecord, facts: Vec<Reads>) -> Found {
        let key = RecordsOf { job: self.job, call };
        let record = CallRecord { call: key.digest(), ..record };
        let store = |storage: &Storage| {
            let blob = storage.put(&record);
            storage.save_variant(&key, blob, storage.load(&key).unwrap_or_default());
            blob.0
        };
        let id = self.storage.map_or_else(|| Digest::of(&record), store);
        self.found(semantics, id, Arc::new(record), facts)
    }

    fn found(&self, semantics: Semantics<'_>, id: Digest, record: Arc<CallRecord>, mut facts: Vec<Reads>) -> Found {
        if self.storage.is_none() {
            facts.push(semantics.record(|| beskid_engine::read_untracked(semantics)).1);
        }
        let recent = &mut *lock(&self.recent.0);
        let recent = recent.entry(record.call).or_default();
        recent.retain(|(other, _)| *other != id);
        recent.insert(0, (id, record.clone()));
        Found { id, entries: vec![record.call, id], record, facts }
    }
}
