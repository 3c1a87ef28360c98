//! One compilation, from a plan to an executable. This is the only crate that orders phases.
//!
//! Internal to the toolchain: this API may change in any release.

mod browser;
mod check;
mod clients;
mod compiler;
mod edit;
mod expand;
mod fix;
mod gate;
mod link;
mod loose_files;
pub mod marks;
mod mod_build;
mod objects;
mod products;
mod recorder;
mod replacements;
mod replay;
mod scaffold;
mod sources;
mod testing;
mod threads;
mod toolchain;

pub use beskid_codegen::Target;
pub use beskid_mod_host::{Interrupt, bundle, load};
pub use browser::{Browser, Generated, Page};
pub use check::{Attempt, Checked};
pub use clients::{CLIENT_DIRECTORY, TestRun, clients};
pub use compiler::{Compilation, Compiler, Settings};
pub use edit::Edit;
pub use expand::Expanded;
pub use fix::{Change, Fixed, Offer, Withheld};
pub use gate::Purpose;
pub use loose_files::LooseFiles;
pub use products::{Executable, Profile};
pub use scaffold::Template;
pub use testing::{TestOutcome, TestResult, TestSelection};
pub use threads::{take_file_at_fault, with_threads};
pub use toolchain::{COMPILER_VERSION, TOOLCHAIN};
