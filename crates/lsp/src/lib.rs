//! The language server, and the only part of the compiler that knows the Language Server Protocol.
//!
//! The main loop (`server`) owns the documents and does all the writing, but it computes no answer. That is left to
//! worker threads, which post what they find back to it as `events`:
//!
//! - Each project has a `checker`, which compiles it, runs its mods and answers the requests that span programs.
//! - Each project has an `analyst`, which answers the requests about one place. It runs no mod, so none can hold it up.
//! - One thread answers the requests that need only text.
//! - One finds the project that each open file belongs to (`placement`), and one compares `plans` with the disk.
//!
//! Internal to the toolchain: this API may change in any release.

mod analyst;
mod answers;
mod capabilities;
mod checker;
mod context;
mod convert;
mod documents;
mod events;
mod fault;
mod findings;
mod placement;
mod plans;
mod project;
mod projects;
mod protocol;
mod publish;
mod questions;
mod requests;
mod server;
mod text;
mod transport;
mod uri;
mod views;
mod worker;

pub use crate::projects::Options;
pub use crate::server::serve;
