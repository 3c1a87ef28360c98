//! The `Compiler`, which lives from one build to the next so that a live process can reuse its work, and the
//! `Compilation`, which takes one plan through the phases.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use beskid_analysis::{Database, GeneratedCode, Generation};
use beskid_diagnostics::Diagnostic;
use beskid_engine::{Engine, Storage};
use beskid_mod_host::Interrupt;
use beskid_mod_host::invoker::NativeContractInvoker;
use beskid_mod_host::load::Loader;
use beskid_pipeline::{Event, Phase, Pipeline, Texts};
use beskid_project::{CompilePlan, Files};
use beskid_store::{RemoteCache, Store};

use crate::COMPILER_VERSION;
use crate::sharing::Sharing;

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// An absent artifact is an error, rather than built.
    pub no_mod_build: bool,
    /// Mods run even where the system-call filter cannot be installed.
    pub no_sandbox: bool,
    /// The process ends with its command, so it need not prepare for later edits.
    pub is_one_shot: bool,
}

/// Kept from one build to the next, it redoes only what an edit calls for.
pub struct Compiler {
    settings: Settings,
    invoker: NativeContractInvoker,
    /// The cache of the workspace that was built last, with its packs open.
    storage: Option<(PathBuf, Storage)>,
    remote: Option<Arc<dyn RemoteCache>>,
    pub(crate) memory: Memory,
    consulted: BTreeSet<PathBuf>,
}

pub(crate) struct Memory {
    pub(crate) database: Database,
    /// The last generation of this compilation, if it got that far.
    pub(crate) generated: Option<Generation>,
}

impl Memory {
    pub(crate) fn new(is_one_shot: bool) -> Memory {
        Memory { database: if is_one_shot { Database::frozen() } else { Database::default() }, generated: None }
    }
}

/// Shared by a compilation and the builds of its mods.
pub(crate) struct Build<'a> {
    pub(crate) store: Store,
    pub(crate) storage: Storage,
    /// One for each compilation that has got as far as its mods. They are saved when the build ends.
    pub(crate) engines: Mutex<Vec<Arc<Engine>>>,
    /// The last of those that is not for the build of a mod.
    pub(crate) root_engine: Mutex<Option<Arc<Engine>>>,
    remote: Option<Arc<dyn RemoteCache>>,
    /// Set once the root is checked, if there is a `remote`.
    sharing: Mutex<Option<Sharing>>,
    pub(crate) invoker: &'a NativeContractInvoker,
    pub(crate) files: &'a Files,
    pub(crate) pipeline: Pipeline<'a>,
    pub(crate) consulted: Mutex<BTreeSet<PathBuf>>,
}

/// One plan on its way through the phases. Its methods report what they find, and give nothing after an error.
pub struct Compilation<'a> {
    pub(crate) plan: &'a Arc<CompilePlan>,
    pub(crate) build: &'a Build<'a>,
    pub(crate) loader: &'a Loader<'a>,
    pub(crate) memory: &'a mut Memory,
    pub(crate) pipeline: Pipeline<'a>,
    /// The build of a mod happens only now and then, so it keeps its warnings to itself: a warm build would lack them.
    pub(crate) is_for_dependency: bool,
}

impl Compiler {
    pub fn new(settings: Settings) -> Compiler {
        // Unlike the executable's path, this is the same program even after an upgrade has replaced the file.
        let invoker = NativeContractInvoker::new("/proc/self/exe".into(), settings.no_sandbox);
        Compiler {
            settings,
            invoker,
            storage: None,
            remote: None,
            memory: Memory::new(settings.is_one_shot),
            consulted: BTreeSet::new(),
        }
    }

    /// Takes work from a team's shared cache, and adds to that if it is writable.
    pub fn with_remote(self, remote: Option<Arc<dyn RemoteCache>>) -> Compiler {
        Compiler { remote, ..self }
    }

