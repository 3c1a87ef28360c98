//! Turns the events of a command into what the user sees.

mod human;
mod json;
mod locations;
mod progress;
mod sarif;
mod timings;
mod trace;

use std::collections::{BTreeSet, HashSet};
use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use beskid_diagnostics::Diagnostic;
use beskid_pipeline::{Event, PhaseState, PipelineObserver, Texts};
use beskid_project::{Files, Resolution, text};
use beskid_shared_cache::Traffic;
use beskid_tools::test::TestResult;

use self::human::Human;
pub(crate) use self::json::to_line as json_line;
use self::locations::Locations;
use self::progress::Progress;
use self::sarif::Sarif;
use self::timings::Timings;
pub(crate) use self::trace::ChromeTrace;
use crate::args::{MessageFormat, Shared};
use crate::terminal::{self, count, one_line, printable};

/// How a command ended, with a few words for the summary.
#[derive(Clone, Copy)]
pub(crate) enum Ending<'a> {
    /// A success, unless an error was reported.
    Done(&'a str),
    /// A success, whatever was reported.
    Passed(&'a str),
    /// A failure that no diagnostic tells of.
    Failed(&'a str),
}

pub(crate) struct Reporter {
    format: MessageFormat,
    /// With the file that `--trace` names.
    trace: Option<(ChromeTrace, PathBuf)>,
    state: Mutex<State>,
}

struct State {
    human: Human,
    locations: Locations,
    /// Set once a project is resolved, and only for the format that needs it.
    sarif_paths: Option<sarif::Paths>,
    progress: Progress,
    round: Round,
}

/// What has gathered since the last `finish`.
struct Round {
    started: Instant,
    /// The members of a workspace share libraries, whose faults are told once.
    reported: HashSet<Diagnostic>,
    errors: usize,
    warnings: usize,
    error_codes: BTreeSet<String>,
    sarif: Sarif,
    timings: Option<Timings>,
}

impl Round {
    fn new(timings: bool) -> Round {
        Round {
            started: Instant::now(),
            reported: HashSet::new(),
            errors: 0,
            warnings: 0,
            error_codes: BTreeSet::new(),
            sarif: Sarif::default(),
            timings: timings.then(Timings::default),
        }
    }
}

impl Reporter {
    pub(crate) fn new(flags: &Shared) -> Reporter {
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        let interactive = !flags.plain && std::io::stderr().is_terminal() && variable("TERM") != "dumb";
        let state = State {
            human: Human::new(interactive && variable("NO_COLOR").is_empty()),
            locations: Locations::default(),
            sarif_paths: None,
            progress: Progress::new(interactive && flags.message_format == MessageFormat::Human),
            round: Round::new(flags.timings),
        };
        Reporter {
            format: flags.message_format,
            trace: flags.trace.clone().map(|file| (ChromeTrace::new(), file)),
            state: Mutex::new(state),
        }
    }

    /// A panic on another thread must not keep its own report from being shown.
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The time spent waiting for a change is no part of the next run.
    pub(crate) fn restart_clock(&self) {
        self.state().round.started = Instant::now();
        self.trace.iter().for_each(|(trace, _)| trace.restart());
    }

    pub(crate) fn trace(&self) -> Option<ChromeTrace> {
        self.trace.as_ref().map(|(trace, _)| trace.clone())
    }

    /// Says which project the next diagnostics are about.
    pub(crate) fn enter_project(&self, resolution: &Resolution) {
        if self.format == MessageFormat::Sarif {
            self.state().sarif_paths = Some(sarif::Paths::of_project(resolution));
        }
    }

    pub(crate) fn shared_cache_traffic(&self, downloads: Traffic, uploads: Traffic) {
        if let Some(timings) = &mut self.state().round.timings {
            timings.record_traffic(downloads, uploads);
        }
    }

    pub(crate) fn error_codes(&self) -> BTreeSet<String> {
        self.state().round.error_codes.clone()
    }

    pub(crate) fn tests(&self, results: &[TestResult]) {
        let state = self.state();
        for result in results {
            match self.format {
                MessageFormat::Json => terminal::write_stdout(json::test(result)),
                _ => state.progress.above(printable(&human::test(result)).as_bytes()),
            }
        }
    }

    /// Prints what a command was asked for, such as a diff.
    pub(crate) fn output(&self, text: &str) {
        self.state().progress.clear();
        match self.format {
            _ if text.is_empty() => {}
            MessageFormat::Json => terminal::write_stdout(json::output(text)),
            MessageFormat::Sarif => terminal::write_stderr(&*printable(text)),
            _ if std::io::stdout().is_terminal() => terminal::write_stdout(&*printable(text)),
            _ => terminal::write_stdout(text),
        }
    }

    /// Writes all that waits for the end, and starts afresh.
    pub(crate) fn finish(&self, ending: Ending<'_>) -> ExitCode {
        let mut state = self.state();
        state.progress.clear();
        if let Some((trace, file)) = &self.trace
            && let Err(error) = text::write_output(file, &trace.to_json())
        {
            self.diagnostic(&mut state, &error, &Files::default());
        }
        let next = Round::new(state.round.timings.is_some());
        let mut round = std::mem::replace(&mut state.round, next);
        let success = matches!((ending, round.errors), (Ending::Done(_), 0) | (Ending::Passed(_), _));

        if let Some(timings) = &round.timings {
            terminal::write_stderr(&*printable(&timings.table(round.started.elapsed())));
        }
        match (self.format, ending) {
            (MessageFormat::Json, _) => terminal::write_stdout(json::finished(success)),
            (MessageFormat::Sarif, _) => terminal::write_stdout(std::mem::take(&mut round.sarif).into_log()),
            _ => {}
        }
        if let Some(error) = terminal::stdout_failure() {
            terminal::write_stderr(state.human.summary(false, &format!("cannot write to standard output: {error}")));
            return ExitCode::FAILURE;
        }
        if self.format == MessageFormat::Human || matches!(ending, Ending::Failed(_)) {
            terminal::write_stderr(state.human.summary(success, &summary(ending, &round)));
        }
        if success { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }

    fn diagnostic(&self, state: &mut State, diagnostic: &Diagnostic, texts: &dyn Texts) {
        let State { human, locations, sarif_paths, progress, round } = state;
        if !round.reported.insert(diagnostic.clone()) {
            return;
        }
        if diagnostic.is_error() {
            round.errors += 1;
            round.error_codes.insert(diagnostic.code.to_string());
        } else {
            round.warnings += 1;
        }
        let mut locate = |location: &_| locations.locate(location, texts);
        match self.format {
            MessageFormat::Human => progress.above(&human.diagnostic(diagnostic, &mut locate)),
            MessageFormat::Short => progress.above(human::short(diagnostic, &mut locate).as_bytes()),
            MessageFormat::Json => terminal::write_stdout(json::diagnostic(diagnostic, &mut locate)),
            MessageFormat::Sarif => {
                let paths = sarif_paths.get_or_insert_with(sarif::Paths::of_working_directory);
                round.sarif.add(diagnostic, paths, &mut locate);
            }
        }
    }
}

impl PipelineObserver for Reporter {
    fn wants_invocations(&self) -> bool {
        let has_timings = self.state().round.timings.is_some();
        matches!(self.format, MessageFormat::Json) || has_timings || Event::are_logged()
    }

    fn event(&self, event: Event<'_>) {
        match event {
            Event::Phase { phase, state: PhaseState::Start, package } => crate::crash::phase_started(phase, package),
            Event::Phase { phase, state: PhaseState::End, package } => crate::crash::phase_ended(phase, package),
            _ => {}
        }
        event.log();
        let mut state = self.state();
        state.round.timings.iter_mut().for_each(|timings| timings.record(event));
        state.progress.record(event);

        match (event, self.format) {
            (Event::Diagnostic { diagnostic, texts }, _) => self.diagnostic(&mut state, diagnostic, texts),
            (_, MessageFormat::Json) => json::event(event).into_iter().for_each(terminal::write_stdout),
            (Event::Log { package, text }, _) => {
                // Every line is labelled, so that a mod cannot pass its words off as the compiler's.
                let lines: String = text.lines().map(|line| format!("[{package}] {line}\n")).collect();
                state.progress.above(printable(&lines).as_bytes());
            }
            (Event::Note { text }, _) => state.progress.above(format!("note: {}\n", one_line(text)).as_bytes()),
            _ => {}
        }
    }
}

fn summary(ending: Ending<'_>, round: &Round) -> String {
    let warnings = if round.warnings > 0 { format!(", {}", count(round.warnings, "warning")) } else { String::new() };
    let seconds = round.started.elapsed().as_secs_f64();
    match ending {
        Ending::Done(_) if round.errors > 0 => {
            let explained =
                round.error_codes.iter().find(|code| beskid_diagnostics::Code::custom(*code).entry().is_some());
            let hint = explained.map(|code| format!("; try `beskid explain {code}`")).unwrap_or_default();
            format!("{}{warnings}{hint}", count(round.errors, "error"))
        }
        Ending::Done(text) | Ending::Passed(text) => format!("{text} in {seconds:.2}s{warnings}"),
        Ending::Failed(text) => format!("{text}{warnings}"),
    }
}
