//! Running tasks on one program: from the graph if they are up to date, and otherwise while recording what they read.

mod answers;
mod invalidation;
mod recording;

use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard};

use beskid_analysis::{Fact, Reads, Semantics};
use beskid_digest::{Bytes, Digest};
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::answers::Answers;
use self::recording::Observations;
use crate::graph::{Graph, GraphKey, Node};
use crate::record::{NodeId, Record, task_id};
use crate::storage::{decode, encode};
use crate::{Key, Storage, Unavailable, lock};

/// The name of a piece of work. Its output must follow from the name, the engine's settings and the facts that the
/// work reads, and nothing else: so the name holds keys and ids, and never a unit or a tree that was looked up outside.
pub trait Task: Serialize + std::fmt::Debug + Sized {
    type Output: Serialize + DeserializeOwned;

    /// The entries of the cache that an output refers to. They are kept and shared together with it.
    fn entries(_output: &Self::Output) -> Vec<Digest> {
        Vec::new()
    }
}

/// Finds earlier results of a subtask whatever the graph says, so across branches, settings and machines.
#[derive(Serialize)]
struct Results {
    task: Digest,
    hint: Digest,
}

impl Key for Results {
    type Value = Vec<Node>;
}

pub struct Tasks {
    storage: Storage,
    key: GraphKey,
    graph: RwLock<Graph>,
    /// Whether the segments in the graph differ from the stored ones.
    has_new_segments: bool,
    /// The nodes that this build has made, each with the subjects of its record.
    made: Mutex<FxHashMap<NodeId, (Node, Vec<NodeId>)>>,
    answers: Answers,
    observations: Mutex<Observations>,
}

impl Tasks {
    pub fn storage(&self) -> &Storage {
        &self.storage
    }

    /// The output of a task on `package`. `inputs` covers what the work is given besides its name, and takes the place
    /// of the inputs that the task had before. A failure is not stored.
    pub fn try_run<T: Task, E>(
        &self,
        semantics: Semantics<'_>,
        package: Symbol,
        task: &T,
        inputs: Digest,
        work: impl FnOnce() -> Result<T::Output, E>,
    ) -> Result<T::Output, E> {
        let id = task_id(task, true);
        if let Some(output) = self.output::<T>(id, inputs) {
            return Ok(output);
        }
        tracing::debug!(?task, "the task is out of date");
        let (output, reads) = semantics.record(work);
        let output = output?;
        let record = self.record(semantics, &[reads], None);
        self.add(id, Node { inputs, package: Some(package), ..self.node::<T>(&record, &output) }, &record);
        Ok(output)
    }

    /// As [`Tasks::try_run`], for work that has no further inputs and cannot fail.
    pub fn run<T: Task>(
        &self,
        semantics: Semantics<'_>,
        package: Symbol,
        task: &T,
        work: impl FnOnce() -> T::Output,
    ) -> T::Output {
        let Ok(output) =
            self.try_run(semantics, package, task, Digest::default(), || Ok::<_, std::convert::Infallible>(work()));
        output
    }

    /// The output of a subtask, if it is up to date. The running task then depends on it.
    pub fn recall<T: Task>(&self, semantics: Semantics<'_>, subtask: &T) -> Option<T::Output> {
        let id = task_id(subtask, false);
        let output = self.output::<T>(id, Digest::default())?;
        semantics.note(Fact::Node(id));
        Some(output)
    }

    /// Stores the output of a subtask that has made these reads. The running task then depends on it.
    pub fn remember<T: Task>(&self, semantics: Semantics<'_>, subtask: &T, reads: &[Reads], output: &T::Output) {
        let (id, record) = (task_id(subtask, false), self.record(semantics, reads, None));
        self.add(id, self.node::<T>(&record, output), &record);
        semantics.note(Fact::Node(id));
    }

