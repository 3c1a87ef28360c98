//! `mod.collect`, `mod.generate` and `syntax.generation`, round after round until the program stays the same.
//!
//! What one job makes in one round is one segment of the next generation. So a round in which a job is up to date
//! neither loads nor looks at anything that the job generated.

mod failures;
mod headers;
mod macros;
mod units;

use std::sync::Arc;

use beskid_analysis::{Database, Generation, Module, Segment, Semantics};
use beskid_diagnostics::{Diagnostic, Location, codes};
use beskid_digest::Digest;
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::Request;
use beskid_pipeline::Phase;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use self::failures::Failures;
use self::macros::Calls;
use self::units::{Emitted, JobEmitted, Made};
use crate::calls::{Call, JobFailure, RunningJob, Summary};
use crate::collect::{Collected, Targets};
use crate::job::{Job, attribute_module};
use crate::reads::{ProgramReader, Stage};
use crate::{Host, Stopped};

/// What the rounds have come to.
pub struct Generated {
    pub generation: Generation,
    /// What the mods reported in the last round.
    pub reported: Vec<Diagnostic>,
    /// The errors for generators that panicked or went over a limit. The program lacks some of their output.
    pub failures: Vec<Diagnostic>,
    /// The place of each target that has got no output because of those.
    pub skipped: Vec<Option<Location>>,
}

/// One round of calls, on one generation.
#[derive(Clone, Copy)]
struct Step<'s> {
    stage: Stage,
    /// Tells its segments from those of the other rounds.
    name: &'s str,
    made: &'s Made,
    failures: &'s Failures,
}

impl Step<'_> {
    fn segment_name(self, job: &Job<'_>) -> String {
        format!("{} {} for {} from {}", job.registration.type_id, job.contract().name(), job.package_id, self.name)
    }
}

/// What the generators made in one round.
#[derive(Default)]
struct Round<'h> {
    /// The jobs that made any unit, in schedule order.
    outputs: Vec<(&'h Job<'h>, JobEmitted)>,
    diagnostics: Vec<Diagnostic>,
    skipped: Vec<Option<Location>>,
}

/// What one job made in one round, and the places of the calls that it left out.
#[derive(Serialize, Deserialize)]
struct JobSummary {
    emitted: Option<JobEmitted>,
    skipped: Vec<Option<Location>>,
}

impl Summary for JobSummary {
    fn entries(&self) -> Vec<Digest> {
        self.emitted.entries()
    }
}

impl<'a> Host<'a> {
    pub fn generate(&self, database: &mut Database, sources: &Generation) -> Result<Generated, Stopped> {
        let mut failures = Failures::default();
        let generated = self.run_rounds(database, sources, &mut failures);
        generated.map_err(|Stopped(errors)| Stopped([failures.errors, errors].concat()))
    }

    fn run_rounds(
        &self,
        database: &mut Database,
        sources: &Generation,
        failures: &mut Failures,
    ) -> Result<Generated, Stopped> {
        let made = Made::default();
        let mut collecting = Some(self.pipeline.enter(Phase::ModCollect));
        let (base, mut diagnostics) = self.declare_attributes(database, sources, &made)?;
        let (mut current, mut merged) = (base.clone(), Round::default());
        let mut rounds_changed = vec![0; self.plan.mods.len()];
        loop {
            let collecting = collecting.take().unwrap_or_else(|| self.pipeline.enter(Phase::ModCollect));
            let snapshot = database.snapshot(current.program);
            let stage = Stage { generation: current.number, is_checked: false };
            let name = &format!("generation {}", current.number);
            let collected = self.collect(snapshot.semantics(), stage)?;
            drop(collecting);
            let generating = self.pipeline.enter(Phase::ModGenerate);
            let (step, latest) = loop {
                let step = Step { stage, name, made: &made, failures };
                match self.run_generators_and_expanders(snapshot.semantics(), step, &collected) {
                    Ok(latest) => break (step, latest),
                    Err(failure) => failures.add(failure)?,
                }
            };
            drop(generating);
            drop(snapshot);

            let _merging = self.pipeline.enter(Phase::SyntaxGeneration);
            let has_changed = self.count_changes(&merged, &latest, &mut rounds_changed)?;
            if let Some(errors) =
                latest.outputs.iter().find_map(|(_, output)| output.misplaced.clone()).filter(|_| has_changed)
            {
                return Err(Stopped(errors));
            }
            // Even if the trees are the same, they may now stand for other nodes.
            let number = current.number + u32::from(has_changed);
            let segments = [base.segments.clone(), self.segments(database, &current, &latest, step)].concat();
            current = base.with(database, &format!("generation {number}"), segments);
            current.number = number;
            if !has_changed {
                diagnostics.extend(collected.diagnostics.into_iter().chain(latest.diagnostics));
                let (failures, skipped) = (std::mem::take(&mut failures.errors), latest.skipped);
                return Ok(Generated { generation: current, reported: diagnostics, failures, skipped });
            }
            merged = latest;
        }
    }

