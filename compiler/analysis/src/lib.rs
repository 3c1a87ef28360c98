//! Names, types and typed bodies, as salsa queries.
//!
//! Internal to the toolchain: this API may change in any release.
