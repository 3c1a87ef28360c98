//! Brings a stored graph up to date with a program, by removing the nodes that the changes since then affect.
//!
//! The search starts at the inputs that differ and goes from each subject to its readers. Every fact is asked of the
//! new program, so the order of the search does not matter, and cycles among modules do no harm.

use std::sync::{Mutex, PoisonError, RwLock};

use beskid_analysis::{Segment, Semantics, changed_subjects};
use beskid_digest::Digest;
use rustc_hash::FxHashSet;

use super::Tasks;
use super::answers::Answers;
use crate::graph::{GraphKey, UNTRACKED};
use crate::record::{NodeId, Record};
use crate::{Blob, Storage};

impl Tasks {
    pub(crate) fn open(storage: Storage, settings: Digest, semantics: Semantics<'_>) -> Tasks {
        let key = GraphKey { program: semantics.program_name().to_owned(), settings };
        let stored = storage.may_assume.then(|| storage.load(&key)).flatten();
        let is_stored = stored.is_some();
        let mut graph = stored.unwrap_or_default();

        let segments: Vec<_> = semantics.segments().map(Segment::id).collect();
        let (before, now) = (FxHashSet::from_iter(&graph.segments), FxHashSet::from_iter(&segments));
        let added: Vec<_> = semantics.segments().filter(|segment| !before.contains(&segment.id())).collect();
        added.iter().for_each(|segment| storage.save_segment(segment));
        let mut changed = vec![UNTRACKED];
        if is_stored {
            let gone = graph.segments.iter().filter(|segment| !now.contains(segment));
            let old: Vec<_> = gone.flat_map(|&segment| storage.summaries(segment)).collect();
            changed.extend(changed_subjects(&old, added.iter().flat_map(|segment| segment.summaries())));
        }
        tracing::debug!(program = key.program, is_stored, changed = changed.len() - 1, "opening a graph");

        let has_new_segments = graph.segments != segments;
        graph.segments = segments;
        let tasks = Tasks {
            storage,
            key,
            graph: RwLock::new(graph),
            has_new_segments,
            made: Mutex::default(),
            answers: Answers::default(),
            observations: Mutex::default(),
        };
        while !changed.is_empty() {
            changed = tasks.remove_affected_readers(semantics, &changed);
        }
        tasks
    }

    pub(crate) fn is_for(&self, semantics: Semantics<'_>) -> bool {
        semantics.segments().map(Segment::id).eq(self.graph().segments.iter().copied())
    }

    /// Gives the nodes that it has removed, whose own readers are the next to be looked at.
    fn remove_affected_readers(&self, semantics: Semantics<'_>, changed: &[NodeId]) -> Vec<NodeId> {
        let readers = self.graph().readers_of(&self.storage, changed);
        let affected = semantics.par_map(&readers, |semantics, (reader, subjects)| {
            let record = self.graph().node(&self.storage, *reader)?.record;
            let is_affected = subjects.iter().any(|&subject| self.is_affected(semantics, record, subject));
            is_affected.then(|| (*reader, self.storage.require(record).subjects()))
        });
        let mut graph = self.graph.write().unwrap_or_else(PoisonError::into_inner);
        let remove = |(reader, subjects)| {
            graph.remove(&self.storage, reader, subjects);
            reader
        };
        affected.into_iter().flatten().map(remove).collect()
    }

    /// What is not the subject of any fact is a subtask or a shared record, which counts as a whole.
    fn is_affected(&self, semantics: Semantics<'_>, record: Blob<Record>, subject: NodeId) -> bool {
        let confirmed = semantics.confirm(record.0, subject, || self.storage.require(record).answers);
        // The subject may have left the graph, and then comes back with the reads behind these answers.
        confirmed.into_iter().flatten().for_each(|(fact, answer)| _ = self.answers.add(*fact, answer.clone()));
        confirmed.is_none()
    }
}
