//! Starts a build again when something that it meant to load on demand is gone.
//!
//! A build trusts the cache to hold what its own entries refer to, and a file to hold what its stamp says. If an entry
//! is damaged, or the file is edited in the meantime, that shows deep inside a query, and the build unwinds. The second
//! attempt reads all files at once and verifies every entry before it relies on it.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use beskid_digest::Digest;
use beskid_engine::Unavailable;
use beskid_pipeline::{Event, Pipeline, PipelineObserver};
use beskid_project::{CompilePlan, Files};
use rustc_hash::FxHashMap;

use crate::{Compilation, Compiler};

/// Passes events on, but not the messages of the second attempt that the first has given already.
struct WithoutRepeats<'a> {
    outer: Pipeline<'a>,
    is_retry: AtomicBool,
    /// How often the first attempt gave each message.
    given: Mutex<FxHashMap<Digest, usize>>,
}

impl PipelineObserver for WithoutRepeats<'_> {
    fn event(&self, event: Event<'_>) {
        let message = match event {
            Event::Diagnostic { diagnostic, .. } => Digest::of_key(diagnostic),
            Event::Log { package, text } => Digest::of_key(&(package, text)),
            _ => return self.outer.emit(event),
        };
        let mut given = self.given.lock().unwrap_or_else(PoisonError::into_inner);
        let count = given.entry(message).or_default();
        if !self.is_retry.load(Ordering::Relaxed) {
            *count += 1;
        } else if *count > 0 {
            *count -= 1;
            return;
        }
        drop(given);
        self.outer.emit(event);
    }

    fn wants_invocations(&self) -> bool {
        self.outer.wants_invocations()
    }
}

/// A thread that was waiting for the query that unwound is cancelled by salsa, and may be the first to arrive here.
fn is_unavailable(payload: &(dyn Any + Send)) -> bool {
    payload.is::<Unavailable>() || beskid_analysis::is_cancellation(payload)
}

impl Compiler {
    /// Runs `work` on the compilation of a plan, and stores what that has made. On rare occasions `work` is cut short
    /// and run again.
    pub fn compile<T>(
        &mut self,
        plan: &Arc<CompilePlan>,
        files: &Files,
        pipeline: Pipeline<'_>,
        mut work: impl FnMut(&mut Compilation<'_>) -> Option<T>,
    ) -> Option<T> {
        let observer = WithoutRepeats { outer: pipeline, is_retry: false.into(), given: Mutex::default() };
        let pipeline = Pipeline::new(&observer);
        match catch_unwind(AssertUnwindSafe(|| self.compile_once(plan, files, pipeline, false, &mut work))) {
            Ok(result) => return result,
            Err(payload) if is_unavailable(&*payload) => self.forget(),
            Err(panic) => resume_unwind(panic),
        }
        observer.is_retry.store(true, Ordering::Relaxed);
        self.compile_once(&Arc::new(plan.reread()), files, pipeline, true, work)
    }
}
