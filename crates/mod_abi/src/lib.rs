//! The descriptor, capabilities and the host-worker protocol.
//!
//! Internal to the toolchain: this API may change in any release.