    /// One attempt at [`Compiler::compile`]. With `is_retry`, nothing is assumed to be in the cache.
    pub(crate) fn compile_once<T>(
        &mut self,
        plan: &Arc<CompilePlan>,
        files: &Files,
        pipeline: Pipeline<'_>,
        is_retry: bool,
        work: impl FnOnce(&mut Compilation<'_>) -> Option<T>,
    ) -> Option<T> {
        self.memory.generated = None;
        self.memory.database.collect_garbage();
        self.consulted.clear();
        let store = Store::new(&plan.workspace_root);
        let storage = self.storage(&store);
        let build = Build {
            storage: if is_retry { storage.without_assumptions() } else { storage },
            engines: Mutex::default(),
            root_engine: Mutex::default(),
            remote: self.remote.clone(),
            sharing: Mutex::default(),
            store,
            invoker: &self.invoker,
            files,
            pipeline,
            consulted: Mutex::default(),
        };
        let loader = Loader::new(&build.store, COMPILER_VERSION, &build, pipeline)
            .may_build(!self.settings.no_mod_build)
            .with_remote(self.remote.as_deref());
        let result = work(&mut Compilation {
            plan,
            build: &build,
            loader: &loader,
            memory: &mut self.memory,
            pipeline,
            is_for_dependency: false,
        });
        self.consulted.append(&mut loader.into_consulted());
        self.consulted.append(&mut build.consulted.lock().unwrap_or_else(PoisonError::into_inner));
        build.save(result.is_some());
        result
    }

    /// Drops all that earlier builds have left in memory.
    pub(crate) fn forget(&mut self) {
        self.memory = Memory::new(self.settings.is_one_shot);
    }

    fn storage(&mut self, store: &Store) -> Storage {
        if let Some((_, storage)) = self.storage.as_ref().filter(|(root, _)| root == store.workspace_root()) {
            storage.cache().refresh();
            return storage.clone();
        }
        // What the database has yet to load is in the other cache.
        self.forget();
        let storage = Storage::new(Arc::new(store.cache(COMPILER_VERSION)));
        self.storage.insert((store.workspace_root().to_owned(), storage)).1.clone()
    }

    /// For the `mod` commands, which work on artifacts and compile no program. Reports the errors of `work`.
    pub fn with_loader<T>(
        &mut self,
        plan: &Arc<CompilePlan>,
        files: &Files,
        pipeline: Pipeline<'_>,
        mut work: impl FnMut(&Loader<'_>) -> Result<T, Vec<Diagnostic>>,
    ) -> Option<T> {
        // Whoever rebuilds or packs a mod wants it made from its sources, and not downloaded.
        let remote = self.remote.take();
        let result = self.compile(plan, files, pipeline, |compilation| {
            compilation.reported(pipeline.phase(Phase::ModLoad, || work(compilation.loader)))
        });
        self.remote = remote;
        result
    }

    /// The files that the last compilation read beyond those of its plan: more to watch for changes.
    pub fn consulted(&self) -> &BTreeSet<PathBuf> {
        &self.consulted
    }

    /// Once `interrupt` is raised, a check gives up at the next file or batch of calls, and what it reports means nothing.
    pub fn set_interrupt(&mut self, interrupt: Interrupt) {
        self.invoker.interrupt = interrupt;
    }

    /// What the mods added in the last compilation. Returns `None` if they did not finish.
    pub fn generated_code(&self) -> Option<GeneratedCode> {
        self.memory.generated.as_ref().map(Generation::generated_code)
    }

    /// Stops the workers. Freeing the rest is left to the end of the process, which is far quicker at it.
    pub fn shut_down(self) {
        std::mem::forget(self.memory);
    }
}

impl Build<'_> {
    fn save(&self, has_succeeded: bool) {
        let engines = self.engines.lock().unwrap_or_else(PoisonError::into_inner);
        engines.iter().for_each(|engine| engine.save());
        let sharing = self.sharing.lock().unwrap_or_else(PoisonError::into_inner).take();
        let root_engine = self.root_engine.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let (Some(sharing), Some(engine), true) = (sharing, root_engine, has_succeeded) {
            sharing.finish(&engine);
        }
        self.storage.cache().commit(|| engines.iter().flat_map(|engine| engine.entries()).collect());
        if !engines.is_empty() {
            self.files.save_stamps();
        }
    }
}

impl Compilation<'_> {
    pub fn plan(&self) -> &Arc<CompilePlan> {
        self.plan
    }

    /// Imports what the shared cache has for the root. Of a mod, only the artifact is shared.
    pub(crate) fn start_sharing(&self) {
        let Some(remote) = self.build.remote.as_ref().filter(|_| !self.is_for_dependency) else { return };
        let sharing = &mut self.build.sharing.lock().unwrap_or_else(PoisonError::into_inner);
        sharing.get_or_insert_with(|| Sharing::start(remote.clone(), self.build.storage.clone(), self.plan.clone()));
    }

    /// Reports in the given order, at the severity that the user chose, and says whether none was an error.
    pub(crate) fn report(&self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> bool {
        let mut is_clean = true;
        for diagnostic in diagnostics.into_iter().filter_map(|diagnostic| self.plan.severity.apply(diagnostic)) {
            is_clean &= !diagnostic.is_error();
            if diagnostic.is_error() || !self.is_for_dependency {
                self.pipeline.emit(Event::Diagnostic { diagnostic: &diagnostic, texts: self });
            }
        }
        is_clean
    }

    /// Reports the errors of a step that failed.
    pub fn reported<T, E: IntoIterator<Item = Diagnostic>>(&self, result: Result<T, E>) -> Option<T> {
        result.map_err(|errors| self.report(errors)).ok()
    }
}

impl Texts for Compilation<'_> {
    fn text(&self, file: &str) -> Option<Arc<str>> {
        self.loader.text(file).or_else(|| self.build.files.text(file))
    }
}
