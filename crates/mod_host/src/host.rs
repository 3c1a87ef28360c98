//! The mods of one compilation, and what they work with.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use beskid_diagnostics::Diagnostic;
use beskid_pipeline::Pipeline;
use beskid_project::CompilePlan;
use beskid_store::Cache;

use crate::Results;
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
    pub(crate) results: &'a mut Results,
    pub(crate) cache: &'a Cache,
    pub(crate) pipeline: Pipeline<'a>,
    pub(crate) consulted: Mutex<BTreeSet<PathBuf>>,
}

impl<'a> Host<'a> {
    pub fn new(
        plan: &'a CompilePlan,
        mods: &'a [LoadedMod],
        invoker: &'a dyn ContractInvoker,
        results: &'a mut Results,
        cache: &'a Cache,
        pipeline: Pipeline<'a>,
    ) -> Host<'a> {
        results.begin_build();
        Host::resume(plan, mods, invoker, results, cache, pipeline)
    }

    /// For more work in a build whose host has finished.
    pub fn resume(
        plan: &'a CompilePlan,
        mods: &'a [LoadedMod],
        invoker: &'a dyn ContractInvoker,
        results: &'a mut Results,
        cache: &'a Cache,
        pipeline: Pipeline<'a>,
    ) -> Host<'a> {
        Host { plan, jobs: Job::all(plan, mods), invoker, results, cache, pipeline, consulted: Mutex::default() }
    }

    /// Stores the new results, and gives the files and directories that mods read or looked for.
    pub fn finish(self) -> BTreeSet<PathBuf> {
        self.results.save(self.cache);
        self.consulted.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
