//! `--trace`: the phases and the calls of mods in Chrome's trace-event format.

use std::time::{Duration, Instant};

use beskid_pipeline::{Event, PhaseState};
use serde::Serialize;

#[derive(Default)]
pub(super) struct Trace {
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

impl Trace {
    pub(super) fn record(&mut self, event: Event<'_>, origin: Instant) {
        let owned = |text: Option<&str>| text.map(str::to_owned);
        match event {
            Event::Phase { phase, state, package } => {
                let track = self.track(Track::Phases(std::thread::current().id()));
                let kind = if state == PhaseState::Start { 'B' } else { 'E' };
                self.push(
                    phase.id(),
                    kind,
                    origin.elapsed(),
                    track,
                    Details { package: owned(package), ..Details::default() },
                );
            }
            Event::Invocation(call) if !call.cached => {
                let track = self.track(Track::Calls(call.package.to_owned()));
                let start = call.started.duration_since(origin);
                let details = Details {
                    package: owned(Some(call.package)),
                    target: owned(call.target),
                    reason: owned(call.reason),
                };
                self.push(call.type_id, 'B', start, track, details);
                self.push(call.type_id, 'E', start + call.duration, track, Details::default());
            }
            _ => {}
        }
    }

    fn track(&mut self, track: Track) -> usize {
        self.tracks.iter().position(|known| *known == track).unwrap_or_else(|| {
            self.tracks.push(track);
            self.tracks.len() - 1
        })
    }

    fn push(&mut self, name: &str, ph: char, time: Duration, tid: usize, args: Details) {
        self.events.push(TraceEvent { name: name.to_owned(), ph, ts: time.as_micros(), pid: 1, tid, args });
    }

    pub(super) fn to_json(&self) -> Vec<u8> {
        super::json::to_line(&self.events)
    }
}
