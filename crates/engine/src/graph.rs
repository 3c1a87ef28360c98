//! The stored graph of one program: which results are up to date, and who read what.
//!
//! It keeps one invariant: all that a node's record names is an input, or is itself in the graph. A node is removed as
//! soon as one of its facts gets another answer, so whatever is in the graph holds for the units in `segments`.

use beskid_analysis::Fingerprint;
use beskid_digest::{Bytes, Digest};
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::paged_map::PagedMap;
use crate::record::{NodeId, Record, is_task};
use crate::{Blob, Key, Storage};

/// The subject that changes in every build.
pub(crate) const UNTRACKED: NodeId = 0;

/// A task with its output, or a derived subject or a shared record, which have none.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Node {
    pub(crate) record: Blob<Record>,
    /// Covers the inputs of a task that are not part of its name.
    pub(crate) inputs: Digest,
    pub(crate) output: Bytes,
    /// The other entries of the cache that belong to its result.
    pub(crate) entries: Vec<Digest>,
    /// The package that a task works on. Other nodes have none.
    pub(crate) package: Option<Symbol>,
}

impl Node {
    pub(crate) fn without_output(record: Blob<Record>) -> Node {
        Node { record, inputs: Digest::default(), output: Bytes::default(), entries: Vec::new(), package: None }
    }
}

#[derive(Serialize)]
pub(crate) struct GraphKey {
    pub(crate) program: String,
    pub(crate) settings: Digest,
}

impl Key for GraphKey {
    type Value = Graph;
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Graph {
    /// The ids of the segments of the program that the graph holds for.
    pub(crate) segments: Vec<Digest>,
    /// Every build looks at all tasks, so they have pages of their own.
    tasks: PagedMap<Node>,
    others: PagedMap<Node>,
    readers: PagedMap<Vec<Fingerprint>>,
    /// The subjects of the nodes that were removed. Most of those come back with the same subjects, so the lists of
    /// readers, of which some are long, are put right only when the graph is saved.
    #[serde(skip)]
    removed: FxHashMap<NodeId, Vec<NodeId>>,
}

impl Graph {
    pub(crate) fn node(&self, storage: &Storage, id: NodeId) -> Option<&Node> {
        if is_task(id) { &self.tasks } else { &self.others }.get(storage, id)
    }

    fn nodes_mut(&mut self, id: NodeId) -> &mut PagedMap<Node> {
        if is_task(id) { &mut self.tasks } else { &mut self.others }
    }

    /// The nodes that have read any of `subjects`, each with the ones that it has read.
    pub(crate) fn readers_of(&self, storage: &Storage, subjects: &[NodeId]) -> Vec<(NodeId, Vec<NodeId>)> {
        let mut readers: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
        for &subject in subjects {
            for Fingerprint(reader) in self.readers.get(storage, subject).into_iter().flatten() {
                if !self.removed.contains_key(reader) {
                    readers.entry(*reader).or_default().push(subject);
                }
            }
        }
        readers.into_iter().collect()
    }

    /// `subjects` are those of the node's record.
    pub(crate) fn remove(&mut self, storage: &Storage, id: NodeId, subjects: Vec<NodeId>) {
        self.nodes_mut(id).remove(storage, id);
        self.removed.insert(id, subjects);
    }

    pub(crate) fn has_removals(&self) -> bool {
        !self.removed.is_empty()
    }

    /// Adds or replaces nodes, each with the subjects of its record, and stores all pages that have changed.
    pub(crate) fn update(&mut self, storage: &Storage, nodes: FxHashMap<NodeId, (Node, Vec<NodeId>)>) {
        let task_count = nodes.keys().filter(|&&id| is_task(id)).count();
        self.tasks.reserve(storage, task_count);
        self.others.reserve(storage, nodes.len() - task_count);

        // Each is a subject and a node that has begun, or has ceased, to read it.
        let (mut added, mut gone) = (Vec::new(), Vec::new());
        for (id, (node, subjects)) in nodes {
            let replaced = || Some(storage.require(self.node(storage, id)?.record).subjects());
            let before = replaced().or_else(|| self.removed.remove(&id)).unwrap_or_default();
            added.extend(subjects.iter().filter(|it| before.binary_search(it).is_err()).map(|&subject| (subject, id)));
            gone.extend(before.iter().filter(|it| subjects.binary_search(it).is_err()).map(|&subject| (subject, id)));
            self.nodes_mut(id).insert(storage, id, node);
        }
        for (id, subjects) in self.removed.drain() {
            gone.extend(subjects.into_iter().map(|subject| (subject, id)));
        }
        added.par_sort_unstable();
        gone.sort_unstable();

        let of_one_subject = |left: &(NodeId, NodeId), right: &(NodeId, NodeId)| left.0 == right.0;
        for gone in gone.chunk_by(of_one_subject) {
            let subject = gone[0].0;
            let mut readers = self.readers.remove(storage, subject).unwrap_or_default();
            readers.retain(|&Fingerprint(reader)| gone.binary_search(&(subject, reader)).is_err());
            if !readers.is_empty() {
                self.readers.insert(storage, subject, readers);
            }
        }
        self.readers.reserve(storage, added.chunk_by(of_one_subject).count());
        for added in added.chunk_by(of_one_subject) {
            let mut readers = self.readers.remove(storage, added[0].0).unwrap_or_default();
            readers.extend(added.iter().map(|&(_, reader)| Fingerprint(reader)));
            self.readers.insert(storage, added[0].0, readers);
        }
        self.tasks.save_pages(storage);
        self.others.save_pages(storage);
        self.readers.save_pages(storage);
    }

    pub(crate) fn saved_tasks(&self, storage: &Storage) -> impl Iterator<Item = Node> {
        self.tasks.saved_values(storage)
    }

    /// The keys of its pages, and of all that its nodes refer to.
    pub(crate) fn entries(&self, storage: &Storage) -> Vec<Digest> {
        let pages = self.tasks.page_keys().chain(self.others.page_keys()).chain(self.readers.page_keys());
        let nodes = self.tasks.saved_values(storage).chain(self.others.saved_values(storage));
        pages.chain(nodes.flat_map(|node| node.entries.into_iter().chain([node.record.0]))).collect()
    }
}
