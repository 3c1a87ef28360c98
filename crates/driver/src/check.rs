//! Runs the front end of a compilation: the phases from `parse` to `lower.ready`. Their order is fixed here and nowhere
//! else, so every command and the editor see the same program.

use std::sync::{Arc, PoisonError};

use beskid_analysis::{Database, Def, GeneratedCode, Generation, Snapshot};
use beskid_diagnostics::{Diagnostic, Location, codes};
use beskid_engine::Engine;
use beskid_mod_host::load::LoadedMod;
use beskid_mod_host::{EditedProgram, Fix, Generated, Host, NodeEdit, Rewritten, Stopped, Suggestion};
use beskid_pipeline::{Phase, Pipeline};
use beskid_project::CompilePlan;
use rustc_hash::FxHashSet;

use crate::follow_on::Losses;
use crate::gate::{Gate, GateOutcome, Interrupted, Purpose};
use crate::{Compilation, settings};

/// A program that is ready to be lowered.
pub struct Checked {
    /// What is compiled.
    pub generation: Generation,
    /// The same before any rewriting, which is what `suggestions` refer to.
    pub analyzed: Generation,
    pub suggestions: Vec<Suggestion>,
    pub mods: Vec<LoadedMod>,
    pub main: Option<Def>,
    pub(crate) engine: Arc<Engine>,
}

/// How far a check got.
#[derive(Default)]
pub struct Attempt {
    /// The program with all that mods had made of it when the check ended. It need not pass the gate.
    pub latest: Option<Generation>,
    /// It is there in spite of the errors that Analyzers report, and of warnings that the user has raised.
    pub checked: Option<Checked>,
    /// Whether no error was reported.
    pub is_clean: bool,
}

/// Is given what the mods have added to a program, and whether that is all. It is not if a generator has failed.
type CodeListener<'a> = &'a dyn Fn(GeneratedCode, bool);

