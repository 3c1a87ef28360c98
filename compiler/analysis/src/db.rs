//! The inputs of analysis, and the salsa database that remembers what was derived from them.
//!
//! A program is a list of [`Segment`]s. The units of a segment become salsa inputs when a question first leads to them,
//! and keep their identity when the segment is replaced, so an edit invalidates only what read the edited unit.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use beskid_digest::Digest;
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};
use serde::{Deserialize, Serialize};

use crate::index::{Index, PlacedSegment};
use crate::reads::Recorder;
use crate::recorded::RecordedInputs;
use crate::{Change, Content, Module, Package, PackageGraph, Segment, Semantics};

/// Salsa keeps some memory for every unit that it has ever seen, so a database starts afresh after this many changes.
const MAX_CHANGES: usize = 512;

const PIECES_PER_THREAD: usize = 32;

/// Each database of a process has its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct DatabaseId(u64);

impl Default for DatabaseId {
    fn default() -> DatabaseId {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        DatabaseId(COUNT.fetch_add(1, Ordering::Relaxed))
    }
}

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    fn id(&self) -> DatabaseId;

    fn recorder(&self) -> &Recorder;

    fn recorded(&self) -> &RecordedInputs;

    /// A handle for another thread.
    fn fork(&self) -> Handle;
}

#[salsa::db]
#[derive(Clone, Default)]
pub(crate) struct Handle {
    storage: salsa::Storage<Handle>,
    id: DatabaseId,
    recorder: Recorder,
    recorded: RecordedInputs,
}

#[salsa::db]
impl salsa::Database for Handle {}

#[salsa::db]
impl Db for Handle {
    fn id(&self) -> DatabaseId {
        self.id
    }

    fn recorder(&self) -> &Recorder {
        &self.recorder
    }

    fn recorded(&self) -> &RecordedInputs {
        &self.recorded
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

impl UnitHeader {
    /// Whether it is a file of the toolchain, which comes with the compiler.
    pub(crate) fn is_constant(self) -> bool {
        self.package.is_toolchain && self.invocation.is_none()
    }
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
    /// Whether new inputs are made in place of changing any.
    is_frozen: bool,
}

impl Database {
    /// For a process that ends after its build. Salsa keeps no dependencies among queries whose inputs never change,
    /// which saves time and memory. In return, what was derived for one program serves no later one.
    pub fn frozen() -> Database {
        Database { is_frozen: true, ..Database::default() }
    }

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
        let is_same = |program: &&Program| program.index(db).is_of(&placed) && program.settings(db) == settings;
        let Some(&program) = self.programs.get(name).filter(|program| !self.is_frozen || is_same(program)) else {
            let program = Program::builder(name.to_owned(), Arc::new(Index::new(placed, None)), settings.clone());
            let program =
                program.durability(if self.is_frozen { Durability::NEVER_CHANGE } else { Durability::LOW }).new(db);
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
        let placed = Arc::new(match self.is_frozen {
            true => PlacedSegment::frozen(segment.clone(), original),
            false => PlacedSegment::new(&mut self.db, segment.clone(), original, earlier.map(Arc::as_ref)),
        });
        self.segments.insert(segment.name().to_owned(), placed.clone());
        placed
    }

    /// Frees all that the database holds if it has seen many changes. No program or unit of it may be used after this.
    pub fn collect_garbage(&mut self) {
        if self.changes > MAX_CHANGES + self.segments.len() {
            *self = Database { is_frozen: self.is_frozen, ..Database::default() };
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
        // Items differ much in cost. Left to itself, rayon makes few pieces, and one thread is still busy at the end.
        let pieces =
            items.par_iter().with_max_len(items.len().div_ceil(PIECES_PER_THREAD * rayon::current_num_threads()));
        if !self.db.recorder().is_recording() {
            return pieces.map_with(snapshot, |snapshot, item| f(snapshot.semantics(), item)).collect();
        }
        let record = |snapshot: &mut Snapshot, item| snapshot.semantics().record(|| f(snapshot.semantics(), item));
        let (results, reads): (Vec<_>, Vec<_>) = pieces.map_with(snapshot, record).unzip();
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
