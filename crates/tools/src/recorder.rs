//! An observer that keeps a compilation's diagnostics instead of showing them, for tests and for the trials of `fix`.

use std::sync::{Arc, Mutex, PoisonError};

use beskid_diagnostics::{Diagnostic, LineIndex};
use beskid_pipeline::{Event, Pipeline, PipelineObserver};

/// Keeps the diagnostics, and passes all other events on.
pub(crate) struct Recorder<'a> {
    outer: Pipeline<'a>,
    shows_logs: bool,
    found: Mutex<Vec<Recorded>>,
    /// The text that the last diagnostic was in. They come sorted by file, so each file is indexed once.
    last_text: Mutex<Option<(Arc<str>, LineIndex)>>,
}

pub(crate) struct Recorded {
    pub(crate) diagnostic: Diagnostic,
    /// Of its location, if it has one.
    pub(crate) line: Option<u32>,
}

impl<'a> Recorder<'a> {
    pub(crate) fn new(outer: Pipeline<'a>) -> Recorder<'a> {
        Recorder { outer, shows_logs: true, found: Mutex::default(), last_text: Mutex::default() }
    }

    /// For a trial, whose mods would only repeat what they print in the real build.
    pub(crate) fn without_logs(self) -> Recorder<'a> {
        Recorder { shows_logs: false, ..self }
    }

    pub(crate) fn pipeline(&self) -> Pipeline<'_> {
        Pipeline::new(self)
    }

    /// What has been reported since the last call.
    pub(crate) fn take(&self) -> Vec<Recorded> {
        std::mem::take(&mut self.found.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn line(&self, text: Arc<str>, offset: u32) -> u32 {
        let mut last = self.last_text.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|(known, _)| !Arc::ptr_eq(known, &text));
        let (_, lines) = last.get_or_insert_with(|| (Arc::clone(&text), LineIndex::new(&text)));
        lines.line(offset)
    }
}

impl PipelineObserver for Recorder<'_> {
    fn event(&self, event: Event<'_>) {
        match event {
            Event::Diagnostic { diagnostic, texts } => {
                let line = diagnostic
                    .location
                    .as_ref()
                    .map(|location| self.line(texts.text(&location.file).unwrap_or_default(), location.span.start));
                let recorded = Recorded { diagnostic: diagnostic.clone(), line };
                self.found.lock().unwrap_or_else(PoisonError::into_inner).push(recorded);
            }
            Event::Log { .. } if !self.shows_logs => {}
            _ => self.outer.emit(event),
        }
    }
}