impl Compilation<'_> {
    pub fn check(&mut self, purpose: Purpose) -> Option<Checked> {
        let attempt = self.attempt(purpose);
        let checked = attempt.checked.filter(|_| attempt.is_clean)?;
        self.pipeline.phase(Phase::LowerReady, || Some(checked))
    }

    /// As [`Compilation::check`], for those who want only the diagnostics.
    pub fn verify(&mut self) -> Option<()> {
        self.check(Purpose::Check).map(drop)
    }

    /// As [`Compilation::check`], for those who have a use for a program with errors.
    pub fn attempt(&mut self, purpose: Purpose) -> Attempt {
        self.attempt_with_listener(purpose, &|_, _| {})
    }

    /// As [`Compilation::attempt`], and calls `listener` before the gate, which an editor's answers need not wait for.
    pub fn attempt_with_listener(&mut self, purpose: Purpose, listener: CodeListener<'_>) -> Attempt {
        self.start_sharing();
        let (sources, syntax_errors) = self.parse();
        let Some(mods) = self.load_mods() else { return Attempt::default() };
        let attempt = self.run_mods_and_gate(purpose, sources, &syntax_errors, mods, listener);
        // The trees of a broken file lack some of its text, so nothing may be made of them.
        if syntax_errors.is_empty() { attempt } else { Attempt::default() }
    }

    fn load_mods(&self) -> Option<Vec<LoadedMod>> {
        if self.plan.mods.is_empty() {
            return Some(Vec::new());
        }
        if self.build.invoker.interrupt.is_raised() {
            return None;
        }
        self.reported(self.pipeline.phase(Phase::ModLoad, || self.loader.load(self.plan)))
    }

    fn engine(&self, mods: &[LoadedMod]) -> Arc<Engine> {
        let engine = Arc::new(Engine::new(self.build.storage.clone(), settings::digest(self.plan, mods)));
        self.build.engines.lock().unwrap_or_else(PoisonError::into_inner).push(engine.clone());
        if !self.is_for_dependency {
            *self.build.root_engine.lock().unwrap_or_else(PoisonError::into_inner) = Some(engine.clone());
        }
        engine
    }

    fn run_mods_and_gate(
        &mut self,
        purpose: Purpose,
        sources: Generation,
        syntax_errors: &[Diagnostic],
        mods: Vec<LoadedMod>,
        listener: CodeListener<'_>,
    ) -> Attempt {
        let (plan, pipeline, interrupt) = (self.plan, self.pipeline, &self.build.invoker.interrupt);
        let engine = &self.engine(&mods);
        let host = Host::new(plan, &mods, self.build.invoker, engine, pipeline);
        let (database, gate) = (&mut self.memory.database, Gate { plan, purpose, engine, interrupt });
        let mut front = FrontEnd { plan, database, gate, pipeline, listener, diagnostics: Vec::new(), latest: None };
        let without_mods = mods.is_empty().then(|| sources.clone());
        let outcome = front.run(Some(&host).filter(|_| !mods.is_empty()), sources, syntax_errors);
        let FrontEnd { mut diagnostics, latest, .. } = front;
        self.memory.generated = latest.clone().or(without_mods);
        self.build.consulted.lock().unwrap_or_else(PoisonError::into_inner).append(&mut host.finish());

        diagnostics.sort();
        diagnostics.dedup();
        let checked = outcome.map_err(|Stopped(errors)| diagnostics.extend(errors));
        let is_clean = self.report(diagnostics);
        Attempt { latest, checked: checked.ok().map(|checked| Checked { mods, ..checked }), is_clean }
    }

    /// Runs the Rewriters of `fixes` on the analyzed program. Returns `None` if one fails, after reporting that.
    ///
    /// The result takes the place of `checked.generation`, which must not be used afterwards.
    pub fn rewrite(&mut self, checked: &Checked, fixes: &[Fix]) -> Option<Rewritten> {
        let host = Host::new(self.plan, &checked.mods, self.build.invoker, &checked.engine, self.pipeline);
        let rewritten = host.rewrite(&mut self.memory.database, &checked.analyzed, fixes);
        self.reported(rewritten.map_err(|Stopped(errors)| errors))
    }

    /// Puts the trees of `edits` into the analyzed program. This too takes the place of `checked.generation`.
    pub fn apply_edits(&mut self, checked: &Checked, edits: &[&NodeEdit]) -> EditedProgram {
        beskid_mod_host::apply_edits(&mut self.memory.database, &checked.analyzed, edits)
    }

    pub fn snapshot(&self, generation: &Generation) -> Snapshot {
        self.memory.database.snapshot(generation.program)
    }
}

/// The work between `mod.load` and `lower.ready`.
struct FrontEnd<'a> {
    plan: &'a CompilePlan,
    database: &'a mut Database,
    gate: Gate<'a>,
    pipeline: Pipeline<'a>,
    listener: CodeListener<'a>,
    diagnostics: Vec<Diagnostic>,
    latest: Option<Generation>,
}

