//! Registries, git dependencies, the lock file and packages.
//!
//! Internal to the toolchain: this API may change in any release.

mod bpk;
mod fetcher;
mod git;
mod lock;
mod package;
mod registry;

pub use fetcher::{FetchOptions, PackageFetcher, Refresh};
pub use package::PackageArchive;

/// The variable that names the registry. It overrides the workspace's.
pub const REGISTRY_VARIABLE: &str = "BESKID_PCKG_URL";

type Result<T> = std::result::Result<T, Box<beskid_diagnostics::Diagnostic>>;
