//! The `beskid` binary: arguments and rendering, nothing else.

mod args;
mod commands;
mod crash;
mod logging;
mod report;
mod session;
mod supervisor;
mod terminal;
mod watch;

use std::process::ExitCode;

use beskid_mod_worker::ExitWhenExhausted;
use clap::Parser;
use mimalloc::MiMalloc;

use crate::args::Arguments;
use crate::session::Session;

#[global_allocator]
static ALLOCATOR: ExitWhenExhausted<MiMalloc> = ExitWhenExhausted(MiMalloc);

fn main() -> ExitCode {
    match std::env::args_os().nth(1) {
        Some(role) if role == beskid_mod_worker::WORKER_ARGUMENT => beskid_mod_worker::main(),
        Some(role) if role == supervisor::SUPERVISOR_ARGUMENT => return supervisor::main(),
        _ => {}
    }
    beskid_mod_worker::share_c_heap_between_threads();
    let Arguments { command, shared } = Arguments::parse();
    let session = Session::new(shared).unwrap_or_else(|usage| usage.exit());
    logging::start(session.reporter.trace());
    let jobs = session.flags.jobs.map(|jobs| jobs.get().into());
    if session.flags.watch && !command.can_repeat() {
        args::usage_error("`--watch` goes with `check`, `build`, `run`, `test` and `expand`").exit();
    }
    let outputs = Vec::from_iter(command.output().into_iter().chain(session.flags.trace.as_deref()));
    let run = || commands::run(&command, &session);
    let status =
        crash::guard(jobs, || if session.flags.watch { watch::repeat(&session, &outputs, run) } else { run() })
            .unwrap_or_else(|crash| session.fail(&crash));
    session.shut_down_compiler();
    status
}
