//! `mod.collect`, `mod.generate` and `syntax.generation`, round after round until the program stays the same.

mod headers;
mod macros;

use std::sync::Arc;

use beskid_analysis::{
    Anchor, AttributeScope, ChangeKind, Database, Generation, Module, Origins, Semantics, Unit, UnitHeader,
};
use beskid_diagnostics::{Diagnostic, Severity, codes};
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::{Read, Request};
use beskid_pipeline::Phase;
use beskid_syntax::{NodeId, Symbol};

use crate::calls::{Call, View};
use crate::job::{Job, attribute_module};
use crate::output::{CheckedOutput, ModuleOutput};
use crate::reads::Stage;
use crate::results::CallRecord;
use crate::{Host, Stopped, report};

/// A call of this round, and what it gave.
struct CompletedCall {
    /// An index into the host's jobs.
    job: usize,
    call: Call,
    /// One for each of its outputs.
    headers: Vec<UnitHeader>,
    record: Arc<CallRecord>,
}

impl CompletedCall {
    fn outputs(&self) -> impl Iterator<Item = (&UnitHeader, &ModuleOutput)> {
        self.headers.iter().zip(outputs_of(&self.record))
    }
}

fn outputs_of(record: &CallRecord) -> &[ModuleOutput] {
    if let CheckedOutput::Items(outputs) = &record.output { outputs } else { &[] }
}

/// What the Collectors of one step found.
pub(crate) struct Collected(Vec<CompletedCall>);

impl<'a> Host<'a> {
    /// The last generation, and what the mods reported on the way to it.
    pub fn generate(
        &mut self,
        database: &mut Database,
        sources: &Generation,
    ) -> Result<(Generation, Vec<Diagnostic>), Stopped> {
        let collecting = self.pipeline.enter(Phase::ModCollect);
        let (base, mut diagnostics) = self.declare_attributes(database, sources)?;
        let mut collecting = Some(collecting);
        let (mut current, mut merged) = (base.clone(), Vec::new());
        let mut rounds_changed = vec![0; self.plan.mods.len()];
        loop {
            let collecting = collecting.take().unwrap_or_else(|| self.pipeline.enter(Phase::ModCollect));
            let view =
                View::new(database.snapshot(current.program), Stage { generation: current.number, is_checked: false });
            let collected =
                self.collect(&view, |contract| matches!(contract, Contract::Generator | Contract::GrammarGenerator))?;
            drop(collecting);
            let latest = self.pipeline.phase(Phase::ModGenerate, || {
                let mut latest = self.run_generators(&view, &collected)?;
                latest.extend(self.run_expanders(&view, |_| true)?);
                Ok::<_, Stopped>(latest)
            })?;

            let _merging = self.pipeline.enter(Phase::SyntaxGeneration);
            if !self.count_changes(view.snapshot.semantics(), &merged, &latest, &mut rounds_changed)? {
                diagnostics.extend(self.reported(&view, collected.0.iter().chain(&latest)));
                drop(view);
                // The trees are the same, but they may now stand for other nodes.
                self.units(database, &latest);
                return Ok((current, diagnostics));
            }
            self.check_destinations(view.snapshot.semantics(), &latest)?;
            drop(view);
            let (number, units) = (current.number + 1, [&base.units[..], &self.units(database, &latest)].concat());
            current = Generation { number, ..base.with(database, &format!("generation {number}"), units) };
            merged = latest;
        }
    }

    fn declare_attributes(
        &mut self,
        database: &mut Database,
        sources: &Generation,
    ) -> Result<(Generation, Vec<Diagnostic>), Stopped> {
        let view = View::new(database.snapshot(sources.program), Stage { generation: 0, is_checked: false });
        let mut done = Vec::new();
        for (index, job) in self.jobs_of(|contract| contract == Contract::AttributeGenerator) {
            done.extend(self.run(
                &view,
                index,
                vec![(Call::new(&job, Request::Attributes, None), job.attribute_module())],
                &[],
            )?);
        }
        let diagnostics = self.reported(&view, done.iter());
        drop(view);
        let mut base = sources.clone();
        for planned in &self.plan.mods {
            let packages = planned.acts_on.iter().map(|used| Symbol::new(&self.plan.packages[used.package].id));
            base.attribute_scopes
                .extend(packages.map(|package| AttributeScope { package, module: attribute_module(planned.id()) }));
        }
        let units = [&sources.units[..], &self.units(database, &done), &self.declare_macros(database)].concat();
        Ok((base.with(database, "generation 0", units), diagnostics))
    }

