//! The commands that work around a compilation: `fix`, `expand`, `fmt`, `test` and `new`, one module for each.
//!
//! They use the driver as any other caller does, and never order its phases themselves.
//!
//! Internal to the toolchain: this API may change in any release.

mod edit;
pub mod expand;
pub mod fix;
pub mod fmt;
pub mod new;
pub mod programs;
mod recorder;
mod replacements;
mod span_set;
pub mod test;

pub use edit::Edit;