    fn declare_attributes(
        &self,
        database: &mut Database,
        sources: &Generation,
        made: &Made,
    ) -> Result<(Generation, Vec<Diagnostic>), Stopped> {
        let stage = Stage { generation: 0, is_checked: false };
        let step = Step { stage, name: "the sources", made, failures: &Failures::default() };
        let jobs: Vec<_> = self.jobs_of(&[Contract::AttributeGenerator]).map(|job| (job, ())).collect();
        let round = self.run_round(database.snapshot(sources.program).semantics(), step, &jobs, |running, _, ()| {
            (vec![Call::new(running.world.job, Request::Attributes, None)], Vec::new())
        })?;
        let mut base = sources.clone();
        let attribute_modules = &mut Arc::make_mut(&mut base.settings).attribute_modules;
        for planned in &self.plan.mods {
            let module = attribute_module(planned.id());
            for used in &planned.acts_on {
                attribute_modules.entry(Symbol::new(&self.plan.packages[used.package].id)).or_default().push(module);
            }
        }
        let segments =
            [sources.segments.clone(), self.segments(database, sources, &round, step), self.declare_macros()].concat();
        Ok((base.with(database, "generation 0", segments), round.diagnostics))
    }

    fn run_generators_and_expanders(
        &self,
        semantics: Semantics<'_>,
        step: Step<'_>,
        collected: &Collected<'a>,
    ) -> Result<Round<'_>, JobFailure> {
        let generators = self.jobs_of(&[Contract::Generator, Contract::GrammarGenerator]);
        let jobs: Vec<_> = generators.map(|job| (job, collected.targets(job))).collect();
        let mut round = self.run_round(semantics, step, &jobs, |running, semantics, targets| {
            let collected_by = targets.collected_by();
            running.given = Digest::of(&collected_by);
            (self.generator_calls(running, semantics, targets), collected_by)
        })?;
        let expanded = self.run_expanders(semantics, step, Calls::All)?;
        round.outputs.extend(expanded.outputs);
        round.diagnostics.extend(expanded.diagnostics);
        round.skipped.extend(expanded.skipped);
        Ok(round)
    }

    /// One call for each target that is a declaration of the job's package, and one for all the others together.
    fn generator_calls(&self, running: &RunningJob<'_>, semantics: Semantics<'_>, targets: &Targets) -> Vec<Call> {
        let (job, targets) = (running.world.job, targets.load(self.engine.storage()));
        let own_call = |semantics: Semantics<'_>, &id: &Symbol| {
            let call = Call::new(job, Request::Generate { targets: vec![id] }, Some(id));
            // Asking the engine first spares loading the target's file.
            let is_own = running.is_up_to_date::<Emitted>(semantics, &call) || own_module(semantics, job, id).is_some();
            if is_own { Ok(call) } else { Err(id) }
        };
        let (mut calls, mut others) = (Vec::new(), Vec::new());
        for call in semantics.par_map(targets.as_deref().unwrap_or_default(), own_call) {
            match call {
                Ok(call) => calls.push(call),
                Err(id) => others.push(id),
            }
        }
        if targets.is_none() || !others.is_empty() {
            calls.push(Call::new(job, Request::Generate { targets: others }, None));
        }
        calls
    }

    /// `calls` gives the calls of a job, and the names of the attributes by which its targets were found.
    fn run_round<'h, I: Serialize + Sync>(
        &'h self,
        semantics: Semantics<'_>,
        step: Step<'_>,
        jobs: &[(&'h Job<'a>, I)],
        calls: impl Fn(&mut RunningJob<'_>, Semantics<'_>, &I) -> (Vec<Call>, Vec<Symbol>) + Sync,
    ) -> Result<Round<'h>, JobFailure> {
        let storage = self.engine.storage();
        let given: Vec<_> = jobs.iter().map(|(job, inputs)| (*job, (inputs, step.failures.skipped_in(job)))).collect();
        let outputs = self.run_jobs(semantics, step.stage, &given, |running, semantics, (inputs, skipped)| {
            let (mut calls, collected_by) = calls(running, semantics, inputs);
            let place = |call: Call| ProgramReader::new(semantics, running.world, call.id).place_of(&call);
            let skipped = calls.extract_if(.., |call| skipped.contains(call)).map(place).collect();
            let emitted = running.call(semantics, &calls, |reader, call, found| {
                step.made.of_call(storage, reader, call, found, &collected_by)
            })?;
            Ok(JobSummary {
                emitted: step.made.of_job(storage, step.segment_name(running.world.job), emitted),
                skipped,
            })
        })?;
        let mut round = Round::default();
        for (&(job, _), output) in jobs.iter().zip(outputs) {
            round.outputs.extend(output.summary.emitted.map(|emitted| (job, emitted)));
            round.skipped.extend(output.summary.skipped);
            round.diagnostics.extend(output.diagnostics);
        }
        Ok(round)
    }

    /// The segments for what a round made from `before`. Those that it made again stay the very same.
    fn segments(&self, database: &Database, before: &Generation, round: &Round<'_>, step: Step<'_>) -> Vec<Segment> {
        let unchanged: FxHashMap<Digest, &Segment> =
            before.segments.iter().map(|segment| (segment.id(), segment)).collect();
        let segment = |(job, JobEmitted { segment: id, .. }): &(&Job<'_>, JobEmitted)| {
            unchanged.get(id).copied().cloned().unwrap_or_else(|| {
                let name = step.segment_name(job);
                let known = database.segment(&name, *id).or_else(|| step.made.segment(&name, *id));
                known.unwrap_or_else(|| self.engine.storage().generated_segment(name, *id))
            })
        };
        round.outputs.iter().map(segment).collect()
    }

    /// Whether this round changes the program.
    fn count_changes(
        &self,
        merged: &Round<'_>,
        latest: &Round<'_>,
        rounds_changed: &mut [u32],
    ) -> Result<bool, Stopped> {
        let expanded = [merged, latest].map(|round| self.expanded_in(round));
        let uncounted = macros::uncounted_calls(&expanded[0], &expanded[1]);
        let mut has_changed = !uncounted.is_empty();
        for (planned, rounds) in self.plan.mods.iter().zip(rounds_changed) {
            let [before, after] = [(&merged.outputs[..], &expanded[0]), (&latest.outputs[..], &expanded[1])].map(
                |(outputs, expanded)| {
                    let generated = outputs
                        .iter()
                        .filter(|(job, output)| job.mod_id() == planned.id() && output.expanded.is_none());
                    let expanded = expanded
                        .iter()
                        .filter(|(mod_id, call)| *mod_id == planned.id() && !uncounted.contains(&call.id));
                    generated.map(|(_, output)| output.trees).chain(expanded.map(|(_, call)| call.trees))
                },
            );
            if before.eq(after) {
                continue;
            }
            has_changed = true;
            *rounds += 1;
            let limit = planned.settings().max_generator_rounds;
            if *rounds > limit {
                let error = Diagnostic::new(
                    codes::E1832,
                    format!("mod `{}` still changes the program after {limit} rounds", planned.id()),
                );
                let help = "it may generate what it then collects, without end; if it needs more rounds, raise `maxGeneratorRounds`";
                return Err(error
                    .at(planned.dependency.clone().or_else(|| planned.package().manifest.clone()))
                    .with_help(help)
                    .into());
            }
        }
        Ok(has_changed)
    }
}

/// The module of a target that is a declaration of the job's package.
fn own_module(semantics: Semantics<'_>, job: &Job<'_>, target: Symbol) -> Option<Module> {
    semantics.def_by_id(target.as_str()).filter(|def| def.package.id == job.package_id).map(|def| def.module)
}