    pub(crate) fn jobs_of(&self, wanted: impl Fn(Contract) -> bool) -> Vec<(usize, Job<'a>)> {
        self.jobs.iter().cloned().enumerate().filter(|(_, job)| wanted(job.contract())).collect()
    }

    /// Each call comes with the module that its items land in unless it says otherwise. `collected_by` are the names of
    /// the attributes by which the job's targets were found.
    fn run(
        &mut self,
        view: &View,
        job: usize,
        calls: Vec<(Call, Module)>,
        collected_by: &[Symbol],
    ) -> Result<Vec<CompletedCall>, Stopped> {
        let (calls, homes): (Vec<_>, Vec<_>) = calls.into_iter().unzip();
        let records = self.call(view, &self.jobs[job].clone(), &calls)?;
        let mut completed = Vec::with_capacity(calls.len());
        for ((call, home), record) in calls.into_iter().zip(homes).zip(records) {
            let reader = self.reader(view.snapshot.semantics(), view.stage, &self.jobs[job], &call);
            let headers = headers::headers(&reader, outputs_of(&record), home, collected_by)
                .map_err(|refusal| report::failure(&reader, &call, &refusal))?;
            completed.push(CompletedCall { job, call, headers, record });
        }
        Ok(completed)
    }

    /// Runs the Collectors of each mod that has one of the `served` contracts.
    pub(crate) fn collect(&mut self, view: &View, served: impl Fn(Contract) -> bool) -> Result<Collected, Stopped> {
        let mut done = Vec::new();
        for (index, job) in self.jobs_of(|contract| contract == Contract::Collector) {
            // A mod of Collectors alone still has them run, once in each round, for what they report.
            let mut beside = self.jobs.iter().filter(|other| other.is_beside(&job));
            if !view.stage.is_checked || beside.any(|other| served(other.contract())) {
                done.extend(self.run(
                    view,
                    index,
                    vec![(Call::new(&job, Request::Collect, None), Module::default())],
                    &[],
                )?);
            }
        }
        Ok(Collected(done))
    }

    /// The calls of the Collectors that serve a job: its own type's if that is one, or else all of its mod's.
    fn collectors<'c>(&self, job: &Job<'_>, collected: &'c Collected) -> Vec<&'c CompletedCall> {
        let beside: Vec<_> = collected.0.iter().filter(|done| self.jobs[done.job].is_beside(job)).collect();
        let own = beside.iter().find(|done| self.jobs[done.job].registration.type_id == job.registration.type_id);
        own.map_or_else(|| beside.clone(), |&own| vec![own])
    }

    /// The names of the attributes by which a job's Collectors looked for targets.
    fn collected_by(&self, job: &Job<'_>, collected: &Collected) -> Vec<Symbol> {
        let reads = self.collectors(job, collected).into_iter().flat_map(|done| &done.record.reads);
        reads
            .filter_map(|recorded| if let Read::WithAttribute(name) = recorded.read { Some(name) } else { None })
            .collect()
    }

    /// The targets that a job's Collectors found. Returns `None` if the mod has no Collector.
    pub(crate) fn targets(&self, job: &Job<'_>, collected: &Collected) -> Option<Vec<Symbol>> {
        let collectors = self.collectors(job, collected);
        let found = collectors
            .iter()
            .flat_map(|done| if let CheckedOutput::Targets(ids) = &done.record.output { &ids[..] } else { &[] });
        let mut targets: Vec<_> = found.copied().collect();
        if collectors.len() > 1 {
            targets.sort();
            targets.dedup();
        }
        (!collectors.is_empty()).then_some(targets)
    }

