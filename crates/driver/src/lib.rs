//! One compilation, from a plan to an executable. This is the only crate that orders phases.
//!
//! Internal to the toolchain: this API may change in any release.

mod check;
mod compiler;
mod gate;
mod link;
mod loose_files;
mod mod_build;
mod objects;
mod products;
mod testing;
mod threads;
mod toolchain;

pub use beskid_codegen::Target;
pub use beskid_mod_host::{bundle, load};
pub use check::Checked;
pub use compiler::{Compilation, Compiler, Settings};
pub use gate::Purpose;
pub use loose_files::LooseFiles;
pub use products::{Executable, Profile};
pub use testing::{TestOutcome, TestResult, TestSelection};
pub use threads::{take_file_at_fault, with_threads};
pub use toolchain::{COMPILER_VERSION, TOOLCHAIN};
