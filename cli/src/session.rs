//! What every command has at hand: the shared flags, and the reporter that they configure.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use beskid_bundle::Bundles;
use beskid_diagnostics::{Code, Diagnostic};
use beskid_driver::{Compilation, Compiler, Settings};
use beskid_fetch::{FetchOptions, PackageFetcher, Refresh};
use beskid_pipeline::{Event, Phase, Pipeline, Texts};
use beskid_project::{CompilePlan, Files, Level, Request, Resolution, SeverityPolicy, TargetChoice};
use beskid_shared_cache::SharedCache;
use beskid_tools::test::{TESTS_DIRECTORY, integration_tests};

use crate::args::{Shared, usage_error};
use crate::report::{Ending, Reporter};
use crate::watch::Carried;

pub(crate) struct Session {
    pub flags: Shared,
    pub reporter: Reporter,
    pub severity: SeverityPolicy,
    carried: Mutex<Carried>,
    /// Opened by the first command that compiles.
    shared_cache: OnceLock<Option<Arc<SharedCache>>>,
}

impl Session {
    pub(crate) fn new(flags: Shared) -> Result<Session, clap::Error> {
        let mut severity = SeverityPolicy::default();
        // Of two flags for one code, the stricter wins.
        for (level, codes) in [(Level::Allow, &flags.allow), (Level::Warning, &flags.warn), (Level::Error, &flags.deny)]
        {
            for code in codes {
                match (code.as_str(), level) {
                    ("warnings", Level::Error) => severity.deny_warnings(),
                    ("warnings", _) => return Err(usage_error("only `--deny` takes `warnings`; name a code")),
                    _ => severity.set(Code::custom(code), level).map_err(usage_error)?,
                }
            }
        }
        Ok(Session {
            reporter: Reporter::new(&flags),
            flags,
            severity,
            carried: Mutex::default(),
            shared_cache: OnceLock::new(),
        })
    }

