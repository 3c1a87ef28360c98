//! `mod.collect`: runs the Collectors, and says which targets each other job gets.

use beskid_analysis::Semantics;
use beskid_diagnostics::Diagnostic;
use beskid_digest::Digest;
use beskid_engine::{Blob, Storage};
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::{Read, Request};
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::calls::{Call, Summary};
use crate::job::Job;
use crate::output::CheckedOutput;
use crate::reads::Stage;
use crate::{Host, Stopped};

/// What one Collector found. The ids are loaded only by a job that is out of date.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Collection {
    ids: Blob<Vec<Symbol>>,
    /// The names of the attributes by which it looked for them.
    attributes: Vec<Symbol>,
}

impl Summary for Collection {
    fn entries(&self) -> Vec<Digest> {
        vec![self.ids.0]
    }
}

/// What the Collectors of one step found.
pub(crate) struct Collected<'a> {
    /// By mod and package: the type of each Collector, with what it found.
    found: FxHashMap<(&'a str, Symbol), Vec<(Symbol, Collection)>>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// The collections that make up the targets of a job. There are none if its mod has no Collector.
#[derive(Serialize)]
pub(crate) struct Targets(Vec<Collection>);

impl Targets {
    /// The names of the attributes by which the Collectors looked for targets.
    pub(crate) fn collected_by(&self) -> Vec<Symbol> {
        self.0.iter().flat_map(|collection| &collection.attributes).copied().collect()
    }

    /// In order, or `None` if the mod has no Collector.
    pub(crate) fn load(&self, storage: &Storage) -> Option<Vec<Symbol>> {
        let mut ids: Vec<_> = self.0.iter().flat_map(|collection| storage.require(collection.ids)).collect();
        if self.0.len() > 1 {
            ids.sort();
            ids.dedup();
        }
        (!self.0.is_empty()).then_some(ids)
    }
}

impl<'a> Collected<'a> {
    /// A type's own targets if it is a Collector, or else those of its mod's.
    pub(crate) fn targets(&self, job: &Job<'a>) -> Targets {
        let beside = self.found.get(&(job.mod_id(), job.package_id)).map_or(&[][..], Vec::as_slice);
        let own = beside.iter().position(|&(type_id, _)| type_id == job.registration.type_id);
        Targets(own.map_or(beside, |own| &beside[own..=own]).iter().map(|(_, collection)| collection.clone()).collect())
    }
}

impl<'a> Host<'a> {
    pub(crate) fn collect(&self, semantics: Semantics<'_>, stage: Stage) -> Result<Collected<'a>, Stopped> {
        // A mod of Collectors alone still has them run, once in each round, for what they report.
        let is_wanted = |job: &&Job<'a>| {
            !stage.is_checked || job.loaded.registrations.iter().any(|other| other.contract == Contract::Analyzer)
        };
        let jobs: Vec<_> = self.jobs_of(&[Contract::Collector]).filter(is_wanted).map(|job| (job, ())).collect();
        let outputs = self.run_jobs(semantics, stage, &jobs, |running, semantics, ()| {
            // Nearly every Collector asks what is marked. One thread would work that out while the others wait.
            semantics.record(|| {
                let marking = semantics.units_with_attributes(running.world.job.package_id);
                semantics.par_map(marking, |semantics, &unit| _ = semantics.marks(semantics.header(unit).key))
            });
            let call = Call::new(running.world.job, Request::Collect, None);
            let mut collections = running.call(semantics, &[call], |_, _, found| {
                let ids = if let CheckedOutput::Targets(ids) = &found.record.output { ids } else { &Vec::new() };
                let attribute = |read: &Read| if let Read::WithAttribute(name) = *read { Some(name) } else { None };
                let attributes = found.record.reads.iter().filter_map(|recorded| attribute(&recorded.read)).collect();
                Ok(Collection { ids: self.engine.storage().put(ids), attributes })
            })?;
            Ok(collections.remove(0))
        })?;
        let mut collected = Collected { found: FxHashMap::default(), diagnostics: Vec::new() };
        for ((job, ()), output) in jobs.into_iter().zip(outputs) {
            let beside = collected.found.entry((job.mod_id(), job.package_id)).or_default();
            beside.push((job.registration.type_id, output.summary));
            collected.diagnostics.extend(output.diagnostics);
        }
        Ok(collected)
    }

    /// In schedule order.
    pub(crate) fn jobs_of<'s>(&'s self, contracts: &'s [Contract]) -> impl Iterator<Item = &'s Job<'a>> {
        self.jobs.iter().filter(|job| contracts.contains(&job.contract()))
    }
}
