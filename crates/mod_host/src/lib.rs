//! Loads, validates, schedules and merges mods.
//!
//! [`load`] turns a plan's mods into code that may run. A [`Host`] then takes a program through
//! [`Host::generate`], and after the gate through [`Host::analyze`] and [`Host::rewrite`]. Every call goes through
//! `calls`, which asks the engine first, and runs the mod only if something that it read has changed.
//!
//! Internal to the toolchain: this API may change in any release.

mod analyze;
mod calls;
mod collect;
mod generate;
mod host;
mod interrupt;
pub mod invoker;
mod job;
pub mod load;
mod output;
mod reads;
mod report;
mod rewrite;
mod sources;

pub use analyze::{Analysis, Fix, Suggestion};
pub use host::{Host, Stopped};
pub use interrupt::Interrupt;
pub use rewrite::Rewritten;
