//! The artifact store and result cache.
//!
//! Internal to the toolchain: this API may change in any release.
