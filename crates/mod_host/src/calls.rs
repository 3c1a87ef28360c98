//! Runs the jobs of one step, and the calls of each job, as tasks of the engine.
//!
//! There are three ways to a call's result, each slower than the one before. If none of the facts behind it has
//! changed, the engine has it. If one has, an earlier record may still hold, since the mod may get the same answers to
//! its own questions. Otherwise the mod runs. A job whose calls are all up to date is skipped as a whole.

mod batches;
mod events;
mod records;

use std::marker::PhantomData;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use beskid_analysis::Semantics;
use beskid_diagnostics::Diagnostic;
use beskid_digest::Digest;
use beskid_engine::{Blob, Task, Tasks};
use beskid_mod_abi::protocol::{Read, Request, Subtree};
use beskid_syntax::Symbol;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use self::events::{CallReport, Events};
use self::records::Records;
pub(crate) use self::records::{Found, RecordedRead};
use crate::host::lock;
use crate::job::Job;
use crate::reads::{ProgramReader, Stage, World};
use crate::{Host, Stopped, report};

#[derive(Debug, Serialize)]
pub(crate) struct Call {
    pub(crate) request: Request,
    /// The declaration, file or node that it is about.
    pub(crate) target: Option<Symbol>,
    pub(crate) id: Symbol,
}

impl Call {
    pub(crate) fn new(job: &Job<'_>, request: Request, target: Option<Symbol>) -> Call {
        Call { request, target, id: job.invocation_id(target) }
    }

    /// What it is sure to want, and so gets with its request.
    fn prefetched(&self, reader: &ProgramReader<'_>) -> Vec<Read> {
        let subtree = match self.request {
            Request::Attributes | Request::Collect => return Vec::new(),
            Request::Generate { .. } => self.target.map(Subtree::Declaration),
            Request::Analyze { file } => Some(Subtree::File(file)),
            Request::Expand { call } => Some(Subtree::MacroCall(call)),
            Request::Rewrite { node } => Some(node.subtree),
        };
        subtree.map(Read::Subtree).into_iter().chain(reader.own_attributes().map(Read::Attribute)).collect()
    }
}

/// What a step keeps of a call or of a job. Every build decodes that of each job, so it should be small.
pub(crate) trait Summary: Serialize + DeserializeOwned + Send {
    /// The entries of the cache that it refers to.
    fn entries(&self) -> Vec<Digest> {
        Vec::new()
    }
}

/// What the calls of one build share.
#[derive(Default)]
pub(crate) struct ThisBuild {
    records: Records,
    events: Events,
}

#[derive(Serialize)]
struct CallTask<'c, T> {
    job: usize,
    stage: Stage,
    call: &'c Call,
    given: Digest,
    summary: PhantomData<T>,
}

#[derive(Serialize, Deserialize)]
struct CallOutput<T> {
    summary: T,
    report: CallReport,
    /// What the mod reported while it ran.
    diagnostics: Vec<Diagnostic>,
    entries: Vec<Digest>,
}

impl<T: Summary> Task for CallTask<'_, T> {
    type Output = CallOutput<T>;

    fn entries(output: &CallOutput<T>) -> Vec<Digest> {
        [output.summary.entries(), output.entries.clone()].concat()
    }
}

#[derive(Serialize)]
struct JobTask<T> {
    job: usize,
    stage: Stage,
    summary: PhantomData<T>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct JobOutput<T> {
    pub(crate) summary: T,
    /// What the mod reported while its calls ran.
    pub(crate) diagnostics: Vec<Diagnostic>,
    reports: Blob<Vec<CallReport>>,
    has_log: bool,
}

impl<T: Summary> Task for JobTask<T> {
    type Output = JobOutput<T>;

    fn entries(output: &JobOutput<T>) -> Vec<Digest> {
        [output.summary.entries(), vec![output.reports.0]].concat()
    }
}

/// Why the jobs of a step have stopped.
pub(crate) struct JobFailure {
    pub(crate) errors: Stopped,
    pub(crate) job: usize,
    pub(crate) type_id: Symbol,
    /// The digest of the call in which the mod's own code failed, if that is the cause.
    pub(crate) aborted_call: Option<Digest>,
}

impl From<JobFailure> for Stopped {
    fn from(failure: JobFailure) -> Stopped {
        failure.errors
    }
}

/// A job that is out of date, while its calls are made.
pub(crate) struct RunningJob<'r> {
    host: &'r Host<'r>,
    tasks: &'r Tasks,
    pub(crate) world: World<'r>,
    /// Covers what the summaries of its calls are made from, besides the calls and the program.
    pub(crate) given: Digest,
    /// Those of its calls so far.
    results: Mutex<(Vec<CallReport>, Vec<Diagnostic>)>,
}

