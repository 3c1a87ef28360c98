//! Records which facts a piece of work reads, so that its result can be cached by them.
//!
//! Every way to the inputs of a program notes a [`Fact`], and every `#[query]` passes on the reads of its body, also
//! when salsa has its result already. So new code is recorded correctly without doing anything. It may be recorded
//! too coarsely: whoever looks into a unit's skeleton depends on all of that skeleton. [`Semantics::read`] narrows that
//! down, by noting one fact in place of the reads behind it.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::db::Db;
use crate::{Fact, Semantics};

/// The facts that some work read. The reads of the queries that it called are shared with those, and not copied.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Reads(Option<Arc<ReadSet>>);

#[derive(PartialEq, Eq)]
struct ReadSet {
    facts: Box<[Fact]>,
    nested: Box<[Reads]>,
}

impl Reads {
    pub fn facts(&self) -> &[Fact] {
        self.0.as_ref().map_or(&[], |set| &set.facts)
    }

    pub fn nested(&self) -> &[Reads] {
        self.0.as_ref().map_or(&[], |set| &set.nested)
    }

    /// The same for all clones of one value, and for no other while that lives.
    pub fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |set| Arc::as_ptr(set).addr())
    }
}

/// The reads of one piece of work that is still running.
#[derive(Default)]
struct Frame {
    facts: Vec<Fact>,
    seen_facts: FxHashSet<Fact>,
    nested: Vec<Reads>,
    seen_nested: FxHashSet<usize>,
    /// Set while the answer to a fact that was noted is worked out.
    is_muted: bool,
    /// The fact whose own reads are wanted.
    behind: Option<Fact>,
}

impl Frame {
    /// Clearing a set takes time in proportion to its capacity, so a large frame is not used again.
    const MAX_REUSED: usize = 256;

    fn finish(&mut self) -> Reads {
        let is_large = self.facts.len() + self.nested.len() > Frame::MAX_REUSED;
        let reads = if self.facts.is_empty() && self.nested.is_empty() {
            Reads(None)
        } else {
            let (facts, nested) = (self.facts.drain(..).collect(), self.nested.drain(..).collect());
            Reads(Some(Arc::new(ReadSet { facts, nested })))
        };
        if is_large {
            *self = Frame::default();
        }
        self.seen_facts.clear();
        self.seen_nested.clear();
        reads
    }
}

/// The work that is running on one handle of the database, the innermost last.
#[derive(Default)]
pub(crate) struct Recorder(RefCell<Stack>);

#[derive(Default)]
struct Stack {
    /// Those from `depth` on are kept for their memory.
    frames: Vec<Frame>,
    depth: usize,
}

/// A new handle is for other work.
impl Clone for Recorder {
    fn clone(&self) -> Recorder {
        Recorder::default()
    }
}

impl Recorder {
    /// Does nothing unless reads are being recorded.
    fn with_frame<T>(&self, work: impl FnOnce(&mut Frame) -> T) -> Option<T> {
        let Stack { frames, depth } = &mut *self.0.borrow_mut();
        frames[..*depth].last_mut().filter(|frame| !frame.is_muted).map(work)
    }

    fn set_muted(&self, is_muted: bool) {
        let Stack { frames, depth } = &mut *self.0.borrow_mut();
        frames[*depth - 1].is_muted = is_muted;
    }

    pub(crate) fn is_recording(&self) -> bool {
        self.with_frame(|_| ()).is_some()
    }

    /// A handle is not used again after a panic, so nothing here needs to be undone then.
    pub(crate) fn record<T>(&self, behind: Option<Fact>, work: impl FnOnce() -> T) -> (T, Reads) {
        {
            let Stack { frames, depth } = &mut *self.0.borrow_mut();
            if frames.len() == *depth {
                frames.push(Frame::default());
            }
            frames[*depth].behind = behind;
            *depth += 1;
        }
        let result = work();
        let Stack { frames, depth } = &mut *self.0.borrow_mut();
        *depth -= 1;
        (result, frames[*depth].finish())
    }

    pub(crate) fn note(&self, fact: Fact) {
        self.with_frame(|frame| {
            if frame.seen_facts.insert(fact) {
                frame.facts.push(fact);
            }
        });
    }

    pub(crate) fn replay(&self, reads: &Reads) {
        self.with_frame(|frame| {
            if reads.0.is_some() && frame.seen_nested.insert(reads.address()) {
                frame.nested.push(reads.clone());
            }
        });
    }

    pub(crate) fn muted<T>(&self, work: impl FnOnce() -> T) -> T {
        if !self.is_recording() {
            return work();
        }
        self.set_muted(true);
        let result = work();
        self.set_muted(false);
        result
    }
}

/// What salsa stores for a `#[query]`.
#[derive(PartialEq)]
pub(crate) struct Memo<T> {
    pub(crate) value: T,
    reads: Reads,
}

impl<T> Memo<T> {
    pub(crate) fn record(db: &dyn Db, compute: impl FnOnce() -> T) -> Memo<T> {
        let (value, reads) = db.recorder().record(None, compute);
        Memo { value, reads }
    }

    pub(crate) fn replay(&self, db: &dyn Db) {
        if self.reads.0.is_some() {
            db.recorder().replay(&self.reads);
        }
    }
}

impl Semantics<'_> {
    /// Runs `work` and gives what it read. Those reads do not count for any work around it.
    pub fn record<T>(self, work: impl FnOnce() -> T) -> (T, Reads) {
        self.db.recorder().record(None, work)
    }

    /// Says that the running work depends on a fact.
    pub fn note(self, fact: Fact) {
        self.db.recorder().note(fact);
    }

    /// Notes `fact` in place of what `answer` reads. The fact's digest must cover all that `answer` returns, and
    /// `answer` must not return an iterator that reads more later.
    pub(crate) fn read<T>(self, fact: Fact, answer: impl FnOnce() -> T) -> T {
        let recorder = self.db.recorder();
        if recorder.with_frame(|frame| frame.behind != Some(fact)) != Some(true) {
            return answer();
        }
        if !fact.is_constant() {
            recorder.note(fact);
        }
        recorder.muted(answer)
    }

    /// For a question whose answer is the same in every program, because only `sdk/` decides it.
    pub(crate) fn read_sdk<T>(self, answer: impl FnOnce() -> T) -> T {
        self.db.recorder().muted(answer)
    }
}
