//! Keeps a project's plan from one check to the next, and notices when the disk no longer agrees with it.
//!
//! Resolving a project looks at each of its files, so an edit is put into the last plan instead. But not every editor
//! watches files, and none watches those outside its folders. So the project is still resolved after an edit, only to
//! compare: at once if it is small, and otherwise on another thread when the user pauses.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use beskid_project::Resolution;

use crate::checker::Revision;
use crate::events::Report;
use crate::fault::guarded;
use crate::worker::Worker;

/// Looking at this many files and directories takes a few milliseconds.
const MAX_INPUTS_OF_SMALL_PROJECT: usize = 200;
const PAUSE: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub(crate) struct Plan {
    pub resolution: Resolution,
    /// The files and directories that it was made from.
    pub inputs: Arc<BTreeSet<PathBuf>>,
}

impl Plan {
    fn is_large(&self) -> bool {
        self.inputs.len() > MAX_INPUTS_OF_SMALL_PROJECT
    }

    fn compare_with_disk(&self, revision: &Revision) {
        if !self.resolution.files.are_same_as(&revision.resolution.files) {
            revision.report(Report::ChangedOnDisk);
        }
    }
}

pub(crate) struct Plans {
    /// The surveyor gets no clone of it, since the next edit would then have to copy its tables.
    last: Arc<Mutex<Option<Plan>>>,
    /// The thread that waits for a pause. All projects share it.
    surveyor: Worker<()>,
}

impl Plans {
    pub(crate) fn new(surveyor: Worker<()>) -> Plans {
        Plans { last: Arc::default(), surveyor }
    }

    /// For a revision that is overtaken before its check begins.
    pub(crate) fn skip(&self, revision: &Revision) {
        if !revision.is_edit {
            *lock(&self.last) = None;
        }
    }

    pub(crate) fn of(&self, revision: &Arc<Revision>) -> Plan {
        let last = lock(&self.last).take().filter(|_| revision.is_edit);
        let edited = last.and_then(|Plan { resolution, inputs }| {
            Some(Plan { resolution: resolution.with_overlay(revision.context.documents.overlay())?, inputs })
        });
        let plan = match edited {
            Some(edited) if edited.is_large() => {
                self.compare_after_pause(revision.clone());
                edited
            }
            _ => {
                edited.inspect(|edited| edited.compare_with_disk(revision));
                let resolution = Resolution::clone(&revision.resolution);
                Plan { inputs: Arc::new(resolution.files.consulted().iter().cloned().collect()), resolution }
            }
        };
        lock(&self.last).insert(plan).clone()
    }

    /// The directory that the project's files are named from. Returns `None` while a manifest is broken.
    pub(crate) fn root(&self) -> Option<PathBuf> {
        Some(lock(&self.last).as_ref()?.resolution.plan.as_ref()?.workspace_root.clone())
    }

    fn compare_after_pause(&self, revision: Arc<Revision>) {
        let (last, end_of_pause) = (self.last.clone(), Instant::now() + PAUSE);
        self.surveyor.run(move |()| {
            std::thread::sleep(end_of_pause.saturating_duration_since(Instant::now()));
            // The files are read before the lock is taken, so that the next check does not wait for that.
            if !revision.interrupt.is_raised()
                && guarded(|| LazyLock::force(&revision.resolution)).is_ok()
                && let Some(plan) = &*lock(&last)
                && !revision.interrupt.is_raised()
            {
                plan.compare_with_disk(&revision);
            }
        });
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
