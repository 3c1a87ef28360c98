//! The inputs of analysis, and the salsa database that remembers what was derived from them.
//!
//! A program is a list of [`Segment`]s. The units of a segment become salsa inputs when a question first leads to them,
//! and keep their identity when the segment is replaced, so an edit invalidates only what read the edited unit.

use std::sync::Arc;

use beskid_digest::Digest;
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use salsa::Setter;
use serde::{Deserialize, Serialize};

use crate::index::{Index, PlacedSegment};
use crate::reads::Recorder;
use crate::{Change, Content, Module, Package, PackageGraph, Segment, Semantics};

/// Salsa keeps some memory for every unit that it has ever seen, so a database starts afresh after this many changes.
const MAX_CHANGES: usize = 512;

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    fn recorder(&self) -> &Recorder;

    /// A handle for another thread.
    fn fork(&self) -> Handle;
}

#[salsa::db]
#[derive(Clone, Default)]
pub(crate) struct Handle {
    storage: salsa::Storage<Handle>,
    recorder: Recorder,
}

#[salsa::db]
impl salsa::Database for Handle {}

#[salsa::db]
impl Db for Handle {
    fn recorder(&self) -> &Recorder {
        &self.recorder
    }

    fn fork(&self) -> Handle {
        self.clone()
    }
}

/// What stays the same about a unit while its content changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct UnitHeader {
    /// Unique in a program. A source file's is its path.
    pub key: Symbol,
    /// Where its items land, unless the file names another module.
    pub module: Module,
    pub package: Package,
    /// The mod invocation that generated it.
    pub invocation: Option<Symbol>,
    /// What it does to a declaration, if it holds a change instead of items.
    pub change: Option<Change>,
}

/// A source file, a contribution of a mod, or one of those after rewriting.
#[salsa::input]
#[derive(Debug)]
pub struct Unit {
    #[returns(copy)]
    pub(crate) header: UnitHeader,
    /// The unit that this is a rewriting of.
    #[returns(copy)]
    pub(crate) original: Option<Unit>,
    /// Read it only in `source`, which records that.
    pub(crate) content: Arc<Content>,
}

/// One generation of one compilation. Read its fields only in `index`, which records that.
#[salsa::input]
pub struct Program {
    pub(crate) name: String,
    pub(crate) index: Arc<Index>,
    pub(crate) settings: Arc<ProgramSettings>,
}

/// What the manifests say about a program.
#[derive(Clone, Default, PartialEq, Serialize)]
pub struct ProgramSettings {
    pub packages: PackageGraph,
    /// For each package, the modules in which the mods that act on it have declared their attributes.
    pub attribute_modules: std::collections::BTreeMap<Symbol, Vec<Module>>,
}

/// Setting an input to what it already is changes nothing, so a live process can describe each build in full and
/// pay only for the difference. A change waits until every [`Snapshot`] is dropped.
#[derive(Default)]
pub struct Database {
    db: Handle,
    /// The latest segment of each name.
    segments: FxHashMap<String, Arc<PlacedSegment>>,
    programs: FxHashMap<String, Program>,
    changes: usize,
}

impl Database {
    /// The segment of this name from an earlier build, if it has this id. What it has loaded need not be loaded again.
    pub fn segment(&self, name: &str, id: Digest) -> Option<Segment> {
        self.latest_segment(name).filter(|segment| segment.id() == id).cloned()
    }

    pub(crate) fn latest_segment(&self, name: &str) -> Option<&Segment> {
        self.segments.get(name).map(|placed| &placed.segment)
    }

    /// What was derived for an earlier program of the same `name` is reused where it still holds. Any other program
    /// that has an earlier version of one of the segments must be set again before it is used.
    pub fn program(&mut self, name: &str, segments: &[Segment], settings: &Arc<ProgramSettings>) -> Program {
        let placed: Vec<_> = segments.iter().map(|segment| self.place(segment)).collect();
        let db = &mut self.db;
        let Some(&program) = self.programs.get(name) else {
            let program = Program::new(db, name.to_owned(), Arc::new(Index::new(placed, None)), settings.clone());
            self.programs.insert(name.to_owned(), program);
            return program;
        };
        if !program.index(db).is_of(&placed) {
            let index = Index::new(placed, Some(program.index(db)));
            program.set_index(db).to(Arc::new(index));
        }
        if program.settings(db) != settings {
            program.set_settings(db).to(settings.clone());
        }
        program
    }

    fn place(&mut self, segment: &Segment) -> Arc<PlacedSegment> {
        let original = segment.original().map(|original| self.place(original));
        let earlier = self.segments.get(segment.name());
        if let Some(same) = earlier.filter(|earlier| earlier.segment.id() == segment.id()) {
            return same.clone();
        }
        self.changes += usize::from(earlier.is_some());
        let placed = Arc::new(PlacedSegment::new(&mut self.db, segment.clone(), original, earlier.map(Arc::as_ref)));
        self.segments.insert(segment.name().to_owned(), placed.clone());
        placed
    }

    /// Frees all that the database holds if it has seen many changes. No program or unit of it may be used after this.
    pub fn collect_garbage(&mut self) {
        if self.changes > MAX_CHANGES + self.segments.len() {
            *self = Database::default();
        }
    }

    pub fn snapshot(&self, program: Program) -> Snapshot {
        Snapshot { db: self.db.clone(), program }
    }
}

/// Whether a thread is unwinding only because another did, in a query that it was waiting for.
pub fn is_cancellation(payload: &(dyn std::any::Any + Send)) -> bool {
    payload.is::<salsa::Cancelled>()
}

/// A program to ask questions of. Each thread needs a clone of its own.
#[derive(Clone)]
pub struct Snapshot {
    db: Handle,
    program: Program,
}

impl Snapshot {
    pub fn semantics(&self) -> Semantics<'_> {
        Semantics { db: &self.db, program: self.program }
    }

    /// See [`Semantics::par_map`].
    pub fn par_map<T: Sync, R: Send>(&self, items: &[T], f: impl Fn(Semantics<'_>, &T) -> R + Sync) -> Vec<R> {
        self.semantics().par_map(items, f)
    }
}

impl Semantics<'_> {
    /// Maps in parallel, and keeps the order. What `f` reads on any thread counts as read by the caller.
    pub fn par_map<T: Sync, R: Send>(self, items: &[T], f: impl Fn(Semantics<'_>, &T) -> R + Sync) -> Vec<R> {
        if items.len() < 2 {
            return items.iter().map(|item| f(self, item)).collect();
        }
        let snapshot = Snapshot { db: self.db.fork(), program: self.program };
        if !self.db.recorder().is_recording() {
            return items.par_iter().map_with(snapshot, |snapshot, item| f(snapshot.semantics(), item)).collect();
        }
        let record = |snapshot: &mut Snapshot, item| snapshot.semantics().record(|| f(snapshot.semantics(), item));
        let (results, reads): (Vec<_>, Vec<_>) = items.par_iter().map_with(snapshot, record).unzip();
        reads.iter().for_each(|reads| self.db.recorder().replay(reads));
        results
    }

    /// For code that takes a snapshot. What it reads counts as read by the caller.
    pub fn with_snapshot<T>(self, work: impl FnOnce(&Snapshot) -> T) -> T {
        let snapshot = Snapshot { db: self.db.fork(), program: self.program };
        let (result, reads) = snapshot.semantics().record(|| work(&snapshot));
        self.db.recorder().replay(&reads);
        result
    }
}
