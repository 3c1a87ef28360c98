//! One compilation, from a plan to an executable. This is the only crate that orders phases.
//!
//! Internal to the toolchain: this API may change in any release.

mod check;
mod compiler;
mod follow_on;
mod gate;
mod mod_build;
mod objects;
mod products;
mod retry;
mod settings;
mod sharing;
mod sources;
mod threads;
mod toolchain;

pub use beskid_codegen::Target;
pub use beskid_mod_host::invoker::loader_arguments;
pub use beskid_mod_host::{Interrupt, load};
pub use check::{Attempt, Checked};
pub use compiler::{Compilation, Compiler, Settings};
pub use gate::Purpose;
pub use products::{Executable, Product, Profile};
pub use sources::source_texts;
pub use threads::{take_file_at_fault, with_threads};
pub use toolchain::{COMPILER_VERSION, TOOLCHAIN};
