//! A cache that a team shares, on any server that speaks Bazel's HTTP cache protocol.
//!
//! The server is trusted with nothing. What it sends is checked before it is used, all that it can make us wait is
//! bounded, and its first failure turns the cache off. The user gets one note, and the build goes on as without it.
//!
//! Internal to the toolchain: this API may change in any release.

mod batch;
mod protocol;
mod seal;
mod settings;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use beskid_http::{Limits, Server, SetupError};
use beskid_store::{RemoteCache, RemoteEntry};
use rayon::prelude::*;

use crate::batch::{Allowance, PATIENCE};
use crate::protocol::{Download, Upload};
use crate::seal::Sealer;
pub use crate::settings::Settings;

const LIMITS: Limits = Limits { connect: PATIENCE, silence: PATIENCE, total: Duration::from_secs(10 * 60) };

pub struct SharedCache {
    server: Arc<Server>,
    sealer: Sealer,
    state: Mutex<State>,
}

struct State {
    may_read: bool,
    may_write: bool,
    allowance: Allowance,
    has_noted: bool,
    report: Report,
}

/// What has happened since the last report.
#[derive(Debug, Default)]
pub struct Report {
    /// The first problem with the server. Later ones are not reported.
    pub note: Option<String>,
    pub downloads: Traffic,
    pub uploads: Traffic,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// The entries that were looked for, or were to be stored.
    pub entries: u64,
    /// Those of them that were found, or stored.
    pub transferred: u64,
    pub bytes: u64,
    pub time: Duration,
}

impl std::ops::AddAssign for Traffic {
    fn add_assign(&mut self, other: Traffic) {
        self.entries += other.entries;
        self.transferred += other.transferred;
        self.bytes += other.bytes;
        self.time += other.time;
    }
}

impl SharedCache {
    /// Makes no request yet.
    pub fn new(settings: &Settings) -> Result<SharedCache, SetupError> {
        let server = Arc::new(Server::new(&settings.url, settings.token.as_deref(), LIMITS)?);
        let state = State {
            may_read: true,
            may_write: settings.write,
            allowance: Allowance::new(),
            has_noted: false,
            report: Report::default(),
        };
        Ok(SharedCache { server, sealer: Sealer::new(settings.key.as_deref()), state: Mutex::new(state) })
    }

    pub fn take_report(&self) -> Report {
        std::mem::take(&mut self.state().report)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, state: &mut State, problem: impl std::fmt::Display, consequence: &str) {
        if !std::mem::replace(&mut state.has_noted, true) {
            state.report.note = Some(format!("the shared cache {} {problem}; {consequence}", self.server));
        }
    }
}

impl RemoteCache for SharedCache {
    fn fetch(&self, wanted: Vec<Vec<String>>) -> Vec<Option<Vec<u8>>> {
        let (started, server) = (Instant::now(), Arc::clone(&self.server));
        let downloads = {
            let state = &mut *self.state();
            if !state.may_read {
                return vec![None; wanted.len()];
            }
            let download = move |names: Vec<String>, meter: &_| protocol::download(&server, &names, meter);
            let (downloads, failure) = state.allowance.run(wanted, download);
            if let Some(error) = failure {
                (state.may_read, state.may_write) = (false, false);
                self.note(state, error, "building without it");
            }
            downloads
        };

        // Checking happens outside the batch, so that our own work does not count against the server.
        let downloads: Vec<Option<Download>> = downloads.into_iter().map(Option::flatten).collect();
        let opened: Vec<_> = downloads.par_iter().map(|found| Some(self.sealer.open(found.as_ref()?))).collect();

        let state = &mut *self.state();
        if let Some(defect) = opened.iter().flatten().find_map(|entry| entry.as_ref().err()) {
            self.note(state, defect, "such entries are ignored");
        }
        let entries: Vec<_> = opened.into_iter().map(|entry| entry?.ok()).collect();
        state.report.downloads += Traffic {
            entries: entries.len() as u64,
            transferred: entries.iter().flatten().count() as u64,
            bytes: downloads.iter().flatten().map(|download| download.blob.len() as u64).sum(),
            time: started.elapsed(),
        };
        entries
    }

    fn is_writable(&self) -> bool {
        self.state().may_write
    }

    fn publish(&self, entries: Vec<RemoteEntry>) {
        if !self.is_writable() {
            return;
        }
        let (started, server) = (Instant::now(), Arc::clone(&self.server));
        let uploads: Vec<Upload> = entries.into_par_iter().map(|entry| self.sealer.seal(entry)).collect();

        let state = &mut *self.state();
        let (sent, failure) =
            state.allowance.run(uploads, move |upload, meter| protocol::upload(&server, &upload, meter));
        if let Some(error) = failure {
            // A server that is full, or whose token is only for reading, can still be read from.
            (state.may_read, state.may_write) = (state.may_read && error.status().is_some(), false);
            self.note(state, error, "nothing more is uploaded");
        }
        let sizes = sent.iter().flatten();
        state.report.uploads += Traffic {
            entries: sent.len() as u64,
            transferred: sizes.clone().count() as u64,
            bytes: sizes.sum(),
            time: started.elapsed(),
        };
    }
}
