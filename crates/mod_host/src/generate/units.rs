//! Makes units of what a generator's call gave, and a segment of the units of a job.

use std::sync::{Arc, Mutex};

use beskid_analysis::{
    Anchor, ChangeKind, Content, Maker, Module, Origins, Segment, Semantics, UnitHeader, UnitSummary,
};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_digest::Digest;
use beskid_engine::{Blob, Storage};
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::Request;
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::headers::headers;
use super::macros::Expanded;
use super::own_module;
use crate::calls::{Call, Found, Summary};
use crate::host::lock;
use crate::job::Job;
use crate::output::{CheckedOutput, ModuleOutput};
use crate::reads::ProgramReader;
use crate::{Stopped, report};

/// A unit, and the digest of its tree alone.
type EmittedUnit = (UnitSummary, Digest);

/// What one call made.
#[derive(Serialize, Deserialize)]
pub(super) struct Emitted {
    units: Vec<EmittedUnit>,
    misplaced: Option<Vec<Diagnostic>>,
    expanded: Option<Expanded>,
}

impl Summary for Emitted {
    fn entries(&self) -> Vec<Digest> {
        self.units.iter().map(|(unit, _)| unit.digest).collect()
    }
}

/// What the calls of one job made, if that is anything.
#[derive(Serialize, Deserialize)]
pub(super) struct JobEmitted {
    pub(super) segment: Digest,
    /// Covers the units without their origins, which do not count as a change to the program.
    pub(super) trees: Digest,
    /// The errors for the first item that is put where it may not go.
    pub(super) misplaced: Option<Vec<Diagnostic>>,
    /// For an Expander, each of its calls.
    pub(super) expanded: Option<Blob<Vec<Expanded>>>,
}

impl Summary for Option<JobEmitted> {
    fn entries(&self) -> Vec<Digest> {
        self.iter().filter_map(|emitted| Some(emitted.expanded?.0)).collect()
    }
}

/// What this build has made, so that it is neither made again in the next round nor loaded back from the cache.
#[derive(Default)]
pub(super) struct Made {
    /// By the record of a call, and the header that one of its outputs gets.
    units: Mutex<FxHashMap<(Digest, UnitHeader), EmittedUnit>>,
    contents: Mutex<FxHashMap<(UnitHeader, Digest), Arc<Content>>>,
    segments: Mutex<FxHashMap<String, Segment>>,
}

impl Made {
    /// `collected_by` are the names of the attributes by which the job's targets were found.
    pub(super) fn of_call(
        &self,
        storage: &Storage,
        reader: &ProgramReader<'_>,
        call: &Call,
        found: &Found,
        collected_by: &[Symbol],
    ) -> Result<Emitted, Stopped> {
        let (semantics, job) = (reader.semantics, reader.world.job);
        let outputs = if let CheckedOutput::Items(outputs) = &found.record.output { &outputs[..] } else { &[] };
        let headers = headers(reader, outputs, home(reader, call), collected_by)
            .map_err(|refusal| report::failure(reader, call, &refusal))?;
        let unit = |(header, output): (UnitHeader, &ModuleOutput)| {
            let known = lock(&self.units).get(&(found.id, header)).cloned();
            known.unwrap_or_else(|| {
                let (summary, content) =
                    storage.put_generated(header, output.tree.clone(), origins(job, call, header, output));
                lock(&self.contents).insert((header, summary.digest), content);
                lock(&self.units).entry((found.id, header)).or_insert((summary, output.tree.hash())).clone()
            })
        };
        let units: Vec<_> = headers.into_iter().zip(outputs).map(unit).collect();
        let mut chosen = outputs
            .iter()
            .filter_map(|output| output.module)
            .filter(|_| job.contract() != Contract::AttributeGenerator);
        let expanded =
            (job.contract() == Contract::Expander).then(|| Expanded::new(semantics, call, trees_digest(&units)));
        Ok(Emitted { misplaced: chosen.find_map(|module| misplaced(semantics, job, module)), units, expanded })
    }

