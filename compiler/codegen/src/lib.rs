//! Typed programs to object bytes.
//!
//! Internal to the toolchain: this API may change in any release.
