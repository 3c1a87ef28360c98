//! `--trace`: the phases and the calls of mods in Chrome's trace-event format.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::layer::Context;
use tracing_subscriber::registry::LookupSpan;

/// A layer of `tracing` that draws each span, and each event that says how long something took. Clones share a trace.
#[derive(Clone)]
pub(crate) struct ChromeTrace(Arc<Mutex<Recording>>);

struct Recording {
    origin: Instant,
    events: Vec<TraceEvent>,
    /// What each row of the picture shows.
    tracks: Vec<Track>,
}

#[derive(PartialEq)]
enum Track {
    Phases(std::thread::ThreadId),
    Calls(String),
}

#[derive(Serialize)]
struct TraceEvent {
    name: String,
    /// `B` begins a slice and `E` ends it.
    ph: char,
    /// In microseconds.
    ts: u128,
    pid: u32,
    tid: usize,
    args: Details,
}

#[derive(Clone, Default, Serialize)]
struct Details {
    #[serde(skip_serializing_if = "Option::is_none")]
    package: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

/// The fields of a span or an event that the picture uses.
#[derive(Default)]
struct Fields {
    details: Details,
    /// The type of the mod that was called.
    type_id: String,
    /// How long before the event the call started, and how long it took.
    age: Duration,
    duration: Option<Duration>,
}

impl Visit for Fields {
    fn record_str(&mut self, field: &Field, value: &str) {
        match field.name() {
            "package" => self.details.package = Some(value.to_owned()),
            "target" => self.details.target = Some(value.to_owned()),
            "reason" => self.details.reason = Some(value.to_owned()),
            "type_id" => value.clone_into(&mut self.type_id),
            _ => {}
        }
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "age_us" => self.age = Duration::from_micros(value),
            "duration_us" => self.duration = Some(Duration::from_micros(value)),
            _ => {}
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn std::fmt::Debug) {}
}

impl ChromeTrace {
    pub(super) fn new() -> ChromeTrace {
        ChromeTrace(Arc::new(Mutex::new(Recording { origin: Instant::now(), events: Vec::new(), tracks: Vec::new() })))
    }

    fn recording(&self) -> MutexGuard<'_, Recording> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets all so far, and counts time from now.
    pub(super) fn restart(&self) {
        *self.recording() = Recording { origin: Instant::now(), events: Vec::new(), tracks: Vec::new() };
    }

    pub(super) fn to_json(&self) -> Vec<u8> {
        super::json::to_line(&self.recording().events)
    }
}

impl Recording {
    fn push(&mut self, name: &str, ph: char, time: Instant, track: Track, args: Details) {
        let tid = self.tracks.iter().position(|known| *known == track).unwrap_or_else(|| {
            self.tracks.push(track);
            self.tracks.len() - 1
        });
        let ts = time.duration_since(self.origin).as_micros();
        self.events.push(TraceEvent { name: name.to_owned(), ph, ts, pid: 1, tid, args });
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for ChromeTrace {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let mut fields = Fields::default();
        attributes.record(&mut fields);
        let track = Track::Phases(std::thread::current().id());
        self.recording().push(attributes.metadata().name(), 'B', Instant::now(), track, fields.details.clone());
        if let Some(span) = context.span(id) {
            span.extensions_mut().insert(fields.details);
        }
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let Some(span) = context.span(&id) else { return };
        let details = span.extensions_mut().remove::<Details>().unwrap_or_default();
        self.recording().push(span.name(), 'E', Instant::now(), Track::Phases(std::thread::current().id()), details);
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let now = Instant::now();
        let mut fields = Fields::default();
        event.record(&mut fields);
        let Fields { details, type_id, age, duration: Some(duration) } = fields else { return };
        let package = details.package.clone().unwrap_or_default();
        let mut recording = self.recording();
        recording.push(&type_id, 'B', now - age, Track::Calls(package.clone()), details);
        recording.push(&type_id, 'E', now - age + duration, Track::Calls(package), Details::default());
    }
}
