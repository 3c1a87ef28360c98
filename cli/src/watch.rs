//! `--watch`: runs a command again whenever something that it read has changed.

mod resolutions;

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use beskid_diagnostics::{Diagnostic, codes};
use beskid_driver::Compiler;
use beskid_pipeline::Event;
use beskid_store::FOLDER as STORE;
use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use self::resolutions::Resolutions;
use crate::session::Session;
use crate::supervisor::SupervisedProgram;

/// Editors save in several steps, so a run waits until the disk has been quiet this long.
const DEBOUNCE: Duration = Duration::from_millis(20);
/// How far a file's time may lag behind the clock.
const TIMESTAMP_LAG: Duration = Duration::from_millis(10);

/// Each with its time of birth, since one that is deleted and made again has lost its watch.
type Directories = BTreeMap<PathBuf, Option<SystemTime>>;

/// What one run leaves to the next.
#[derive(Default)]
pub(crate) struct Carried {
    pub compiler: Option<Compiler>,
    /// What `run` started.
    pub program: Option<SupervisedProgram>,
    pub inputs: Inputs,
    pub resolutions: Resolutions,
}

/// The files and directories that a run read or looked for.
#[derive(Default)]
pub(crate) struct Inputs {
    pub of_project: BTreeSet<PathBuf>,
    pub of_mods: BTreeSet<PathBuf>,
    /// What a run writes is no input, even where it is read or listed, or each run would start the next.
    outputs: Vec<PathBuf>,
    /// Links give a file several names, of which an event tells only one.
    has_links: bool,
}

impl Inputs {
    fn all(&self) -> impl Iterator<Item = &PathBuf> {
        self.of_project.iter().chain(&self.of_mods).filter(|path| !self.is_output(path))
    }

    fn is_output(&self, path: &Path) -> bool {
        self.outputs.iter().any(|output| path.starts_with(output))
    }

    fn leave_out(&mut self, outputs: &[&Path]) {
        let spellings = outputs.iter().flat_map(|output| [std::path::absolute(output), output.canonicalize()]);
        self.outputs = spellings.flatten().collect();
    }

    /// A file is watched through its directory, since saving often replaces it.
    fn directories(&self) -> Directories {
        let nearest = self.all().filter_map(|path| path.ancestors().find(|ancestor| ancestor.is_dir()));
        let born = |directory: &Path| directory.metadata().and_then(|metadata| metadata.created()).ok();
        BTreeSet::from_iter(nearest).into_iter().map(|directory| (directory.to_owned(), born(directory))).collect()
    }

    fn include(&self, path: &Path) -> bool {
        !self.is_output(path) && beskid_project::may_affect(path, &self.of_project, &self.of_mods)
    }

    /// An edit behind a link happens in another directory.
    fn follow_links(&mut self) {
        let links = Vec::from_iter(self.all().filter(|path| path.is_symlink()).cloned());
        self.has_links = !links.is_empty();
        let targets = links.iter().filter_map(|link| link.canonicalize().ok());
        self.of_project.extend(targets);
    }

    /// What happened in a directory before its watch began shows only in the times of its files. Returns `None` if a
    /// directory has changed.
    fn changes_since(
        &self,
        time: SystemTime,
        directories: &Directories,
        watched: &Directories,
    ) -> Option<BTreeSet<PathBuf>> {
        let period = time - TIMESTAMP_LAG..=SystemTime::now();
        let is_recent = |path: &Path| changed_at(path).is_some_and(|changed| period.contains(&changed));
        // Only its own time tells that a directory has lost an entry, but a run itself writes beside its store.
        let has_other_entries = |directory: &PathBuf| {
            let is_listed = self.of_project.contains(directory) || self.of_mods.contains(directory);
            is_listed && is_recent(directory) && !directory.join(STORE).exists()
        };
        let entries = directories.keys().filter_map(|directory| directory.read_dir().ok()).flatten().flatten();
        let has_changed = |(directory, born)| watched.get(directory) != Some(born) && has_other_entries(directory);
        let is_edited = |path: &PathBuf| is_recent(path) && path.is_file() && self.include(path);
        (self.directories() == *directories && !directories.iter().any(has_changed))
            .then(|| entries.map(|entry| entry.path()).filter(is_edited).collect())
    }
}

/// Unlike the time of modification, this one moves with a rename and cannot be set back.
fn changed_at(path: &Path) -> Option<SystemTime> {
    let metadata = path.symlink_metadata().ok()?;
    Some(UNIX_EPOCH + Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec().try_into().ok()?))
}

