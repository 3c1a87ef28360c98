//! What the main loop knows about one program: how far its check is, what that depends on, and what it found.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use beskid_driver::{Interrupt, Settings};

use crate::analyst::Analyst;
use crate::checker::{Checker, Revision};
use crate::context::Context;
use crate::events::Event;
use crate::fault::guarded;
use crate::findings::Findings;
use crate::placement::{LazyResolution, Scope};
use crate::plans::Plans;
use crate::worker::Worker;

/// How long a request waits for a check, to see what it generates, before it makes do with the last one's code. The
/// first check may have mods to build. Mods that kept us waiting only to fail are hardly waited for until they work.
const FIRST_PATIENCE: Duration = Duration::from_secs(5);
const USUAL_PATIENCE: Duration = Duration::from_secs(2);
const SHORT_PATIENCE: Duration = Duration::from_millis(100);

/// How much has changed since the last check, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    /// The bodies of functions in open sources.
    Bodies,
    /// Anything in open sources.
    Declarations,
    /// Manifests, files on disk, or which files there are.
    Files,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Outdated(Change),
    Checking,
    Checked,
}

pub(crate) struct Project {
    scope: Scope,
    events: Sender<Event>,
    pub checker: Worker<Checker>,
    pub analyst: Worker<Analyst>,
    revision: u64,
    interrupt: Interrupt,
    progress: Progress,
    /// The greatest change since a check was last finished.
    unchecked: Change,
    /// The greatest change that the analyst's generated code does not reflect yet, if there is one.
    ungenerated: Option<Change>,
    /// When the checker last went from idle to busy.
    busy_since: Instant,
    patience: Duration,
    has_mods: bool,
    /// Absent while it is not known which files the plan is made from.
    read_for_plan: Option<Arc<BTreeSet<PathBuf>>>,
    read_by_mods: BTreeSet<PathBuf>,
    pub findings: Findings,
}

impl Project {
    /// It starts out outdated.
    pub(crate) fn new(
        scope: &Scope,
        settings: Settings,
        jobs: Option<usize>,
        plans: Plans,
        events: &Sender<Event>,
    ) -> io::Result<Project> {
        let (analyst_scope, analyst_events) = (scope.clone(), events.clone());
        Ok(Project {
            scope: scope.clone(),
            events: events.clone(),
            checker: Worker::start("checker", jobs, move || Checker::new(settings, plans))?,
            analyst: Worker::start("analyst", Some(1), move || Analyst::new(analyst_scope, analyst_events))?,
            revision: 0,
            interrupt: Interrupt::default(),
            progress: Progress::Outdated(Change::Files),
            unchecked: Change::Files,
            ungenerated: Some(Change::Files),
            busy_since: Instant::now(),
            patience: FIRST_PATIENCE,
            has_mods: true,
            read_for_plan: None,
            read_by_mods: BTreeSet::new(),
            findings: Findings::new(),
        })
    }

    pub(crate) fn depends_on(&self, path: &Path) -> bool {
        let depends =
            |read: &BTreeSet<_>| read.contains(path) || beskid_project::may_affect(path, read, &self.read_by_mods);
        self.read_for_plan.as_deref().is_none_or(depends)
    }

    pub(crate) fn outdate(&mut self, change: Change) {
        self.progress = Progress::Outdated(match self.progress {
            Progress::Outdated(earlier) => earlier.max(change),
            Progress::Checking => change,
            Progress::Checked => {
                self.busy_since = Instant::now();
                change
            }
        });
        self.unchecked = self.unchecked.max(change);
        self.ungenerated = self.ungenerated.max(Some(change));
        self.interrupt.raise();
    }

    /// What has changed since the last check began, if anything has.
    pub(crate) fn change(&self) -> Option<Change> {
        if let Progress::Outdated(change) = self.progress { Some(change) } else { None }
    }

    pub(crate) fn is_checked(&self) -> bool {
        self.progress == Progress::Checked
    }

    pub(crate) fn is_at(&self, revision: u64) -> bool {
        self.revision == revision && self.change().is_none()
    }

    pub(crate) fn start_check(&mut self, number: u64, resolution: LazyResolution, context: Context) {
        let is_edit = self.change() != Some(Change::Files);
        if !is_edit {
            let resolution = resolution.clone();
            self.analyst.run(|analyst| analyst.set_files(resolution));
            self.read_for_plan = None;
        }
        (self.revision, self.interrupt) = (number, Interrupt::default());
        let (scope, interrupt, events) = (self.scope.clone(), self.interrupt.clone(), self.events.clone());
        let revision = Arc::new(Revision { scope, number, resolution, interrupt, is_edit, context, events });
        let has_begun = self.checker.run(move |checker| drop(guarded(|| checker.check(&revision))));
        self.progress = if has_begun { Progress::Checking } else { Progress::Checked };
    }

    pub(crate) fn resolved(&mut self, inputs: Arc<BTreeSet<PathBuf>>, has_mods: bool) {
        (self.read_for_plan, self.has_mods) = (Some(inputs), has_mods);
    }

    pub(crate) fn generated(&mut self) {
        self.ungenerated = None;
    }

    /// Returns the greatest change that this check was the first to finish with.
    pub(crate) fn finished(&mut self, findings: Findings, has_generated: bool, mut read: BTreeSet<PathBuf>) -> Change {
        (self.progress, self.findings, self.ungenerated) = (Progress::Checked, findings, None);
        if has_generated {
            (self.patience, self.read_by_mods) = (USUAL_PATIENCE, read);
        } else {
            // A check that failed may not have got to all the files that matter.
            self.read_by_mods.append(&mut read);
            let was_slow = self.busy_since.elapsed() > USUAL_PATIENCE;
            self.patience = self.patience.min(if was_slow { SHORT_PATIENCE } else { USUAL_PATIENCE });
        }
        std::mem::replace(&mut self.unchecked, Change::Bodies)
    }

    /// Until when a request should be put off, if at all. It waits for what mods make of a change as great as `matters`.
    pub(crate) fn ready_at(&self, matters: Change) -> Option<Instant> {
        let change = self.ungenerated?;
        let may_generate = change == Change::Files || (self.has_mods && change >= matters);
        Some(self.busy_since + self.patience).filter(|&end| may_generate && !self.is_checked() && Instant::now() < end)
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        self.interrupt.raise();
    }
}