impl FrontEnd<'_> {
    fn run(
        &mut self,
        host: Option<&Host<'_>>,
        sources: Generation,
        syntax_errors: &[Diagnostic],
    ) -> Result<Checked, Stopped> {
        let (analyzed, lacking_output) = match host {
            Some(host) => self.generate(host, &sources, syntax_errors)?,
            None => {
                (self.listener)(sources.generated_code(), true);
                (sources, Vec::new())
            }
        };
        let losses = Losses::new(self.database.snapshot(analyzed.program).semantics(), syntax_errors, &lacking_output);
        let GateOutcome { mut main, merge_conflicts, diagnostics: mut found } = self.pass_gate(&analyzed, &losses)?;
        // A doubtful argument of an attribute has been reported as an error already, if a generator has failed on it.
        let errors = self.diagnostics.iter().filter(|reported| reported.is_error());
        let reported: FxHashSet<_> = errors.map(|error| (&error.location, &error.message)).collect();
        found.retain(|found| !reported.contains(&(&found.location, &found.message)));
        if !merge_conflicts.is_empty() {
            return Err(rolled_back("the merge of the generated code", merge_conflicts));
        }
        self.proceed_after(found)?;
        if !losses.is_empty() {
            // Analyzers still have their say on what parsed. If one fails, the likely cause is what did not.
            if let Some(Ok(analysis)) =
                host.filter(|_| lacking_output.is_empty()).map(|it| it.analyze(self.database, &analyzed))
            {
                self.diagnostics
                    .extend(losses.sift(self.database.snapshot(analyzed.program).semantics(), analysis.diagnostics));
            }
            return Err(Stopped(Vec::new()));
        }
        self.pipeline.phase(Phase::SemanticSnapshot, || ());

        let (mut generation, mut suggestions) = (analyzed.clone(), Vec::new());
        if let Some(host) = host {
            let analysis = host.analyze(self.database, &analyzed)?;
            suggestions = analysis.suggestions;
            self.diagnostics.extend(analysis.diagnostics);
            let rewritten =
                self.pipeline.phase(Phase::ModRewrite, || host.rewrite(self.database, &analyzed, &analysis.always))?;
            self.diagnostics.extend(
                rewritten.diagnostics.into_iter().chain(rewritten.declined.into_iter().map(|(_, error)| error)),
            );
            if !analysis.always.is_empty() {
                generation = self.pipeline.phase(Phase::SyntaxGeneration, || rewritten.generation);
                self.latest = Some(generation.clone());
                let outcome = self.pass_gate(&generation, &losses)?;
                main = outcome.main;
                let mut found = [outcome.merge_conflicts, outcome.diagnostics].concat();
                found.retain(|diagnostic| self.blocks(diagnostic));
                if !found.is_empty() {
                    return Err(rolled_back("the rewrite", found));
                }
                self.pipeline.phase(Phase::SemanticSnapshot, || ());
            }
        }
        Ok(Checked { generation, analyzed, suggestions, mods: Vec::new(), main, engine: self.gate.engine.clone() })
    }

    /// The last generation, and the places for which a generator has failed, or has reported an error in place of output.
    fn generate(
        &mut self,
        host: &Host<'_>,
        sources: &Generation,
        syntax_errors: &[Diagnostic],
    ) -> Result<(Generation, Vec<Option<Location>>), Stopped> {
        let outcome = host.generate(self.database, sources);
        let snapshot = self.database.snapshot(sources.program);
        let losses = Losses::new(snapshot.semantics(), syntax_errors, &[]);
        let sift = |diagnostics| losses.sift(snapshot.semantics(), diagnostics);
        let Generated { generation, reported, failures, mut skipped } =
            outcome.map_err(|Stopped(errors)| Stopped(sift(errors)))?;
        (self.listener)(generation.generated_code(), failures.is_empty());
        self.latest = failures.is_empty().then(|| generation.clone());
        let errors = reported.iter().filter(|diagnostic| self.blocks(diagnostic)).chain(&failures);
        skipped.extend(errors.map(|error| error.location.clone()));
        self.diagnostics.extend(sift([reported, failures].concat()));
        if self.gate.interrupt.is_raised() { Err(Stopped(Vec::new())) } else { Ok((generation, skipped)) }
    }

    fn pass_gate(&self, generation: &Generation, losses: &Losses) -> Result<GateOutcome, Stopped> {
        let check = || self.gate.check(self.database.snapshot(generation.program).semantics(), losses);
        self.pipeline.phase(Phase::Semantic, check).map_err(|Interrupted| Stopped(Vec::new()))
    }

    /// A warning that the user has raised fails the build, but the later phases still have their say.
    fn blocks(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.is_error() && self.plan.severity.apply(diagnostic.clone()).is_some_and(|applied| applied.is_error())
    }

    fn proceed_after(&mut self, found: Vec<Diagnostic>) -> Result<(), Stopped> {
        let is_blocked = found.iter().any(|diagnostic| self.blocks(diagnostic));
        self.diagnostics.extend(found);
        if is_blocked || self.gate.interrupt.is_raised() { Err(Stopped(Vec::new())) } else { Ok(()) }
    }
}

fn rolled_back(what: &str, mut causes: Vec<Diagnostic>) -> Stopped {
    causes.sort();
    let at = causes.first().and_then(|cause| cause.location.clone());
    causes.push(
        Diagnostic::new(codes::E1839, format!("{what} was rolled back, since the program does not check with it"))
            .at(at),
    );
    Stopped(causes)
}
