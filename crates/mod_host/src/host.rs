//! The `Host`, which holds the mods of one compilation and all that their phases share.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use beskid_diagnostics::Diagnostic;
use beskid_engine::Engine;
use beskid_pipeline::Pipeline;
use beskid_project::CompilePlan;

use crate::calls::ThisBuild;
use crate::invoker::ContractInvoker;
use crate::job::Job;
use crate::load::LoadedMod;

/// The errors that ended the work of the mods. None of it was merged.
#[derive(Debug)]
pub struct Stopped(pub Vec<Diagnostic>);

impl From<Diagnostic> for Stopped {
    fn from(error: Diagnostic) -> Stopped {
        Stopped(vec![error])
    }
}

pub struct Host<'a> {
    pub(crate) plan: &'a CompilePlan,
    /// In schedule order.
    pub(crate) jobs: Vec<Job<'a>>,
    pub(crate) invoker: &'a dyn ContractInvoker,
    pub(crate) engine: &'a Engine,
    pub(crate) pipeline: Pipeline<'a>,
    pub(crate) consulted: Mutex<BTreeSet<PathBuf>>,
    pub(crate) this_build: ThisBuild,
}

impl<'a> Host<'a> {
    /// The settings of `engine` must cover the plan's manifests and [`crate::load::settings_digest`].
    pub fn new(
        plan: &'a CompilePlan,
        mods: &'a [LoadedMod],
        invoker: &'a dyn ContractInvoker,
        engine: &'a Engine,
        pipeline: Pipeline<'a>,
    ) -> Host<'a> {
        let (consulted, this_build) = Default::default();
        Host { plan, jobs: Job::all(plan, mods), invoker, engine, pipeline, consulted, this_build }
    }

    /// The files and directories that mods read or looked for.
    pub fn finish(self) -> BTreeSet<PathBuf> {
        self.consulted.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