/// Ends only if nothing can be watched.
pub(crate) fn repeat(session: &Session, outputs: &[&Path], command: impl Fn() -> ExitCode) -> ExitCode {
    match run_and_wait(session, outputs, command) {
        Ok(status) => status,
        Err(error) => {
            session.fail(&Diagnostic::new(codes::E3010, format!("cannot watch the project for changes: {error}")))
        }
    }
}

fn run_and_wait(session: &Session, outputs: &[&Path], command: impl Fn() -> ExitCode) -> notify::Result<ExitCode> {
    let (sender, events) = mpsc::channel();
    let mut watcher = RecommendedWatcher::new(sender, notify::Config::default())?;
    let (mut inputs, mut watched) = (Inputs::default(), Directories::new());
    // A file that is written as a run starts may or may not have been read, and costs another run. Files that were
    // written just before the command must not look like that; later runs have waited for the disk to be quiet.
    std::thread::sleep(TIMESTAMP_LAG);
    loop {
        let started = SystemTime::now();
        let status = command();
        let mut read = std::mem::take(&mut session.carried().inputs);
        let (mut edits, mut has_seen_all) = (Some(BTreeSet::new()), true);
        // A run that has reused its resolutions finds all watched already, so it costs nothing for each file.
        if session.carried().resolutions.is_empty() || !read.of_project.is_empty() || read.of_mods != inputs.of_mods {
            read.of_project.extend(session.carried().resolutions.consulted().cloned());
            // A run that finds no project has read nothing, but the manifest may come back.
            if read.all().next().is_some() {
                inputs = read;
                inputs.leave_out(outputs);
                inputs.follow_links();
            }
            let directories = inputs.directories();
            if directories.is_empty() {
                return Ok(status);
            }
            let are_all_there = watch_all(&mut watcher, &directories)?;
            edits = inputs.changes_since(started, &directories, &watched).filter(|_| are_all_there);
            // A file that went before its directory was watched may have gone unnoticed.
            has_seen_all = directories == watched;
            watched = directories;
        }
        let must_wait = edits.as_ref().is_some_and(BTreeSet::is_empty);
        let mut matters = |event| {
            let changed = changed_inputs(event, &inputs, &watched);
            let matters = changed.as_ref().is_none_or(|paths| !paths.is_empty());
            match (&mut edits, changed) {
                (Some(edits), Some(paths)) => edits.extend(paths),
                _ => edits = None,
            }
            matters
        };
        if must_wait {
            session.pipeline().emit(Event::Note { text: "watching for changes; press Ctrl-C to stop" });
            events.iter().any(&mut matters);
        }
        while std::iter::from_fn(|| events.recv_timeout(DEBOUNCE).ok()).take(10_000).any(&mut matters) {}
        session.carried().resolutions.update(edits.filter(|_| has_seen_all && !inputs.has_links));
        session.carried().program = None;
        session.reporter.restart_clock();
    }
}

/// Says whether all were there. The watched ones are added again, since not every file system knows times of birth.
fn watch_all(watcher: &mut RecommendedWatcher, directories: &Directories) -> notify::Result<bool> {
    let mut are_all_there = true;
    for directory in directories.keys() {
        match watcher.watch(directory, RecursiveMode::NonRecursive) {
            Err(error) if is_about_absence(&error) => are_all_there = false,
            added => added?,
        }
    }
    Ok(are_all_there)
}

fn is_about_absence(error: &notify::Error) -> bool {
    match &error.kind {
        notify::ErrorKind::Io(error) => error.kind() == std::io::ErrorKind::NotFound,
        kind => matches!(kind, notify::ErrorKind::PathNotFound),
    }
}

/// Returns `None` if events were lost, so that anything may have changed.
fn changed_inputs(
    event: notify::Result<notify::Event>,
    inputs: &Inputs,
    watched: &Directories,
) -> Option<Vec<PathBuf>> {
    let event = event.ok().filter(|event| !event.need_rescan())?;
    let is_change = |path: &PathBuf| match event.kind {
        EventKind::Access(kind) => kind == AccessKind::Close(AccessMode::Write),
        // The run has made the store, which is watched only for a bundle that may be installed in it.
        EventKind::Create(_) => !(path.ends_with(STORE) && watched.contains_key(path)),
        kind => !matches!(kind, EventKind::Modify(ModifyKind::Metadata(_))),
    };
    Some(event.paths.iter().filter(|path| is_change(path) && inputs.include(path)).cloned().collect())
}
