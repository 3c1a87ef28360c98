//! Turns the reads of some work into a record, and keeps the records of the derived subjects that those lead to.
//!
//! A record names a fact about a derived subject, such as a signature, but not the reads behind its answer. Those go
//! into the record of the subject, so a change that leaves the answer as it was stops there.

use std::collections::hash_map::Entry;

use beskid_analysis::{Fact, Reads, Semantics};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Tasks;
use crate::graph::Node;
use crate::record::{NodeId, Record, node_id};
use crate::{Blob, lock};

/// A query that made this many reads gets a record of its own. If every caller copied the reads of a type with
/// thousands of `impl` blocks, the records together would grow with the square of the program.
const SHARED_READS: usize = 200;

#[derive(Default)]
pub(super) struct Observations {
    /// The facts about derived subjects that this build has asked.
    facts: FxHashSet<Fact>,
    /// The reads behind those facts that are not in `subjects` yet.
    waiting: FxHashMap<NodeId, Vec<Reads>>,
    subjects: FxHashMap<NodeId, Record>,
    /// By the address of the reads, which are kept so that it is not used again.
    shared: FxHashMap<usize, (Reads, Blob<Record>)>,
}

impl Tasks {
    pub(super) fn record(&self, semantics: Semantics<'_>, reads: &[Reads]) -> Record {
        let mut record = Record::default();
        let (mut seen_facts, mut seen_sets) = (FxHashSet::default(), FxHashSet::default());
        let (mut pending, mut derived): (Vec<&Reads>, _) = (reads.iter().collect(), Vec::new());
        while let Some(reads) = pending.pop() {
            for &fact in reads.facts().iter().filter(|&&fact| seen_facts.insert(fact)) {
                if let Fact::Node(subtask) = fact {
                    record.subtasks.push(subtask);
                    continue;
                }
                let answer = semantics.answer(fact);
                record.answers.entry(answer.subject).or_default().push((fact, answer.digest));
                derived.extend(answer.behind.as_ref().map(|behind| (fact, answer.subject, behind)));
            }
            for nested in reads.nested().iter().filter(|nested| seen_sets.insert(nested.address())) {
                if nested.facts().len() + nested.nested().len() >= SHARED_READS {
                    record.shared.push(self.shared_record(semantics, nested));
                } else {
                    pending.push(nested);
                }
            }
        }
        self.observe(derived);
        record
    }

    fn shared_record(&self, semantics: Semantics<'_>, reads: &Reads) -> Blob<Record> {
        if let Some(&(_, blob)) = lock(&self.observations).shared.get(&reads.address()) {
            return blob;
        }
        let record = self.record(semantics, std::slice::from_ref(reads));
        let blob = self.storage.put(&record);
        self.add(node_id(blob.0, false), Node::without_output(blob), &record);
        lock(&self.observations).shared.insert(reads.address(), (reads.clone(), blob));
        blob
    }

    fn observe(&self, derived: Vec<(Fact, NodeId, &Reads)>) {
        if derived.is_empty() {
            return;
        }
        let Observations { facts, waiting, .. } = &mut *lock(&self.observations);
        for (_, subject, behind) in derived.into_iter().filter(|&(fact, ..)| facts.insert(fact)) {
            waiting.entry(subject).or_default().push(behind.clone());
        }
    }

    /// Whether these facts get the recorded answers.
    pub(super) fn hold(&self, semantics: Semantics<'_>, answers: &[(Fact, u64)]) -> bool {
        let mut derived = Vec::new();
        for &(fact, digest) in answers {
            let answer = semantics.answer(fact);
            if answer.digest != digest {
                tracing::debug!(?fact, "a fact has another answer");
                return false;
            }
            derived.extend(answer.behind.as_ref().map(|behind| (fact, answer.subject, behind)));
        }
        self.observe(derived);
        true
    }

    /// A record from any earlier build, if all of it holds for this program.
    pub(super) fn verified(&self, semantics: Semantics<'_>, record: Blob<Record>) -> Option<Record> {
        let record = self.storage.get(record).filter(|record| record.subtasks.is_empty())?;
        let shared_holds = |&shared: &Blob<Record>| {
            let id = node_id(shared.0, false);
            let is_known = lock(&self.made).contains_key(&id);
            if is_known || self.graph().node(&self.storage, id).is_some() {
                return true;
            }
            self.verified(semantics, shared).map(|record| self.add(id, Node::without_output(shared), &record)).is_some()
        };
        let holds = record.answers.values().all(|answers| self.hold(semantics, answers));
        (holds && record.shared.iter().all(shared_holds)).then_some(record)
    }

    /// Records the reads behind all facts that were asked so far. It must be done before the program changes.
    pub(crate) fn record_subjects(&self, semantics: Semantics<'_>) {
        loop {
            let waiting = Vec::from_iter(std::mem::take(&mut lock(&self.observations).waiting));
            if waiting.is_empty() {
                return;
            }
            let records = semantics.par_map(&waiting, |semantics, (subject, reads)| {
                let mut record = self.record(semantics, reads);
                // The reads behind the subject's own facts join this same record in the next turn.
                record.answers.remove(subject);
                (*subject, record)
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
            let mut record = stored.map(|record| self.storage.require(record)).unwrap_or_default();
            if record.merge(observed) {
                self.add(subject, Node::without_output(self.storage.put(&record)), &record);
            }
        });
    }
}
