//! The thread that keeps one project's compiler, and runs its mods.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};

use beskid_analysis::GeneratedCode;
use beskid_diagnostics::{Diagnostic, Location};
use beskid_driver::{Compiler, Interrupt, Settings};
use beskid_ide::{QuickFix, fixable_locations, quick_fixes};
use beskid_pipeline::{Event, Pipeline, PipelineObserver, Texts};
use beskid_project::{CompilePlan, Files, Resolution};
use lsp_server::RequestId;

use crate::Options;
use crate::fault::guarded;
use crate::placement::Scope;
use crate::server::Incoming;

/// One state of a project's files. Its interrupt is raised as soon as there is a later one.
#[derive(Clone)]
pub(crate) struct Revision {
    /// Unique among all projects.
    pub number: u64,
    pub resolution: Arc<Resolution>,
    pub interrupt: Interrupt,
}

pub(crate) enum Task {
    Check,
    /// Works out the edits of the suggestions that touch this place.
    Fix(RequestId, Location),
}

pub(crate) enum Report {
    /// Even that of a superseded revision is the latest there is.
    Generated(GeneratedCode),
    Found(Findings),
    /// Ends a check, with the files that its mods read.
    Finished(BTreeSet<PathBuf>),
    Fixes(RequestId, Vec<QuickFix>),
}

#[derive(Default)]
pub(crate) struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// Of each file that they point into, as it was checked.
    pub texts: BTreeMap<Arc<str>, Arc<str>>,
    /// Where the diagnostics are for which a fix is suggested.
    pub fixable: Vec<Location>,
}

impl Findings {
    fn add(&mut self, diagnostic: &Diagnostic, texts: &dyn Texts) {
        for Location { file, .. } in diagnostic.location.iter().chain(diagnostic.related.iter().map(|it| &it.location))
        {
            if !self.texts.contains_key(file) {
                self.texts.extend(texts.text(file).map(|text| (file.clone(), text)));
            }
        }
        self.diagnostics.push(diagnostic.clone());
    }
}

#[derive(Default)]
struct Collector(Mutex<Findings>);

impl PipelineObserver for Collector {
    fn wants_invocations(&self) -> bool {
        Event::are_logged()
    }

    fn event(&self, event: Event<'_>) {
        if let Event::Diagnostic { diagnostic, texts } = event {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).add(diagnostic, texts);
        }
    }
}

/// The thread ends when the sender is dropped.
pub(crate) fn start(
    scope: Scope,
    options: &Options,
    reports: Sender<Incoming>,
) -> io::Result<Sender<(Revision, Task)>> {
    let (sender, tasks) = mpsc::channel();
    let Options { settings, jobs, .. } = *options;
    let work = move || Checker { scope, compiler: Compiler::new(settings), settings, reports }.serve(&tasks);
    std::thread::Builder::new().name("checker".to_owned()).spawn(move || beskid_driver::with_threads(jobs, work))?;
    Ok(sender)
}

struct Checker {
    scope: Scope,
    compiler: Compiler,
    settings: Settings,
    reports: Sender<Incoming>,
}

impl Checker {
    fn serve(mut self, tasks: &Receiver<(Revision, Task)>) {
        for (revision, task) in tasks {
            match task {
                Task::Check => self.check(&revision),
                Task::Fix(request, place) => {
                    let fixes = self.attempt(&revision, |compiler, plan, files| {
                        compiler
                            .compile(plan, files, Pipeline::new(&()), |compilation| quick_fixes(compilation, &place))
                    });
                    self.report(&revision, Report::Fixes(request, fixes.ok().flatten().unwrap_or_default()));
                }
            }
        }
    }

    fn check(&mut self, revision: &Revision) {
        let collector = Collector::default();
        let Resolution { diagnostics, files, .. } = &*revision.resolution;
        diagnostics.iter().for_each(|diagnostic| collector.event(Event::Diagnostic { diagnostic, texts: files }));
        let checked = self.attempt(revision, |compiler, plan, files| {
            let fixable = compiler.compile(plan, files, Pipeline::new(&collector), fixable_locations);
            Some((fixable.unwrap_or_default(), compiler.generated_code()))
        });
        let mut findings = collector.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut generated = None;
        match checked {
            Ok(checked) => (findings.fixable, generated) = checked.unwrap_or_default(),
            Err(panic) => findings.diagnostics.push(*panic),
        }
        // Whoever has seen the diagnostics may count on the code that they are about.
        let has_generated = generated.is_some();
        if let Some(generated) = generated {
            self.report(revision, Report::Generated(generated));
        }
        self.report(revision, Report::Found(findings));

        let consulted = self.compiler.consulted().clone();
        let despite_errors = |compiler: &mut Compiler, plan: &Arc<CompilePlan>, files: &Files| {
            compiler.compile(plan, files, Pipeline::new(&()), |it| it.generate_despite_syntax_errors())?;
            compiler.generated_code()
        };
        if !has_generated && let Ok(Some(generated)) = self.attempt(revision, despite_errors) {
            self.report(revision, Report::Generated(generated));
        }
        self.report(revision, Report::Finished(consulted));
    }

    /// Nothing, for a revision that is superseded or has no plan.
    fn attempt<T>(
        &mut self,
        revision: &Revision,
        work: impl FnOnce(&mut Compiler, &Arc<CompilePlan>, &Files) -> Option<T>,
    ) -> Result<Option<T>, Box<Diagnostic>> {
        let Resolution { plan, files, .. } = &*revision.resolution;
        let Some(plan) = plan.as_ref().filter(|_| !revision.interrupt.is_raised()) else { return Ok(None) };
        self.compiler.set_interrupt(revision.interrupt.clone());
        guarded(|| work(&mut self.compiler, plan, files)).inspect_err(|_| self.compiler = Compiler::new(self.settings))
    }

    fn report(&self, revision: &Revision, report: Report) {
        // Nobody listens once the server is ending.
        self.reports.send(Incoming::Report(self.scope.clone(), revision.number, report)).ok();
    }
}
