//! The state of a project's checker thread, which owns its compiler and is the only one to run its mods.
//!
//! It checks each revision of the files, and reports to the main loop as it goes. Between checks it answers the
//! requests that need other programs checked too.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use beskid_diagnostics::Diagnostic;
use beskid_driver::{Compiler, Interrupt, Purpose, Settings};
use beskid_ide::EditorProgram;
use beskid_pipeline::{Event as CompilerEvent, Pipeline, PipelineObserver};
use beskid_project::Resolution;

use crate::context::Context;
use crate::events::{Event, Report};
use crate::fault::guarded;
use crate::findings::Collector;
use crate::placement::{LazyResolution, Scope};
use crate::plans::{Plan, Plans};

/// One state of a project's files. Its interrupt is raised as soon as there is a later one.
pub(crate) struct Revision {
    pub scope: Scope,
    /// Unique among all projects.
    pub number: u64,
    /// The project as the disk has it, with the unsaved texts.
    pub resolution: LazyResolution,
    pub interrupt: Interrupt,
    /// Whether the editor has told of nothing but edits of open sources since the revision before.
    pub is_edit: bool,
    pub context: Context,
    pub events: Sender<Event>,
}

impl Revision {
    pub(crate) fn report(&self, report: Report) {
        // Nobody listens once the server is ending.
        self.events.send(Event::Report(self.scope.clone(), self.number, report)).ok();
    }
}

pub(crate) struct Checker {
    settings: Settings,
    pub compiler: Compiler,
    /// For the requests that search other programs.
    pub scratch: EditorProgram,
    pub plans: Plans,
    /// Whether there has been a check in which no generator failed.
    has_sent_complete_code: Cell<bool>,
}

impl Checker {
    pub(crate) fn new(settings: Settings, plans: Plans) -> Checker {
        let (scratch, has_sent_complete_code) = Default::default();
        Checker { settings, compiler: Compiler::new(settings), scratch, plans, has_sent_complete_code }
    }

    pub(crate) fn check(&mut self, revision: &Arc<Revision>) {
        if revision.interrupt.is_raised() {
            return self.plans.skip(revision);
        }
        let Plan { resolution, inputs } = self.plans.of(revision);
        let Resolution { plan, diagnostics, files, .. } = &resolution;
        let has_mods = plan.as_ref().is_some_and(|plan| !plan.mods.is_empty());
        revision.report(Report::Resolved { inputs, has_mods });

        let collector = Collector::default();
        let collect = |diagnostic| collector.event(CompilerEvent::Diagnostic { diagnostic, texts: files });
        diagnostics.iter().for_each(collect);
        let checked =
            self.guarded(revision.interrupt.clone(), |Checker { compiler, has_sent_complete_code, .. }| {
                let listener = |code, is_complete| {
                    // While a generator fails, what it last made serves the answers better than nothing.
                    if is_complete || !has_sent_complete_code.get() {
                        has_sent_complete_code.set(is_complete);
                        revision.report(Report::Generated(Arc::new(code)));
                    }
                };
                compiler.compile(plan.as_ref()?, files, Pipeline::new(&collector), |compilation| {
                    Some(compilation.attempt_with_listener(Purpose::Check, &listener))
                });
                Some((compiler.generated_code().is_some(), compiler.consulted().clone()))
            });
        let (has_generated, read_by_mods) = match checked {
            Ok(checked) => checked.unwrap_or_default(),
            Err(panic) => {
                collector.event(CompilerEvent::Diagnostic { diagnostic: &panic, texts: files });
                (false, BTreeSet::new())
            }
        };
        let findings = collector.into_findings(&resolution, &revision.scope, &revision.context);
        revision.report(Report::Finished { findings, has_generated, read_by_mods });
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
}
