//! What a task or a derived subject read, in the form that is stored.

use beskid_analysis::RecordedAnswers;
use beskid_digest::fingerprint;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::Blob;

/// Names a subject, a task or a shared record in a graph. It is a fingerprint, or the first half of a digest.
pub(crate) type NodeId = u64;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) answers: RecordedAnswers,
    /// The subtasks that it ran. It is out of date whenever one of them is.
    pub(crate) subtasks: Vec<NodeId>,
    /// The reads of queries that read very much. They are stored once, rather than in the record of every caller.
    pub(crate) shared: Vec<Blob<Record>>,
}

/// The lowest bit of an id says whether it is that of a task, rather than of a subtask or anything else.
pub(crate) fn task_id<T: Serialize>(name: &T, is_task: bool) -> NodeId {
    fingerprint(&(std::any::type_name::<T>(), name)) & !1 | u64::from(is_task)
}

pub(crate) fn shared_id(record: Blob<Record>) -> NodeId {
    record.0.short() & !1
}

pub(crate) fn is_task(id: NodeId) -> bool {
    id & 1 == 1
}

impl Record {
    pub(crate) fn is_empty(&self) -> bool {
        self.answers.all().is_empty() && self.nodes().next().is_none()
    }

    /// The nodes that it is affected by whatever changes about them.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.subtasks.iter().copied().chain(self.shared.iter().copied().map(shared_id))
    }

    /// All that lists it as a reader, in order.
    pub(crate) fn subjects(&self) -> Vec<NodeId> {
        let mut subjects: Vec<_> = self.answers.subjects().chain(self.nodes()).collect();
        subjects.sort_unstable();
        subjects.dedup();
        subjects
    }

    /// Adds the reads of `other`, which were made on the same program, and says whether any of them was new.
    pub(crate) fn merge(&mut self, other: Record) -> bool {
        let mut answers = Vec::from_iter(self.answers.with_subjects());
        let has_grown = add_new(&mut answers, other.answers.with_subjects().collect(), |&(_, (fact, _))| fact)
            | add_new(&mut self.subtasks, other.subtasks, |&id| id)
            | add_new(&mut self.shared, other.shared, |shared| shared.0);
        self.answers = RecordedAnswers::new(&answers);
        has_grown
    }
}

fn add_new<T, K: Eq + std::hash::Hash>(known: &mut Vec<T>, more: Vec<T>, key: impl Fn(&T) -> K) -> bool {
    let count = known.len();
    if count == 0 {
        *known = more;
    } else if !more.is_empty() {
        let seen: FxHashSet<_> = known.iter().map(&key).collect();
        known.extend(more.into_iter().filter(|item| !seen.contains(&key(item))));
    }
    known.len() > count
}