    /// The output of a subtask that does not depend on the engine's settings, and so may come from any earlier build
    /// whose facts still hold. Results are filed under `hint`, which should change with the subtask's own sources.
    pub fn try_reuse<T: Task, E>(
        &self,
        semantics: Semantics<'_>,
        subtask: &T,
        hint: impl FnOnce() -> Digest,
        work: impl FnOnce() -> Result<T::Output, E>,
    ) -> Result<T::Output, E> {
        if let Some(output) = self.recall(semantics, subtask) {
            return Ok(output);
        }
        let (id, key) =
            (task_id(subtask, false), Results { task: Digest::of_key(subtask), hint: semantics.record(hint).0 });
        semantics.note(Fact::Node(id));
        let earlier = self.storage.load(&key).unwrap_or_default();
        for node in &earlier {
            if let Some(record) = self.verified(semantics, node.record)
                && node.entries.iter().all(|&entry| self.storage.cache().get(entry).is_some())
                && let Some(output) = decode(&node.output.0)
            {
                tracing::debug!(?subtask, "reusing an earlier result");
                self.add(id, node.clone(), &record);
                return Ok(output);
            }
        }
        tracing::debug!(?subtask, earlier = earlier.len(), "running a subtask");
        let (output, reads) = semantics.record(work);
        let output = output?;
        let record = self.record(semantics, &[reads], None);
        let mut node = self.node::<T>(&record, &output);
        node.entries.push(key.digest());
        self.storage.save_variant(&key, node.clone(), earlier);
        self.add(id, node, &record);
        Ok(output)
    }

    fn output<T: Task>(&self, id: NodeId, inputs: Digest) -> Option<T::Output> {
        let made = lock(&self.made).get(&id).map(|(node, _)| (node.inputs, node.output.clone()));
        let stored = || self.graph().node(&self.storage, id).map(|node| (node.inputs, node.output.clone()));
        let (_, output) = made.or_else(stored).filter(|(earlier, _)| *earlier == inputs)?;
        Some(decode(&output.0).unwrap_or_else(|| Unavailable::unwind("the output of a task")))
    }

    fn node<T: Task>(&self, record: &Record, output: &T::Output) -> Node {
        let (entries, output) = (T::entries(output), Bytes(encode(output).into()));
        Node { entries, output, ..Node::without_output(self.storage.put(record)) }
    }

    fn add(&self, id: NodeId, node: Node, record: &Record) {
        let subjects = record.subjects();
        lock(&self.made).insert(id, (node, subjects));
    }

    fn graph(&self) -> RwLockReadGuard<'_, Graph> {
        self.graph.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says whether there was anything to save.
    pub(crate) fn save(&self) -> bool {
        self.add_subject_nodes();
        let made = std::mem::take(&mut *lock(&self.made));
        let mut graph = self.graph.write().unwrap_or_else(PoisonError::into_inner);
        let has_changed = self.has_new_segments || graph.has_removals() || !made.is_empty();
        if has_changed {
            tracing::debug!(program = self.key.program, nodes = made.len(), "saving a graph");
            graph.update(&self.storage, made);
            self.storage.save(&self.key, &graph);
        }
        has_changed
    }

    pub(crate) fn entries(&self) -> Vec<Digest> {
        let graph = self.graph();
        let segments = graph.segments.iter().flat_map(|&segment| self.storage.entries_of_segment(segment));
        graph.entries(&self.storage).into_iter().chain(segments).chain([self.key.digest()]).collect()
    }

    /// The keys of the syntax trees of source files, which are quicker to parse again than to download.
    pub(crate) fn source_trees(&self) -> Vec<Digest> {
        self.graph().segments.iter().flat_map(|&segment| self.storage.source_trees(segment)).collect()
    }

    /// For each task in the saved graph, its package and the entries that hold the results of its subtasks.
    pub(crate) fn results(&self) -> Vec<(Symbol, Vec<Digest>)> {
        let (graph, storage) = (&*self.graph(), &self.storage);
        let nodes_below = |node: &Node| Vec::from_iter(storage.get(node.record).iter().flat_map(Record::nodes));
        let results_of = |task: Node| {
            let (mut entries, mut pending, mut seen) = (Vec::new(), nodes_below(&task), FxHashSet::default());
            while let Some(id) = pending.pop() {
                if let Some(node) = graph.node(storage, id).filter(|_| seen.insert(id)) {
                    pending.extend(nodes_below(node));
                    entries.extend(node.entries.iter().copied().chain([node.record.0]));
                }
            }
            Some((task.package?, entries))
        };
        Vec::from_iter(graph.saved_tasks(storage)).into_par_iter().filter_map(results_of).collect()
    }
}
