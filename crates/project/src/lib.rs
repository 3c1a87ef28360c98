//! Manifests, workspaces, the dependency graph and the CompilePlan.
//!
//! Internal to the toolchain: this API may change in any release.

mod atomic_write;
mod bsol;
mod changes;
mod fetcher;
mod files;
mod graph;
mod inputs;
mod locate;
mod manifest;
mod members;
mod package;
mod paths;
mod plan;
mod planner;
mod resolve;
mod root;
mod severity;
mod source_text;
pub mod sources;
pub mod text;

pub use crate::source_text::SourceText;
pub use changes::may_affect;
pub use fetcher::{Fetched, Fetcher, RemoteDependency, RemoteSource, Site, WorkspaceRegistry};
pub use files::{Files, Overlay, Toolchain};
pub use inputs::Inputs;
pub use locate::{ManifestKind, canonical_parent, nearest_project};
pub use manifest::{is_package_name, is_version};
pub use paths::{is_hidden, normalize, relative};
pub use plan::{
    ArtifactPolicy, Binding, BindingPrecedence, BundleDependency, CompilePlan, ModSettings, ModUse, Options, Overrides,
    Package, PackageKind, PlannedMod, ShippedArtifact, SourceFile, Target, TargetKind, TargetNameClash,
};
pub use resolve::{BundleOpener, LOCK_FILE, Request, Resolution, TargetChoice, project_extent, resolve};
pub use severity::{Level, SeverityPolicy, SeverityRefusal};

/// The directory at the workspace root that holds all that the toolchain keeps between runs.
pub const STORE_DIRECTORY: &str = ".beskid";

/// Starts the path of every file that is embedded in the compiler.
pub const TOOLCHAIN_PREFIX: &str = "<toolchain>/";

/// The version of a package whose manifest gives none.
pub const UNVERSIONED: &str = "0.0.0";