/// Lets parallel work end at its first failure. All items before that one are still done, so that the same failure is
/// reported however the work was shared out.
struct FirstFailure(AtomicUsize);

impl FirstFailure {
    fn new() -> FirstFailure {
        FirstFailure(AtomicUsize::new(usize::MAX))
    }

    fn is_before(&self, position: usize) -> bool {
        self.0.load(Ordering::Relaxed) < position
    }

    fn note(&self, position: usize) {
        self.0.fetch_min(position, Ordering::Relaxed);
    }
}

impl<'a> Host<'a> {
    /// Runs jobs side by side, and gives their outputs in order, or the errors of the first that fails. Each comes with
    /// what `work` needs besides the program, which must be all that it differs by from one build to the next.
    pub(crate) fn run_jobs<I: Serialize + Sync, T: Summary>(
        &self,
        semantics: Semantics<'_>,
        stage: Stage,
        jobs: &[(&Job<'a>, I)],
        work: impl Fn(&mut RunningJob<'_>, Semantics<'_>, &I) -> Result<T, Stopped> + Sync,
    ) -> Result<Vec<JobOutput<T>>, JobFailure> {
        if jobs.is_empty() {
            return Ok(Vec::new());
        }
        let (numbered, first_failure) = (Vec::from_iter(jobs.iter().enumerate()), FirstFailure::new());
        let results = self.engine.with_tasks(semantics, |tasks| {
            semantics.par_map(&numbered, |semantics, &(position, (job, inputs))| {
                if first_failure.is_before(position) {
                    return None;
                }
                let task = JobTask { job: job.index, stage, summary: PhantomData };
                let result = tasks.try_run(semantics, job.package_id, &task, Digest::of(inputs), || {
                    let (world, given, results) = (self.world(job, stage), Digest::default(), Mutex::default());
                    let mut running = RunningJob { host: self, tasks, world, given, results };
                    let summary = work(&mut running, semantics, inputs);
                    running.finish(summary)
                });
                Some(result.inspect_err(|_| first_failure.note(position)))
            })
        });
        let mut outputs = Vec::with_capacity(jobs.len());
        for ((job, _), result) in jobs.iter().zip(results) {
            match result.expect("a job is skipped only after a failure") {
                Ok(output) => {
                    if output.has_log || self.pipeline.wants_invocations() {
                        self.report_calls(job, &self.engine.storage().require(output.reports));
                    }
                    outputs.push(output);
                }
                Err((errors, reports)) => {
                    self.report_calls(job, &reports);
                    let aborted_call = reports.last().filter(|last| last.has_aborted).map(|last| last.record);
                    return Err(JobFailure { errors, job: job.index, type_id: job.registration.type_id, aborted_call });
                }
            }
        }
        Ok(outputs)
    }

    pub(crate) fn world<'r>(&'r self, job: &'r Job<'a>, stage: Stage) -> World<'r> {
        World { plan: self.plan, job, stage, consulted: &self.consulted }
    }
}

