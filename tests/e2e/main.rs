//! Tests that drive the real binary through several steps. What one run can show is a fixture instead.

mod architecture;
mod authoring;
mod command_line;
mod corelib;
mod editor;
mod formatting;
mod grammar;
mod host;
mod injection;
mod installation;
mod limits;
mod loading;
mod names;
mod native;
mod packages;
mod platforms;
mod projects;
mod resources;
mod run_watch;
mod sarif;
mod serialization;
mod shared_cache;
#[path = "../support/mod.rs"]
pub mod support;
mod test_runner;
mod trace;
mod worker;
