//! Manifests, workspaces, the dependency graph and the CompilePlan.
//!
//! Internal to the toolchain: this API may change in any release.
