//! The state of a project's checker thread, which owns its compiler and is the only one to run its mods.
//!
//! It checks each revision of the files, and reports to the main loop as it goes. Between checks it answers the
//! requests that need other programs checked too.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use beskid_analysis::GeneratedCode;
use beskid_diagnostics::Diagnostic;
use beskid_driver::{Compiler, Interrupt, Purpose, Settings};
use beskid_ide::EditorProgram;
use beskid_pipeline::{Event as CompilerEvent, Pipeline, PipelineObserver};
use beskid_project::{CompilePlan, Resolution};

use crate::context::Context;
use crate::events::{Event, Report};
use crate::fault::guarded;
use crate::findings::Collector;
use crate::placement::{LazyResolution, Scope};

/// One state of a project's files. Its interrupt is raised as soon as there is a later one.
pub(crate) struct Revision {
    /// Unique among all projects.
    pub number: u64,
    pub resolution: LazyResolution,
    pub interrupt: Interrupt,
    /// Whether the editor has told of nothing but edits of open sources since the revision before.
    pub is_edit: bool,
    pub context: Context,
}

pub(crate) struct Checker {
    scope: Scope,
    settings: Settings,
    events: Sender<Event>,
    pub compiler: Compiler,
    /// For the requests that search other programs.
    pub scratch: EditorProgram,
    last_plan: Option<Arc<CompilePlan>>,
    last_generated: Option<Arc<GeneratedCode>>,
}

impl Checker {
    pub(crate) fn new(scope: Scope, settings: Settings, events: Sender<Event>) -> Checker {
        let (compiler, scratch) = (Compiler::new(settings), EditorProgram::default());
        Checker { scope, settings, events, compiler, scratch, last_plan: None, last_generated: None }
    }

    pub(crate) fn check(&mut self, revision: &Revision) {
        if revision.interrupt.is_raised() {
            return;
        }
        let Resolution { plan, diagnostics, files, .. } = &**revision.resolution;
        let previous = std::mem::replace(&mut self.last_plan, plan.clone());
        let has_surprise = revision.is_edit
            && previous.zip(plan.as_ref()).is_some_and(|(old, new)| differ_on_disk(&old, new, &revision.context));
        let inputs = files.consulted().iter().cloned().collect();
        let has_mods = plan.as_ref().is_some_and(|plan| !plan.mods.is_empty());
        self.report(revision, Report::Resolved { inputs, has_mods, has_surprise });

        let collector = Collector::default();
        let collect = |diagnostic| collector.event(CompilerEvent::Diagnostic { diagnostic, texts: files });
        diagnostics.iter().for_each(collect);
        let checked = self.guarded(revision.interrupt.clone(), |this| {
            let pipeline = Pipeline::new(&collector);
            this.compiler.compile(plan.as_ref()?, files, pipeline, |it| Some(it.attempt(Purpose::Check)));
            Some((this.compiler.generated_code(), this.compiler.consulted().clone()))
        });
        let (generated, read_by_mods) = match &checked {
            Ok(_) => checked.ok().flatten().unwrap_or_default(),
            Err(panic) => {
                collector.event(CompilerEvent::Diagnostic { diagnostic: panic, texts: files });
                (None, BTreeSet::new())
            }
        };
        // Whoever has seen the diagnostics may count on the code that they are about, so that goes first.
        let has_generated = generated.is_some();
        if let Some(generated) = generated.filter(|new| self.last_generated.as_deref() != Some(new)) {
            let generated = self.last_generated.insert(Arc::new(generated)).clone();
            self.report(revision, Report::Generated(generated));
        }
        let findings = collector.into_findings(&revision.resolution, &self.scope, &revision.context);
        self.report(revision, Report::Finished { findings, has_generated, read_by_mods });
    }

    /// The directory that the project's files are named from. Returns `None` while a manifest is broken.
    pub(crate) fn root(&self) -> Option<PathBuf> {
        self.last_plan.as_ref().map(|plan| plan.workspace_root.clone())
    }

    /// Runs work that uses the compiler. After a panic, the checker starts afresh.
    pub(crate) fn guarded<T>(
        &mut self,
        interrupt: Interrupt,
        work: impl FnOnce(&mut Checker) -> T,
    ) -> Result<T, Box<Diagnostic>> {
        self.compiler.set_interrupt(interrupt);
        guarded(|| work(self)).inspect_err(|_| {
            self.compiler = Compiler::new(self.settings);
            self.scratch.forget_answers();
        })
    }

    fn report(&self, revision: &Revision, report: Report) {
        // Nobody listens once the server is ending.
        self.events.send(Event::Report(self.scope.clone(), revision.number, report)).ok();
    }
}

/// Whether a file that is not open was added, removed or changed. Not every editor watches files and tells of that.
fn differ_on_disk(old: &CompilePlan, new: &CompilePlan, context: &Context) -> bool {
    let mut earlier = old.packages.iter().flat_map(|package| &package.sources);
    let is_as_before = new.packages.iter().flat_map(|package| &package.sources).all(|source| {
        let is_open = || context.documents.at(&new.absolute(&source.path)).is_some();
        earlier.next().is_some_and(|before| before.path == source.path && (before.text == source.text || is_open()))
    });
    !is_as_before || earlier.next().is_some()
}
