//! Manifests, workspaces, the dependency graph and the CompilePlan.
//!
//! Internal to the toolchain: this API may change in any release.

mod paths;
mod plan;
mod severity;

pub use paths::{normalize, relative};
pub use plan::{
    ArtifactPolicy, Binding, BindingPrecedence, BundleDependency, CompilePlan, ModSettings, ModUse, Options, Overrides,
    Package, PackageKind, PlannedMod, SourceFile, Target, TargetKind,
};
pub use severity::{Level, SeverityPolicy};

/// The directory at the workspace root that holds all that the toolchain keeps between runs.
pub const STORE_DIRECTORY: &str = ".beskid";

/// Starts the path of every file that is embedded in the compiler.
pub const TOOLCHAIN_PREFIX: &str = "<toolchain>/";