    pub(super) fn of_job(&self, storage: &Storage, name: String, calls: Vec<Emitted>) -> Option<JobEmitted> {
        let misplaced = calls.iter().find_map(|call| call.misplaced.clone());
        let expanded: Vec<_> = calls.iter().filter_map(|call| call.expanded).collect();
        let units: Vec<_> = calls.into_iter().flat_map(|call| call.units).collect();
        if units.is_empty() {
            return None;
        }
        let (trees, expanded) = (trees_digest(&units), (!expanded.is_empty()).then(|| storage.put(&expanded)));
        let with_content = |(unit, _): (UnitSummary, Digest)| {
            let made = lock(&self.contents).get(&(unit.header, unit.digest)).cloned();
            let content = made.unwrap_or_else(|| storage.generated(&unit));
            (unit, content)
        };
        let segment = Segment::new(name.clone(), units.into_iter().map(with_content).collect());
        storage.put_generated_segment(&segment);
        let emitted = JobEmitted { segment: segment.id(), trees, misplaced, expanded };
        lock(&self.segments).insert(name, segment);
        Some(emitted)
    }

    pub(super) fn segment(&self, name: &str, id: Digest) -> Option<Segment> {
        lock(&self.segments).remove(name).filter(|segment| segment.id() == id)
    }
}

fn trees_digest(units: &[EmittedUnit]) -> Digest {
    Digest::of(&Vec::from_iter(units.iter().map(|(unit, tree)| (unit.header, tree))))
}

/// Where the items of a call land, unless the mod says otherwise.
fn home(reader: &ProgramReader<'_>, call: &Call) -> Module {
    let (semantics, job) = (reader.semantics, reader.world.job);
    let own = match call.request {
        Request::Attributes => Some(job.attribute_module()),
        Request::Expand { call } => semantics.mod_macro_call(call).map(|call| call.caller.module),
        _ => call.target.and_then(|id| own_module(semantics, job, id)),
    };
    own.unwrap_or_else(|| entry_module(semantics, job))
}

/// The plan goes by the entry file's place, but the file may name another module.
fn entry_module(semantics: Semantics<'_>, job: &Job<'_>) -> Module {
    // The plan's list of files is not recorded, but the units of the package say as much.
    semantics.units_of_package(job.package_id);
    let entry = job.package.sources.iter().find(|source| source.module == job.package.entry_module);
    let unit = entry.and_then(|source| semantics.unit(Symbol::new(&source.path)));
    unit.map_or_else(|| Module::new(&job.package.entry_module), |unit| semantics.item_tree(unit).module)
}

fn origins(job: &Job<'_>, call: &Call, header: UnitHeader, output: &ModuleOutput) -> Origins {
    // What is wrong with generated code is shown at the macro call, the changed declaration or the target.
    let anchor = match (header.change.filter(|change| change.kind != ChangeKind::Expansion), &call.request) {
        (Some(change), _) => Some(Anchor::Declaration { id: change.target, offset: 0 }),
        (None, &Request::Expand { call }) => Some(Anchor::MacroCall { id: call, offset: 0 }),
        (None, _) => call.target.map(|id| Anchor::Declaration { id, offset: 0 }),
    };
    Origins {
        nodes: output.origins.clone(),
        makers: vec![(NodeId(0), Maker { quotes: output.quotes.clone(), ..job.maker(call.target, anchor) })],
    }
}

/// A mod acts on the packages that depend on it, so it cannot put items into a module of any other.
fn misplaced(semantics: Semantics<'_>, job: &Job<'_>, module: Module) -> Option<Vec<Diagnostic>> {
    let is_path = module.path().split('.').all(beskid_syntax::is_name);
    let problem = match semantics.owner_of(module).map(|package| package.id) {
        Some(owner) if owner != job.package_id => format!("which belongs to the package `{owner}`"),
        None if !is_path => "which is not the path of a module".to_owned(),
        _ => return None,
    };
    let message = format!("{} puts an item into {:?}, {problem}", report::actor(job), module.path());
    Some(vec![
        Diagnostic::new(codes::E1837, message).at(job.manifest()),
        report::rolled_back("the round", job.manifest()),
    ])
}