    pub(crate) fn pipeline(&self) -> Pipeline<'_> {
        Pipeline::new(&self.reporter)
    }

    /// What the flags ask for. `path` overrides `--project`, and `--target` overrides `target`.
    pub(crate) fn request(&self, path: Option<&Path>, target: TargetChoice) -> Request {
        Request {
            path: path.or(self.flags.project.as_deref()).map(Path::to_owned),
            target: self.flags.target.clone().map_or(target, TargetChoice::Named),
            severity: self.severity.clone(),
            toolchain: beskid_driver::TOOLCHAIN,
            ..Request::default()
        }
    }

    /// Plans `file` as a program that depends on the root of `plan`.
    pub(crate) fn request_as_dependant(&self, plan: &CompilePlan, file: PathBuf) -> Request {
        let manifest = plan.root().manifest.as_ref().map(|manifest| plan.absolute(&manifest.file));
        Request {
            client: Some(file),
            target: TargetChoice::Library,
            ..self.request(manifest.as_deref(), TargetChoice::Library)
        }
    }

    /// The request for a file in the `Tests/` of a mod or a library, if it is one.
    pub(crate) fn integration_test_request(&self, file: &Path) -> Option<Request> {
        let directory = std::path::absolute(file).ok()?.parent()?.canonicalize().ok()?;
        let project = directory.parent().filter(|_| directory.ends_with(TESTS_DIRECTORY))?;
        let request = self.request(Some(project), TargetChoice::Library);
        let plan = self.resolve_quietly(&request).plan?;
        let client =
            integration_tests(&plan).ok()?.into_iter().find(|client| client.file_name() == file.file_name())?;
        Some(self.request_as_dependant(&plan, client))
    }

    pub(crate) fn fetcher(&self, refresh: Refresh) -> PackageFetcher<'_> {
        let Shared { locked, offline, frozen, .. } = self.flags;
        PackageFetcher::new(
            FetchOptions { locked: locked || frozen, offline: offline || frozen, refresh },
            self.pipeline(),
        )
    }

    /// Resolves a project, and reports what that finds.
    pub(crate) fn resolve(&self, request: &Request) -> Resolution {
        let kept = self.carried().resolutions.get(request).cloned();
        let Some(resolution) = kept else {
            let resolution = self.resolve_with(request, &mut self.fetcher(Refresh::Nothing));
            if self.flags.watch {
                self.carried().resolutions.keep(request, &resolution);
            }
            return resolution;
        };
        for phase in [Phase::ResolveManifest, Phase::ResolveGraph] {
            self.pipeline().phase(phase, || ());
        }
        self.enter(&resolution);
        resolution
    }

    /// Resolves a project only to learn something about it. Nothing is reported.
    pub(crate) fn resolve_quietly(&self, request: &Request) -> Resolution {
        beskid_project::resolve(
            request,
            &mut self.fetcher(Refresh::Nothing),
            &Bundles::WithInstalled,
            Pipeline::new(&()),
        )
    }

    /// The project, or each member of a workspace, resolved when its turn comes.
    pub(crate) fn resolve_members(
        &self,
        path: Option<&Path>,
        target: TargetChoice,
    ) -> impl Iterator<Item = Resolution> {
        let mut first = self.resolve(&self.request(path, target.clone()));
        let others = std::mem::take(&mut first.other_members).into_iter();
        [first].into_iter().chain(others.map(move |member| self.resolve(&self.request(Some(&member), target.clone()))))
    }

    pub(crate) fn settings(&self) -> Settings {
        Settings {
            no_mod_build: self.flags.no_mod_build,
            no_sandbox: self.flags.no_sandbox,
            is_one_shot: !self.flags.watch,
        }
    }

    pub(crate) fn carried(&self) -> MutexGuard<'_, Carried> {
        self.carried.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// One compiler serves all that a command compiles, and under `--watch` every run.
    pub(crate) fn with_compiler<T>(&self, work: impl FnOnce(&mut Compiler) -> T) -> T {
        let kept = self.carried().compiler.take();
        let shared_cache = self.shared_cache.get_or_init(|| self.open_shared_cache());
        let remote = shared_cache.clone().map(|cache| cache as _);
        let mut compiler = kept.unwrap_or_else(|| Compiler::new(self.settings()).with_remote(remote));
        let result = work(&mut compiler);
        if let Some(report) = shared_cache.as_ref().map(|cache| cache.take_report()) {
            report.note.iter().for_each(|text| self.pipeline().emit(Event::Note { text }));
            self.reporter.shared_cache_traffic(report.downloads, report.uploads);
        }
        let mut carried = self.carried();
        carried.inputs.of_mods.extend(compiler.consulted().iter().cloned());
        carried.compiler = Some(compiler);
        result
    }

    fn open_shared_cache(&self) -> Option<Arc<SharedCache>> {
        let is_offline = self.flags.offline || self.flags.frozen;
        let settings = beskid_shared_cache::Settings::from_environment().filter(|_| !is_offline)?;
        let note =
            |error| self.pipeline().emit(Event::Note { text: &format!("the shared cache cannot be used: {error}") });
        SharedCache::new(&settings).map(Arc::new).map_err(note).ok()
    }

    /// Nothing, if resolving or `work` has reported an error.
    pub(crate) fn compile<T>(
        &self,
        resolution: &Resolution,
        work: impl FnMut(&mut Compilation<'_>) -> Option<T>,
    ) -> Option<T> {
        let plan = resolution.plan.as_ref()?;
        self.with_compiler(|compiler| compiler.compile(plan, &resolution.files, self.pipeline(), work))
    }

    pub(crate) fn shut_down_compiler(&self) {
        self.carried().compiler.take().into_iter().for_each(Compiler::shut_down);
    }

    pub(crate) fn resolve_with(&self, request: &Request, fetcher: &mut PackageFetcher<'_>) -> Resolution {
        let resolution = beskid_project::resolve(request, fetcher, &Bundles::WithInstalled, self.pipeline());
        self.enter(&resolution);
        if self.flags.watch {
            self.carried().inputs.of_project.extend(resolution.files.consulted().iter().cloned());
        }
        resolution
    }

    fn enter(&self, resolution: &Resolution) {
        self.reporter.enter_project(resolution);
        self.report(&resolution.diagnostics, &resolution.files);
    }

    pub(crate) fn report<'a>(&self, diagnostics: impl IntoIterator<Item = &'a Diagnostic>, texts: &dyn Texts) {
        self.pipeline().report(diagnostics, texts);
    }

    /// Ends the command. It has failed if an error was reported; otherwise `done` says what it did.
    pub(crate) fn finish(&self, done: &str) -> ExitCode {
        self.reporter.finish(Ending::Done(done))
    }

    /// Ends the command with an error whose place, if it has one, is relative to the working directory.
    pub(crate) fn fail(&self, error: &Diagnostic) -> ExitCode {
        self.report([error], &Files::in_working_directory());
        self.finish("")
    }
}
