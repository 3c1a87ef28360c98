//! One compilation, from a plan to an executable.
//!
//! Internal to the toolchain: this API may change in any release.

mod loose_files;

pub use loose_files::LooseFiles;
