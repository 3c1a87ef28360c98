//! Garbage collector, strings and intrinsics for programs and mods.
//!
//! Internal to the toolchain: this API may change in any release.
