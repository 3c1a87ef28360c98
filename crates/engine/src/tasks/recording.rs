//! Turns the reads of some work into a record, and keeps the records of the derived subjects that those lead to.
//!
//! A record names a fact about a derived subject, such as a signature, but not the reads behind its answer. Those go
//! into the record of the subject, so a change that leaves the answer as it was stops there.
//!
//! That is not worth its cost for the declarations of a unit whose whole tree the work has read: they seldom change
//! unless that tree does. The reads behind those facts take their place, and most such subjects then need no record.

use std::collections::hash_map::Entry;

use beskid_analysis::{Answered, Fact, Reads, RecordedAnswers, Semantics};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Tasks;
use crate::graph::Node;
use crate::record::{NodeId, Record, shared_id};
use crate::{Blob, lock};

/// A query that made this many reads gets a record of its own. If every caller copied the reads of a type with
/// thousands of `impl` blocks, the records together would grow with the square of the program.
const SHARED_READS: usize = 200;

/// Few records have more, so the table of their facts seldom has to grow.
const USUAL_FACTS: usize = 100;

#[derive(Default)]
pub(super) struct Observations {
    subjects: FxHashMap<NodeId, Record>,
    /// By the address of the reads, which are kept so that it is not used again.
    shared: FxHashMap<usize, (Reads, Blob<Record>)>,
}

/// The facts in some reads and in those nested in them, each once.
#[derive(Default)]
struct Gathered {
    facts: Vec<Fact>,
    /// The nested reads that get a record of their own.
    large: Vec<Reads>,
    seen_facts: FxHashSet<Fact>,
    /// By address. Nested reads belong to queries or to the caller, so they outlive this.
    seen_reads: FxHashSet<usize>,
}

impl Gathered {
    fn add(&mut self, reads: &Reads) {
        let mut pending = SmallVec::<[&Reads; 32]>::from_elem(reads, 1);
        while let Some(reads) = pending.pop() {
            self.facts.extend(reads.facts().iter().filter(|&&fact| self.seen_facts.insert(fact)));
            for nested in reads.nested().iter().filter(|nested| self.seen_reads.insert(nested.address())) {
                if nested.facts().len() + nested.nested().len() >= SHARED_READS {
                    self.large.push(nested.clone());
                } else {
                    pending.push(nested);
                }
            }
        }
    }
}

impl Tasks {
    /// Leaves out the facts about `own_subject`, whose reads join this same record when their turn comes.
    pub(super) fn record(&self, semantics: Semantics<'_>, reads: &[Reads], own_subject: Option<NodeId>) -> Record {
        let (mut gathered, mut record) = (Gathered::default(), Record::default());
        gathered.seen_facts.reserve(USUAL_FACTS);
        reads.iter().for_each(|reads| gathered.add(reads));
        // No subject looks into bodies, so a skeleton is all of a unit that one can read.
        let whole_unit = if own_subject.is_some() { Fact::skeleton_of } else { Fact::tree_of };
        let whole_units: FxHashSet<_> = gathered.facts.iter().copied().filter_map(whole_unit).collect();
        let mut answers = Vec::with_capacity(gathered.facts.len());
        while let Some(fact) = gathered.facts.pop() {
            if let Fact::Node(subtask) = fact {
                record.subtasks.push(subtask);
            } else if fact.declaring_unit().is_some_and(|unit| whole_units.contains(&unit)) {
                gathered.add(&semantics.reads_behind(fact));
            } else {
                let (subject, digest) = self.answers.get(semantics, fact);
                answers.extend((Some(subject) != own_subject).then_some((subject, (fact, digest))));
            }
        }
        record.answers = RecordedAnswers::new(&answers);
        record.shared.extend(gathered.large.iter().map(|reads| self.shared_record(semantics, reads)));
        record
    }

    fn shared_record(&self, semantics: Semantics<'_>, reads: &Reads) -> Blob<Record> {
        if let Some(&(_, blob)) = lock(&self.observations).shared.get(&reads.address()) {
            return blob;
        }
        let record = self.record(semantics, std::slice::from_ref(reads), None);
        let blob = self.storage.put(&record);
        self.add(shared_id(blob), Node::without_output(blob), &record);
        lock(&self.observations).shared.insert(reads.address(), (reads.clone(), blob));
        blob
    }

    /// Whether these facts get the recorded answers.
    fn hold(&self, semantics: Semantics<'_>, answers: &[Answered]) -> bool {
        let changed = answers.iter().find(|&&(fact, digest)| self.answers.get(semantics, fact).1 != digest);
        changed.inspect(|(fact, _)| tracing::debug!(?fact, "a fact has another answer")).is_none()
    }

    /// A record from any earlier build, if all of it holds for this program.
    pub(super) fn verified(&self, semantics: Semantics<'_>, record: Blob<Record>) -> Option<Record> {
        let record = self.storage.get(record).filter(|record| record.subtasks.is_empty())?;
        let shared_holds = |&shared: &Blob<Record>| {
            let id = shared_id(shared);
            let is_known = lock(&self.made).contains_key(&id);
            if is_known || self.graph().node(&self.storage, id).is_some() {
                return true;
            }
            self.verified(semantics, shared).map(|record| self.add(id, Node::without_output(shared), &record)).is_some()
        };
        (self.hold(semantics, record.answers.all()) && record.shared.iter().all(shared_holds)).then_some(record)
    }

    /// Records the reads behind all facts that were asked so far. It must be done before the program changes.
    pub(crate) fn record_subjects(&self, semantics: Semantics<'_>) {
        loop {
            let waiting = self.answers.take_reads_behind();
            if waiting.is_empty() {
                return;
            }
            let records = semantics.par_map(&waiting, |semantics, (subject, reads)| {
                (*subject, self.record(semantics, reads, Some(*subject)))
            });
            let subjects = &mut lock(&self.observations).subjects;
            for (subject, record) in records {
                match subjects.entry(subject) {
                    Entry::Vacant(slot) => _ = slot.insert(record),
                    Entry::Occupied(known) => _ = known.into_mut().merge(record),
                }
            }
        }
    }

    /// A subject that is still in the graph keeps its earlier reads, which are behind the facts of other readers.
    pub(super) fn add_subject_nodes(&self) {
        let subjects = Vec::from_iter(std::mem::take(&mut lock(&self.observations).subjects));
        subjects.into_par_iter().with_min_len(16).for_each(|(subject, observed)| {
            let stored = self.graph().node(&self.storage, subject).map(|node| node.record);
            let grown = match stored.map(|record| self.storage.require(record)) {
                Some(mut record) => record.merge(observed).then_some(record),
                None => Some(observed).filter(|record| !record.is_empty()),
            };
            if let Some(record) = grown {
                self.add(subject, Node::without_output(self.storage.put(&record)), &record);
            }
        });
    }
}
