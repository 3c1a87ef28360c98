//! `--timings`: where the time went, by phase and by mod, and why each call had to run.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use beskid_pipeline::{Event, Invocation, Phase, PhaseState};
use beskid_shared_cache::Traffic;

/// How many targets are named for one reason.
const NAMED_TARGETS: usize = 3;

#[derive(Default)]
pub(super) struct Timings {
    /// By the mod whose build it is part of, if any.
    phases: BTreeMap<(Option<String>, Phase), PhaseTotal>,
    /// By type and contract.
    entries: BTreeMap<(String, String), EntryTotal>,
    /// The downloads and the uploads, if a shared cache is in use.
    traffic: Option<[Traffic; 2]>,
}

#[derive(Default)]
struct PhaseTotal {
    open: Vec<Instant>,
    runs: u64,
    time: Duration,
}

#[derive(Default)]
struct EntryTotal {
    calls: u64,
    hits: u64,
    steps: u64,
    output_nodes: u64,
    time: Duration,
    /// The targets that ran for each reason.
    reasons: BTreeMap<String, Vec<String>>,
}

impl Timings {
    pub(super) fn record(&mut self, event: Event<'_>) {
        match event {
            Event::Phase { phase, state, package } => {
                let total = self.phases.entry((package.map(str::to_owned), phase)).or_default();
                if state == PhaseState::Start {
                    total.open.push(Instant::now());
                } else if let Some(start) = total.open.pop() {
                    total.runs += 1;
                    total.time += start.elapsed();
                }
            }
            Event::Invocation(call) => self.record_call(call),
            _ => {}
        }
    }

    pub(super) fn record_traffic(&mut self, downloads: Traffic, uploads: Traffic) {
        let [all_downloads, all_uploads] = self.traffic.get_or_insert_default();
        *all_downloads += downloads;
        *all_uploads += uploads;
    }

    fn record_call(&mut self, call: Invocation<'_>) {
        let contract = call.contract_id.rsplit('.').next().unwrap_or_default();
        let total = self.entries.entry((call.type_id.to_owned(), contract.to_owned())).or_default();
        total.calls += 1;
        total.hits += u64::from(call.cached);
        total.steps += call.steps;
        total.output_nodes += call.output_nodes;
        total.time += call.duration;
        if let (false, Some(reason)) = (call.cached, call.reason) {
            total.reasons.entry(reason.to_owned()).or_default().extend(call.target.map(str::to_owned));
        }
    }

    pub(super) fn table(&self, elapsed: Duration) -> String {
        let phases = self.phases.iter().map(|((package, phase), total)| {
            let name =
                package.as_ref().map_or_else(|| phase.id().to_owned(), |owner| format!("{owner}: {}", phase.id()));
            [name, total.runs.to_string(), milliseconds(total.time)]
        });
        let total = ["total".to_owned(), String::new(), milliseconds(elapsed)];
        let mut text = align(["phase", "runs", "ms"], phases.chain([total]));
        if let Some([downloads, uploads]) = self.traffic {
            let row = |name: &str, Traffic { entries, transferred, bytes, time }| {
                [name.to_owned(), entries.to_string(), transferred.to_string(), bytes.to_string(), milliseconds(time)]
            };
            text +=
                &align(["shared cache", "entries", "hits", "bytes", "ms"], [row("download", downloads)].into_iter());
            if uploads.entries > 0 {
                text +=
                    &align(["shared cache", "entries", "stored", "bytes", "ms"], [row("upload", uploads)].into_iter());
            }
        }
        if self.entries.is_empty() {
            return text;
        }

        let entries = self.entries.iter().map(|((type_id, contract), total)| {
            let [calls, hits, steps, nodes] =
                [total.calls, total.hits, total.steps, total.output_nodes].map(|n| n.to_string());
            [format!("{type_id} {contract}"), calls, hits, steps, nodes, milliseconds(total.time)]
        });
        text += &align(["mod", "calls", "cached", "steps", "output nodes", "ms"], entries);
        for ((type_id, contract), total) in &self.entries {
            for (reason, targets) in &total.reasons {
                text += &format!("{type_id} {contract} ran{}: {reason}\n", for_targets(targets));
            }
        }
        text
    }
}

fn for_targets(targets: &[String]) -> String {
    match targets.split_at_checked(NAMED_TARGETS) {
        _ if targets.is_empty() => String::new(),
        Some((named, rest)) if !rest.is_empty() => format!(" for {} and {} more", named.join(", "), rest.len()),
        _ => format!(" for {}", targets.join(", ")),
    }
}

fn milliseconds(duration: Duration) -> String {
    format!("{:.1}", duration.as_secs_f64() * 1000.0)
}

/// A table whose first column is a name and whose others are numbers, and then an empty line.
fn align<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = [header.map(str::to_owned)].into_iter().chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let numbers = row.iter().zip(widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}"));
        format!("{:<width$}{}\n", row[0], String::from_iter(numbers), width = widths[0])
    };
    String::from_iter(rows.iter().map(line)) + "\n"
}
