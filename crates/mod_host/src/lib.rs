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
mod edits;
mod generate;
mod host;
mod interrupt;
pub mod invoker;
mod job;
pub mod load;
mod output;
mod quote_labels;
mod reads;
mod report;
mod rewrite;
mod sources;
mod test_items;

pub use analyze::{Analysis, Fix, SuggestedChange, Suggestion};
pub use edits::{AddedTree, EditAction, EditedProgram, NodeEdit, apply_edits};
pub use generate::Generated;
pub use host::{Host, Stopped};
pub use interrupt::Interrupt;
pub use quote_labels::QuoteLabels;
pub use rewrite::Rewritten;
pub use test_items::run_test_items;
