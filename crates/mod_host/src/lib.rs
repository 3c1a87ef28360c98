//! Loads, validates, schedules and merges mods.
//!
//! [`load`] turns a plan's mods into code that may run. A [`Host`] then takes a program through
//! [`Host::generate`], and after the gate through [`Host::analyze`] and [`Host::rewrite`]. Every call goes through
//! `calls`, which answers from [`Results`] where what the mod read is unchanged.
//!
//! Internal to the toolchain: this API may change in any release.

mod analyze;
mod calls;
mod generate;
mod host;
mod interrupt;
pub mod invoker;
mod job;
pub mod load;
mod output;
mod reads;
mod report;
mod results;
mod rewrite;
mod sources;

pub use analyze::{Analysis, Fix, Suggestion};
pub use host::{Host, Stopped};
pub use interrupt::Interrupt;
pub use results::Results;
pub use rewrite::Rewritten;
