//! The life of a worker: load, confine, then run invocations until the host hangs up.

use std::rc::Rc;

use beskid_mod_abi::protocol::{
    Channel, ChannelError, Failure, Invocation, ModLine, Outcome, Reply, Start, reply_allowance,
};
use beskid_mod_abi::{Budget, MemoryLimit};
use beskid_runtime::{Budgets, Machine};

use crate::loader::Image;
use crate::sandbox::{self, HostSocket};
use crate::services;
use crate::session::{self, Lasting, Session};

/// Kept back from an invocation's allowance, so that a failure can always be reported with its log.
const FAILURE_RESERVE: usize = 4 * session::MAX_LOG_BYTES;
const MAX_PANIC_BYTES: usize = 1 << 16;

/// Serves the host on descriptor 0. Call it before the process has started any thread.
pub fn main() -> ! {
    sandbox::detach();
    std::panic::set_hook(Box::new(|panic| sandbox::abandon(Failure::Died(format!("internal error: {panic}")))));
    let hung_up = matches!(serve(), Ok(()) | Err(ChannelError::Closed));
    sandbox::exit(if hung_up { 0 } else { 1 })
}

fn serve() -> Result<(), ChannelError> {
    let mut channel = Channel::new(HostSocket);
    channel.handshake()?;
    let start: Start = channel.receive()?;
    let mut images = Vec::new();
    for _ in 0..start.object_count {
        images.push(Image::load(channel.receive_bytes(usize::MAX)?, services::import));
    }
    let (images, mut machine) = match prepare(images, &start) {
        Ok(ready) => ready,
        Err(failure) => return channel.send(&Reply::Started(Err(failure))),
    };
    channel.send(&Reply::Started(Ok(())))?;

    let mut lasting = Lasting::new(channel, images);
    loop {
        for invocation in lasting.channel.receive::<Vec<Invocation>>()? {
            let mut allowance = reply_allowance(&invocation.limits) - FAILURE_RESERVE;
            let outcome;
            (lasting, outcome, allowance) = run(&mut machine, Session::new(lasting, invocation, allowance));
            let failed = outcome.result.is_err();
            let reply = Reply::Ended(outcome);
            match (lasting.channel.send_within(&reply, &mut allowance), reply) {
                (Err(ChannelError::TooLong { .. }), Reply::Ended(outcome)) => {
                    let result = outcome.result.and(Err(Failure::Budget(Budget::OutputNodes)));
                    return lasting.channel.send(&Reply::Ended(Outcome { result, reported: Vec::new(), ..outcome }));
                }
                (sent, _) if failed => return sent,
                (sent, _) => sent?,
            }
        }
    }
}

fn prepare(images: Vec<Result<Image, String>>, start: &Start) -> Result<(Rc<[Image]>, Machine), Failure> {
    let images = images.into_iter().collect::<Result<_, _>>().map_err(Failure::Unloadable)?;
    let mut machine =
        Machine::new(services::log).ok_or_else(|| Failure::CannotStart("the runtime cannot be set up".to_owned()))?;
    if let Some((_, room)) = MemoryLimit::tightest() {
        // The rest is for the trees that the worker keeps for the mod.
        machine.limit_reservation(room / 4 * 3);
    }
    sandbox::confine(start)?;
    Ok((images, machine))
}

fn run(machine: &mut Machine, session: Session) -> (Lasting, Outcome, usize) {
    let Invocation { entry, limits, .. } = session.invocation;
    let Some(address) = session.lasting.images.first().and_then(|image| image.export(entry.as_str())) else {
        return session.finish(Err(Failure::Unloadable(format!("it does not export `{entry}`"))), 0);
    };
    session.lasting.images.iter().for_each(Image::reset);
    let budgets =
        Budgets { steps: limits.steps, depth: limits.depth, heap_bytes: session::megabytes(limits.memory_mb) };

    // SAFETY: the address is that of a function in a loaded object. Whatever that function does, it does to a
    // process that exists to contain it, and whose replies the host does not trust.
    let (report, mut session) = services::with_session(session, || unsafe {
        machine.run(std::mem::transmute::<usize, unsafe extern "C" fn()>(address), budgets)
    });

    let mut result = match report.outcome {
        beskid_runtime::Outcome::Returned => Ok(()),
        beskid_runtime::Outcome::Panicked(message) => Err(session::panic(String::from_utf8_lossy(message))),
        beskid_runtime::Outcome::OverSteps => Err(Failure::Budget(Budget::Steps)),
        beskid_runtime::Outcome::OverDepth => Err(Failure::Budget(Budget::Depth)),
        beskid_runtime::Outcome::OverMemory => Err(Failure::Budget(Budget::MemoryMb)),
        beskid_runtime::Outcome::NoRoom => Err(sandbox::out_of_memory()),
        beskid_runtime::Outcome::Stopped => Err(session.failure.take().unwrap_or_else(|| session::panic("stopped"))),
    };
    if let Err(Failure::Panic { message, at }) = &mut result {
        message.truncate(message.floor_char_boundary(MAX_PANIC_BYTES));
        *at = { report.frames }.find(|frame| !frame.in_sdk).map(|frame| ModLine {
            file: frame.file.to_owned(),
            line: frame.line,
            function: frame.function.to_owned(),
        });
    }
    session.finish(result, report.steps)
}