impl RunningJob<'_> {
    fn finish<T>(self, summary: Result<T, Stopped>) -> Result<JobOutput<T>, (Stopped, Vec<CallReport>)> {
        let (reports, diagnostics) = std::mem::take(&mut *lock(&self.results));
        let has_log = reports.iter().any(|report| !report.log.is_empty());
        match summary {
            Ok(summary) => Ok(JobOutput { summary, diagnostics, reports: self.tasks.storage().put(&reports), has_log }),
            Err(stopped) => Err((stopped, reports)),
        }
    }

    fn task<'c, T>(&self, call: &'c Call) -> CallTask<'c, T> {
        CallTask { job: self.world.job.index, stage: self.world.stage, call, given: self.given, summary: PhantomData }
    }

    /// Whether the job made this call before, and nothing that it or its summary was made from has changed.
    pub(crate) fn is_up_to_date<T: Summary>(&self, semantics: Semantics<'_>, call: &Call) -> bool {
        self.tasks.recall(semantics, &self.task::<T>(call)).is_some()
    }

    /// A summary of each call, or the errors of the first that fails. What `summarize` reads counts as read by the
    /// call, but changing it never makes the mod run again.
    pub(crate) fn call<T: Summary>(
        &self,
        semantics: Semantics<'_>,
        calls: &[Call],
        summarize: impl Fn(&ProgramReader<'_>, &Call, &Found) -> Result<T, Stopped> + Sync,
    ) -> Result<Vec<T>, Stopped> {
        let recalled: Vec<_> = calls.iter().map(|call| self.tasks.recall(semantics, &self.task::<T>(call))).collect();
        let outdated = calls.iter().zip(&recalled).filter(|(_, recalled)| recalled.is_none()).map(|(call, _)| call);
        let complete = |semantics: Semantics<'_>, call: &Call, found: Found| {
            let reader = ProgramReader::new(semantics, self.world, call.id);
            let report = CallReport::of(call, &found);
            let ((summary, diagnostics), reads) =
                semantics.record(|| (summarize(&reader, call, &found), reader.reported(call, &found.record.reported)));
            let summary = summary.map_err(|stopped| (stopped, report.clone()))?;
            let output = CallOutput { summary, report, diagnostics, entries: found.entries };
            self.tasks.remember(semantics, &self.task(call), &[found.facts, vec![reads]].concat(), &output);
            Ok(output)
        };
        let mut completed = self.complete_all(semantics, &Vec::from_iter(outdated), complete).into_iter();

        let (reports, diagnostics) = &mut *lock(&self.results);
        let mut summaries = Vec::with_capacity(calls.len());
        for recalled in recalled {
            match recalled.map(Ok).or_else(|| completed.next()?).expect("a call is skipped only after a failure") {
                Ok(output) => {
                    reports.push(output.report);
                    diagnostics.extend(output.diagnostics);
                    summaries.push(output.summary);
                }
                Err((stopped, report)) => {
                    reports.push(report);
                    return Err(stopped);
                }
            }
        }
        Ok(summaries)
    }

    /// Finds or makes the record of each call, and hands it to `complete`. Calls after a failure may be left out.
    fn complete_all<T: Send>(
        &self,
        semantics: Semantics<'_>,
        calls: &[&Call],
        complete: impl Fn(Semantics<'_>, &Call, Found) -> Result<T, (Stopped, CallReport)> + Sync,
    ) -> Vec<Option<Result<T, (Stopped, CallReport)>>> {
        let Some(cache) = (!calls.is_empty()).then(|| self.host.records_of(self.world)) else { return Vec::new() };
        let earlier = semantics.par_map(calls, |semantics, call| {
            cache.find(semantics, call).map(|found| complete(semantics, call, found))
        });
        let missed =
            calls.iter().zip(&earlier).filter_map(|(&call, earlier)| Some((call, earlier.as_ref().err()?.clone())));
        let mut fresh =
            batches::run(self.host.invoker, semantics, self.world, &Vec::from_iter(missed), |semantics, ran| {
                let (call, events) = (ran.call, &self.host.this_build.events);
                match ran.result {
                    Ok((record, facts)) => {
                        let found = cache.add(semantics, call, record, facts);
                        events.note_run(found.id, ran.run);
                        complete(semantics, call, found)
                    }
                    Err(failed) => {
                        let report = CallReport::of_failure(call, &failed);
                        events.note_run(report.record, ran.run);
                        Err((
                            report::failure(&ProgramReader::new(semantics, self.world, call.id), call, &failed.refusal),
                            report,
                        ))
                    }
                }
            })
            .into_iter();
        earlier.into_iter().map(|earlier| earlier.ok().or_else(|| fresh.next()?)).collect()
    }
}

// The engine logs the names of tasks, and a summary is no part of the name.
impl<T> std::fmt::Debug for CallTask<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the call {} in {:?}", self.call.id, self.stage)
    }
}

impl<T> std::fmt::Debug for JobTask<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "job {} in {:?}", self.job, self.stage)
    }
}
