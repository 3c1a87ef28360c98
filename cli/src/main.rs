//! The `beskid` binary: arguments and rendering, nothing else.

mod args;
mod commands;
mod crash;
mod report;
mod session;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::args::Arguments;
use crate::session::Session;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let Arguments { command, shared } = Arguments::parse();
    let session = Session::new(shared).unwrap_or_else(|usage| usage.exit());
    crash::guard(&session, || commands::run(&command, &session))
}
