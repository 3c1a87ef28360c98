//! The registry of codes, and diagnostics as data.
//!
//! Internal to the toolchain: this API may change in any release.

pub mod codes;
mod diagnostic;
mod lines;
mod suggest;

pub use codes::Code;
pub use diagnostic::{Diagnostic, Label, Location, Severity, Span};
pub use lines::{LineIndex, Position};
pub use suggest::nearest;
