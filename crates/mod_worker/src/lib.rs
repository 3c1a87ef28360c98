//! Object loader, sandbox and budgets.
//!
//! Internal to the toolchain: this API may change in any release.
