//! Replays the previous build's events and output when no input changed.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use beskid_diagnostics::Diagnostic;
use beskid_mod_host::load::LoadedMod;
use beskid_pipeline::{Event, Invocation, Phase, PhaseState, Pipeline, PipelineObserver};
use serde::{Deserialize, Serialize};

use crate::{Checked, Compilation, Purpose};

/// The last successful build of one target. Its product follows it in the cache's entry.
#[derive(Serialize, Deserialize)]
struct Record {
    /// Covers the manifests and sources of the program and of its mods, and the severities.
    sources: [u8; 32],
    /// Covers the artifacts as they were loaded.
    mods: [u8; 32],
    /// All that followed `mod.load`.
    events: Vec<RecordedEvent>,
}

#[derive(Serialize, Deserialize)]
enum RecordedEvent {
    Phase {
        phase: Phase,
        is_start: bool,
    },
    Invocation {
        package: String,
        contract_id: String,
        type_id: String,
        target: Option<String>,
        steps: u64,
        output_nodes: u64,
    },
    Log {
        package: String,
        text: String,
    },
    Diagnostic(Diagnostic),
}

/// Passes events on, and keeps them.
struct EventRecorder<'a> {
    outer: Pipeline<'a>,
    events: Mutex<Vec<RecordedEvent>>,
}

impl PipelineObserver for EventRecorder<'_> {
    fn event(&self, event: Event<'_>) {
        self.outer.emit(event);
        let recorded = match event {
            Event::Phase { phase, state, .. } => RecordedEvent::Phase { phase, is_start: state == PhaseState::Start },
            Event::Invocation(call) => RecordedEvent::Invocation {
                package: call.package.to_owned(),
                contract_id: call.contract_id.to_owned(),
                type_id: call.type_id.to_owned(),
                target: call.target.map(str::to_owned),
                steps: call.steps,
                output_nodes: call.output_nodes,
            },
            Event::Log { package, text } => RecordedEvent::Log { package: package.to_owned(), text: text.to_owned() },
            Event::Diagnostic { diagnostic, .. } => RecordedEvent::Diagnostic(diagnostic.clone()),
            Event::Artifact { .. } | Event::Note { .. } | Event::Download { .. } => return,
        };
        self.events.lock().unwrap_or_else(PoisonError::into_inner).push(recorded);
    }
}

fn digest(value: impl std::fmt::Debug) -> [u8; 32] {
    blake3::hash(format!("{value:?}").as_bytes()).into()
}

fn mods_digest(mods: &[LoadedMod]) -> [u8; 32] {
    let of_mod = |loaded: &LoadedMod| {
        let uses = &loaded.planned.acts_on;
        let fingerprints = loaded
            .registrations
            .iter()
            .flat_map(|registration| uses.iter().map(|used| registration.fingerprint(&used.options)));
        digest((loaded.planned.id(), uses, Vec::from_iter(fingerprints)))
    };
    digest(Vec::from_iter(mods.iter().map(of_mod)))
}

impl Compilation<'_> {
    /// As [`Compilation::check`], for those who want only the diagnostics.
    pub fn verify(&mut self) -> Option<()> {
        self.check_and_make(Purpose::Check, "nothing", |_, _| Some(Vec::new())).map(drop)
    }

    /// Checks the program and makes a product of it, unless the last time that `product` was asked for had the very
    /// same inputs. The mods are loaded either way, since a damaged artifact is refused however warm the cache is.
    pub(crate) fn check_and_make(
        &mut self,
        purpose: Purpose,
        product: &str,
        make: impl FnOnce(&Compilation<'_>, &Checked) -> Option<Vec<u8>>,
    ) -> Option<Vec<u8>> {
        let (plan, cache) = (self.plan, &self.build.cache);
        let key = digest(("last build", &plan.root().id, &plan.root().directory, &plan.target, purpose, product));
        let sources = digest((plan.source_hash(), plan.lock_hash(), &plan.workspace_name, &plan.severity));
        let stored = cache.get(&key).unwrap_or_default();
        let record = postcard::take_from_bytes::<Record>(&stored).ok().filter(|(record, _)| record.sources == sources);

        let parsed = if record.is_some() { None } else { Some(self.parse()?) };
        if parsed.is_none() {
            [Phase::Parse, Phase::MacroExpand].into_iter().for_each(|phase| self.pipeline.phase(phase, || ()));
        }
        let loaded = self.load_mods()?;
        let (mods, has_foreign_code) = (mods_digest(&loaded), loaded.iter().any(|loaded| loaded.image.foreign));
        if let Some((record, product)) = record.filter(|(record, _)| record.mods == mods) {
            record.events.iter().for_each(|recorded| self.replay(recorded));
            return Some(product.to_vec());
        }

        let generation = parsed.unwrap_or_else(|| self.sources());
        let recorder = EventRecorder { outer: self.pipeline, events: Mutex::default() };
        let mut recording = Compilation { pipeline: Pipeline::new(&recorder), memory: self.memory, ..*self };
        let attempt = recording.run_mods_and_gate(purpose, generation, loaded);
        let product = make(&recording, &recording.ready(attempt)?)?;

        // What foreign code and `Sources` read is not among the inputs above.
        if !has_foreign_code && self.build.consulted.lock().unwrap_or_else(PoisonError::into_inner).is_empty() {
            let events = recorder.events.into_inner().unwrap_or_else(PoisonError::into_inner);
            let record = postcard::to_stdvec(&Record { sources, mods, events }).expect("a record is plain data");
            cache.put(&key, &[&record[..], &product].concat());
        }
        Some(product)
    }

    fn replay(&self, recorded: &RecordedEvent) {
        self.pipeline.emit(match *recorded {
            RecordedEvent::Phase { phase, is_start } => {
                Event::Phase { phase, state: if is_start { PhaseState::Start } else { PhaseState::End }, package: None }
            }
            RecordedEvent::Invocation {
                ref package,
                ref contract_id,
                ref type_id,
                ref target,
                steps,
                output_nodes,
            } => Event::Invocation(Invocation {
                package,
                contract_id,
                type_id,
                target: target.as_deref(),
                cached: true,
                reason: None,
                steps,
                output_nodes,
                started: Instant::now(),
                duration: Duration::ZERO,
            }),
            RecordedEvent::Log { ref package, ref text } => Event::Log { package, text },
            RecordedEvent::Diagnostic(ref diagnostic) => Event::Diagnostic { diagnostic, texts: self },
        });
    }
}