    fn run_generators(&mut self, view: &View, collected: &Collected) -> Result<Vec<CompletedCall>, Stopped> {
        let mut done = Vec::new();
        for (index, job) in
            self.jobs_of(|contract| matches!(contract, Contract::Generator | Contract::GrammarGenerator))
        {
            let targets = self.targets(&job, collected);
            let own_call = |semantics: Semantics<'_>, &id: &Symbol| {
                let def = semantics.def_by_id(id.as_str()).filter(|def| def.package.id == job.package_id).ok_or(id)?;
                Ok((Call::new(&job, Request::Generate { targets: vec![id] }, Some(id)), def.module))
            };
            let (mut calls, mut others) = (Vec::new(), Vec::new());
            for call in view.snapshot.par_map(targets.as_deref().unwrap_or_default(), own_call) {
                match call {
                    Ok(call) => calls.push(call),
                    Err(id) => others.push(id),
                }
            }
            if targets.is_none() || !others.is_empty() {
                let home = self.entry_module(view.snapshot.semantics(), &job);
                calls.push((Call::new(&job, Request::Generate { targets: others }, None), home));
            }
            done.extend(self.run(view, index, calls, &self.collected_by(&job, collected))?);
        }
        Ok(done)
    }

    /// The plan goes by the entry file's place, but the file may name another module.
    fn entry_module(&self, semantics: Semantics<'_>, job: &Job<'_>) -> Module {
        let entry = job.package.sources.iter().find(|source| source.module == job.package.entry_module);
        let unit = entry.and_then(|source| semantics.unit(Symbol::new(&source.path)));
        unit.map_or_else(|| Module::new(&job.package.entry_module), |unit| semantics.item_tree(unit).module)
    }

    /// Whether this round changes the program.
    fn count_changes(
        &self,
        semantics: Semantics<'_>,
        merged: &[CompletedCall],
        latest: &[CompletedCall],
        rounds_changed: &mut [u32],
    ) -> Result<bool, Stopped> {
        let uncounted = macros::uncounted_calls(semantics, merged, latest);
        let mut has_changed = !uncounted.is_empty();
        for (planned, rounds) in self.plan.mods.iter().zip(rounds_changed) {
            let [before, after] = [merged, latest].map(|round| {
                let own = round.iter().filter(|done| self.jobs[done.job].mod_id() == planned.id());
                let counted = own.filter(|done| !uncounted.contains(&done.call.id));
                counted.flat_map(CompletedCall::outputs).map(|(header, output)| (header, &output.tree))
            });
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

    /// A mod acts on the packages that depend on it, so it cannot put items into a module of any other.
    fn check_destinations(&self, semantics: Semantics<'_>, round: &[CompletedCall]) -> Result<(), Stopped> {
        for (done, module) in
            round.iter().flat_map(|done| done.outputs().filter_map(move |(_, output)| Some((done, output.module?))))
        {
            let job = &self.jobs[done.job];
            let owner = semantics.owner_of(module).map(|package| package.id);
            let is_path = module.path().split('.').all(beskid_syntax::is_name);
            let problem = match owner {
                Some(owner) if owner != job.package_id => format!("which belongs to the package `{owner}`"),
                None if !is_path => "which is not the path of a module".to_owned(),
                _ => continue,
            };
            let error = Diagnostic::new(
                codes::E1837,
                format!("{} puts an item into {:?}, {problem}", report::actor(job), module.path()),
            );
            return Err(Stopped(vec![error.at(job.manifest()), report::rolled_back("the round", job.manifest())]));
        }
        Ok(())
    }

    fn units(&self, database: &mut Database, round: &[CompletedCall]) -> Vec<Unit> {
        let mut units = Vec::new();
        for done in round {
            let (job, call) = (&self.jobs[done.job], &done.call);
            for (header, output) in done.outputs() {
                // What is wrong with generated code is shown at the macro call, the changed declaration or the target.
                let anchor = match (header.change.filter(|change| change.kind != ChangeKind::Expansion), &call.request)
                {
                    (Some(change), _) => Some(Anchor::Declaration { id: change.target, offset: 0 }),
                    (None, &Request::Expand { call }) => Some(Anchor::MacroCall { id: call, offset: 0 }),
                    (None, _) => call.target.map(|id| Anchor::Declaration { id, offset: 0 }),
                };
                let makers = vec![(NodeId(0), job.maker(call.target, anchor))];
                let origins = Origins { nodes: output.origins.clone(), makers };
                units.push(database.generated(*header, output.tree.clone(), Arc::new(origins)));
            }
        }
        units
    }

    fn reported<'d>(&self, view: &View, round: impl Iterator<Item = &'d CompletedCall>) -> Vec<Diagnostic> {
        let mut diagnostics = Vec::new();
        for done in round.filter(|done| !done.record.reported.is_empty()) {
            let reader = self.reader(view.snapshot.semantics(), view.stage, &self.jobs[done.job], &done.call);
            diagnostics
                .extend(done.record.reported.iter().filter_map(|reported| reader.diagnostic(&done.call, reported)));
            if done.record.reported.iter().any(|reported| reported.severity == Severity::Error) {
                diagnostics.extend(reader.attribute_errors(&done.call));
            }
        }
        diagnostics
    }
}
