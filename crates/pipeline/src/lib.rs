//! Phase ids and observers.
//!
//! Internal to the toolchain: this API may change in any release.
