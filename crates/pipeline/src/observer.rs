//! The channel from a compilation to whoever watches it.

use beskid_diagnostics::Diagnostic;

use crate::{Event, Phase, PhaseState, Texts};

/// Events may arrive from several threads at once.
pub trait PipelineObserver: Sync {
    fn event(&self, event: Event<'_>);

    /// Whether it must be told of every call of a mod. A large program has tens of thousands, and listing those that
    /// are up to date takes longer than the rest of a small rebuild.
    fn wants_invocations(&self) -> bool {
        true
    }
}

/// Watches nothing.
impl PipelineObserver for () {
    fn event(&self, _: Event<'_>) {}

    fn wants_invocations(&self) -> bool {
        false
    }
}

/// One compilation's end of the channel.
#[derive(Clone, Copy)]
pub struct Pipeline<'a> {
    observer: &'a dyn PipelineObserver,
    package: Option<&'a str>,
}

impl<'a> Pipeline<'a> {
    pub fn new(observer: &'a dyn PipelineObserver) -> Pipeline<'a> {
        Pipeline { observer, package: None }
    }

    /// The pipeline for the build of a mod, whose phases carry its name.
    pub fn for_package(self, package: &'a str) -> Pipeline<'a> {
        Pipeline { package: Some(package), ..self }
    }

    pub fn emit(self, event: Event<'_>) {
        self.observer.event(event);
    }

    pub fn wants_invocations(self) -> bool {
        self.observer.wants_invocations()
    }

    pub fn report<'d>(self, diagnostics: impl IntoIterator<Item = &'d Diagnostic>, texts: &dyn Texts) {
        diagnostics.into_iter().for_each(|diagnostic| self.emit(Event::Diagnostic { diagnostic, texts }));
    }

    /// Starts a phase. It ends when the guard is dropped, so on every way out.
    pub fn enter(self, phase: Phase) -> PhaseGuard<'a> {
        self.emit(Event::Phase { phase, state: PhaseState::Start, package: self.package });
        PhaseGuard { pipeline: self, phase, _span: phase.span(self.package).entered() }
    }

    pub fn phase<T>(self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let _guard = self.enter(phase);
        work()
    }
}

#[must_use = "the phase ends when this is dropped"]
pub struct PhaseGuard<'a> {
    pipeline: Pipeline<'a>,
    phase: Phase,
    _span: tracing::span::EnteredSpan,
}

impl Drop for PhaseGuard<'_> {
    fn drop(&mut self) {
        self.pipeline.emit(Event::Phase { phase: self.phase, state: PhaseState::End, package: self.pipeline.package });
    }
}
