//! The language server, and the only part of the compiler that knows the Language Server Protocol.
//!
//! One thread reads the editor's messages, and each project has one that checks it. Both post to the main loop, which
//! owns the documents, answers requests and does all the writing. It runs no mod, so no mod can hold it up.
//!
//! Internal to the toolchain: this API may change in any release.

mod checker;
mod client;
mod convert;
mod documents;
mod fault;
mod features;
mod placement;
mod project;
mod publish;
mod requests;
mod server;
mod text;
mod views;

use beskid_driver::Settings;
use beskid_project::SeverityPolicy;

pub use crate::server::serve;

/// What the command line says.
pub struct Options {
    pub settings: Settings,
    pub severity: SeverityPolicy,
    pub jobs: Option<usize>,
}
