//! Brings in the dependencies that come from registries and git repositories, keeps the lock file that pins them,
//! and makes the packages that a registry serves.
//!
//! It is a crate of its own so that resolving a project, which calls it through the trait `Fetcher`, and the rest of
//! the compiler know nothing of the network.
//!
//! Internal to the toolchain: this API may change in any release.

mod bpk;
mod download;
mod fetcher;
mod git;
mod lock;
mod package;
mod registry;
mod retry;
mod version;

pub use fetcher::{FetchOptions, PackageFetcher, Refresh};
pub use package::PackageArchive;

type Result<T, E = Box<beskid_diagnostics::Diagnostic>> = std::result::Result<T, E>;
