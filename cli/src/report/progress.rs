//! The line that says what the compiler is at, on a terminal.

use std::time::Duration;

use beskid_pipeline::{Event, PhaseState};
use indicatif::{ProgressBar, ProgressStyle};

use crate::terminal::{self, one_line};

const WORKING: &str = "{spinner} {wide_msg} {elapsed}";
const DOWNLOADING: &str = "{msg} [{wide_bar}] {bytes}/{total_bytes}";

pub(super) struct Progress {
    enabled: bool,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(super) fn new(enabled: bool) -> Progress {
        Progress { enabled, bar: None }
    }

    pub(super) fn record(&mut self, event: Event<'_>) {
        match event {
            _ if !self.enabled => {}
            Event::Phase { phase, state: PhaseState::Start, package: None } => self.show(phase.id(), None),
            Event::Phase { phase, state: PhaseState::Start, package: Some(package) } => {
                self.show(&format!("building {package}: {}", phase.id()), None);
            }
            Event::Download { package, received, total } => {
                self.show(&format!("fetching {package}"), total.map(|total| (received, total)));
            }
            _ => {}
        }
    }

    fn show(&mut self, message: &str, bytes: Option<(u64, u64)>) {
        let bar = self.bar.get_or_insert_with(|| {
            let bar = ProgressBar::no_length();
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        });
        bar.set_message(one_line(message));
        let template = if bytes.is_some() { DOWNLOADING } else { WORKING };
        bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> "));
        if let Some((received, total)) = bytes {
            bar.set_length(total);
            bar.set_position(received);
        }
    }

    /// Writes to stderr without tearing the line.
    pub(super) fn above(&self, text: &[u8]) {
        match &self.bar {
            Some(bar) => bar.suspend(|| terminal::write_stderr(text)),
            None => terminal::write_stderr(text),
        }
    }

    pub(super) fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}
