//! What the main loop knows about one program.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use beskid_analysis::GeneratedCode;
use beskid_diagnostics::Location;
use beskid_driver::Interrupt;
use beskid_ide::EditorProgram;
use beskid_project::{CompilePlan, Resolution};

use crate::Options;
use crate::checker::{self, Revision, Task};
use crate::placement::Scope;
use crate::publish::ByFile;
use crate::server::Incoming;

/// How long a request waits for a check, to see what it generates, before it makes do with the last one's code. The
/// first check may have mods to build. Mods that kept us waiting only to fail are hardly waited for until they work.
const FIRST_PATIENCE: Duration = Duration::from_secs(5);
const USUAL_PATIENCE: Duration = Duration::from_secs(2);
const SHORT_PATIENCE: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    /// A file has changed since the revision.
    Outdated,
    Checking,
    /// The diagnostics are in.
    Diagnosed,
    Done,
}

pub(crate) struct Project {
    tasks: Sender<(Revision, Task)>,
    revision: Revision,
    progress: Progress,
    /// When the checker last went from idle to busy.
    busy_since: Instant,
    patience: Duration,
    /// Whether the mods have finished generating for this revision.
    has_generated: bool,
    read_for_plan: BTreeSet<PathBuf>,
    read_by_mods: BTreeSet<PathBuf>,
    /// The latest that there was.
    plan: Option<Arc<CompilePlan>>,
    program: EditorProgram,
    is_program_current: bool,
    pub diagnostics: ByFile,
    pub fixable: Vec<Location>,
}

impl Project {
    /// It starts out outdated.
    pub(crate) fn new(
        scope: &Scope,
        resolution: Arc<Resolution>,
        options: &Options,
        reports: Sender<Incoming>,
    ) -> io::Result<Project> {
        Ok(Project {
            tasks: checker::start(scope.clone(), options, reports)?,
            revision: Revision { number: 0, resolution, interrupt: Interrupt::default() },
            progress: Progress::Outdated,
            busy_since: Instant::now(),
            patience: FIRST_PATIENCE,
            has_generated: false,
            read_for_plan: BTreeSet::new(),
            read_by_mods: BTreeSet::new(),
            plan: None,
            program: EditorProgram::default(),
            is_program_current: false,
            diagnostics: ByFile::new(),
            fixable: Vec::new(),
        })
    }

    pub(crate) fn resolution(&self) -> &Resolution {
        &self.revision.resolution
    }

    pub(crate) fn depends_on(&self, path: &Path) -> bool {
        beskid_project::may_affect(path, &self.read_for_plan, &self.read_by_mods)
    }

    pub(crate) fn outdate(&mut self) {
        if self.progress == Progress::Done {
            self.busy_since = Instant::now();
        }
        self.progress = Progress::Outdated;
        self.revision.interrupt.raise();
    }

    pub(crate) fn is_outdated(&self) -> bool {
        self.progress == Progress::Outdated
    }

    pub(crate) fn has_current_diagnostics(&self) -> bool {
        matches!(self.progress, Progress::Diagnosed | Progress::Done)
    }

    pub(crate) fn is_at(&self, revision: u64) -> bool {
        self.revision.number == revision && !self.is_outdated()
    }

    pub(crate) fn check(&mut self, number: u64, resolution: Arc<Resolution>) {
        self.plan = resolution.plan.clone().or(self.plan.take());
        self.read_for_plan = resolution.files.consulted().iter().cloned().collect();
        self.revision = Revision { number, resolution, interrupt: Interrupt::default() };
        (self.has_generated, self.is_program_current) = (false, false);
        self.progress = if self.assign(Task::Check) { Progress::Checking } else { Progress::Done };
    }

    /// Says whether the checker is there to take it.
    pub(crate) fn assign(&self, task: Task) -> bool {
        self.tasks.send((self.revision.clone(), task)).is_ok()
    }

    pub(crate) fn found(&mut self, diagnostics: ByFile, fixable: Vec<Location>) {
        (self.diagnostics, self.fixable, self.progress) = (diagnostics, fixable, Progress::Diagnosed);
    }

    pub(crate) fn generated(&mut self, revision: u64, generated: GeneratedCode) {
        self.program.set_generated(generated);
        self.has_generated = self.is_at(revision);
    }

    /// A check that failed may not have got to all the files that matter.
    pub(crate) fn finished(&mut self, mut consulted: BTreeSet<PathBuf>) {
        self.progress = Progress::Done;
        if self.has_generated {
            (self.patience, self.read_by_mods) = (USUAL_PATIENCE, consulted);
            return;
        }
        self.read_by_mods.append(&mut consulted);
        let was_slow = self.busy_since.elapsed() > USUAL_PATIENCE;
        self.patience = self.patience.min(if was_slow { SHORT_PATIENCE } else { USUAL_PATIENCE });
    }

    /// Until when a request should be put off, if at all.
    pub(crate) fn ready_at(&self) -> Option<Instant> {
        Some(self.busy_since + self.patience).filter(|&end| self.progress != Progress::Done && Instant::now() < end)
    }

    /// With the directory that its files are named from. `stand_in` serves while the manifest has never been valid.
    pub(crate) fn program(
        &mut self,
        stand_in: impl FnOnce() -> Arc<Resolution>,
    ) -> Option<(&mut EditorProgram, PathBuf)> {
        let Some(plan) = &self.plan else {
            let resolution = stand_in();
            self.program.set_sources(resolution.plan.as_ref()?, &resolution.files);
            return Some((&mut self.program, resolution.files.root().to_owned()));
        };
        if !std::mem::replace(&mut self.is_program_current, true) {
            self.program.set_sources(plan, &self.revision.resolution.files);
        }
        Some((&mut self.program, plan.workspace_root.clone()))
    }

    pub(crate) fn forget_answers(&mut self) {
        self.program.forget_answers();
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        self.revision.interrupt.raise();
    }
}
