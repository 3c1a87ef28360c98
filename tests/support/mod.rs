//! Drives the real binary over projects in temporary directories.
//!
//! ```ignore
//! let project = Project::program("i32 Main() { return true; }");
//! project.json("check").reports(&["Src/Main.bd:1: E1207"]);
//! project.replace("Src/Main.bd", "true", "0");
//! project.run("run").succeeds().prints("");
//! ```

mod emulator;
mod events;
pub mod http;
mod nginx;
mod outcome;
mod project;
mod provoked;
mod random;
mod run;
mod tools;
mod watch;

use std::path::{Path, PathBuf};

pub use emulator::{OTHER_TARGET, program_target};
pub use events::{Artifact, Diagnostic, Event, Invocation, Related};
pub use nginx::Nginx;
pub use outcome::Outcome;
pub use project::{Project, files_below};
pub use provoked::provokes;
pub use random::{Random, seeds};
pub use run::Run;
pub use tools::find_tool;
pub use watch::Watch;

pub const BESKID: &str = env!("CARGO_BIN_EXE_beskid");

/// The root of the checkout.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}
