//! Loads, validates, schedules and merges mods.
//!
//! Internal to the toolchain: this API may change in any release.

pub mod bundle;
pub mod invoker;
pub mod load;
