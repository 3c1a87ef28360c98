//! Phase ids, the events of a compilation, and those who watch them.
//!
//! Internal to the toolchain: this API may change in any release.

mod event;
mod observer;
mod phase;

pub use event::{Event, Invocation, PhaseState, Texts};
pub use observer::{PhaseGuard, Pipeline, PipelineObserver};
pub use phase::Phase;
