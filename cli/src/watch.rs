//! `--watch`: runs a command again whenever something that it read has changed.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Child, ExitCode};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, SystemTime};

use beskid_diagnostics::{Diagnostic, codes};
use beskid_driver::Compiler;
use beskid_pipeline::Event;
use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use crate::session::Session;

/// Editors save in several steps, so a run waits until the disk has been quiet this long.
const DEBOUNCE: Duration = Duration::from_millis(20);
/// How far a file's time may lag behind the clock.
const TIMESTAMP_LAG: Duration = Duration::from_millis(10);
const PROJECT_EXTENSIONS: [&str; 4] = ["bd", "bproj", "bws", "proj"];

/// What one run leaves to the next.
#[derive(Default)]
pub(crate) struct Carried {
    pub compiler: Option<Compiler>,
    /// What `run` started.
    pub program: Option<Child>,
    pub inputs: Inputs,
}

/// The files and directories that a run read or looked for.
#[derive(Default)]
pub(crate) struct Inputs {
    pub of_project: BTreeSet<PathBuf>,
    pub of_mods: BTreeSet<PathBuf>,
}

impl Inputs {
    fn all(&self) -> impl Iterator<Item = &PathBuf> {
        self.of_project.iter().chain(&self.of_mods)
    }

    /// A file is watched through its directory, since saving often replaces it.
    fn directories(&self) -> BTreeSet<PathBuf> {
        let nearest = self.all().filter_map(|path| path.ancestors().find(|ancestor| ancestor.is_dir()));
        nearest.map(Path::to_owned).collect()
    }

    /// Products land beside the manifest too, and must not start another run.
    fn include(&self, path: &Path) -> bool {
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        let is_project_file =
            PROJECT_EXTENSIONS.iter().any(|extension| path.extension() == Some(OsStr::new(extension)));
        let is_in =
            |listed: &BTreeSet<PathBuf>| !is_hidden && path.parent().is_some_and(|parent| listed.contains(parent));
        self.all().any(|input| input.starts_with(path))
            || is_in(&self.of_mods)
            || (is_in(&self.of_project) && (is_project_file || path.is_dir()))
    }

    fn changed_since(&self, time: SystemTime, directories: &[PathBuf]) -> bool {
        let entries = directories.iter().filter_map(|directory| directory.read_dir().ok()).flatten().flatten();
        entries.filter(|entry| entry.path().is_file() && self.include(&entry.path())).any(|entry| {
            entry
                .metadata()
                .and_then(|metadata| metadata.modified())
                .is_ok_and(|modified| modified + TIMESTAMP_LAG >= time)
        })
    }
}

/// Ends only if nothing can be watched.
pub(crate) fn repeat(session: &Session, command: impl Fn() -> ExitCode) -> ExitCode {
    match run_and_wait(session, command) {
        Ok(status) => status,
        Err(error) => {
            session.fail(&Diagnostic::new(codes::E3010, format!("cannot watch the project for changes: {error}")))
        }
    }
}

fn run_and_wait(session: &Session, command: impl Fn() -> ExitCode) -> notify::Result<ExitCode> {
    let (sender, events) = mpsc::channel();
    let mut watcher = RecommendedWatcher::new(sender, notify::Config::default())?;
    let mut watched = BTreeSet::new();
    loop {
        let started = SystemTime::now();
        let status = command();
        let inputs = std::mem::take(&mut session.carried().inputs);
        let directories = inputs.directories();
        if directories.is_empty() {
            return Ok(status);
        }
        // Every time, since a directory that was deleted and made again has lost its watch.
        for directory in directories.iter().filter(|directory| directory.is_dir()) {
            watcher.watch(directory, RecursiveMode::NonRecursive)?;
        }
        let new: Vec<_> = directories.into_iter().filter(|directory| watched.insert(directory.clone())).collect();
        if !inputs.changed_since(started, &new) {
            session.pipeline().emit(Event::Note { text: "watching for changes; press Ctrl-C to stop" });
            wait(&events, &inputs);
        }
        if let Some(mut program) = session.carried().program.take() {
            // It may have ended by itself already.
            let _ = program.kill().and_then(|()| program.wait());
        }
        session.reporter.restart_clock();
    }
}

fn wait(events: &Receiver<notify::Result<notify::Event>>, inputs: &Inputs) {
    let matters = |event: notify::Result<notify::Event>| {
        let Ok(event) = event else { return true };
        let is_change = match event.kind {
            EventKind::Access(kind) => kind == AccessKind::Close(AccessMode::Write),
            kind => !matches!(kind, EventKind::Modify(ModifyKind::Metadata(_))),
        };
        event.need_rescan() || (is_change && event.paths.iter().any(|path| inputs.include(path)))
    };
    events.iter().any(matters);
    while std::iter::from_fn(|| events.recv_timeout(DEBOUNCE).ok()).take(10_000).any(matters) {}
}
