//! Fibers that panic, overflow their stacks or deadlock.
//!
//! A failure is kept for whoever joins the fiber. It is never lost: if nobody does, it ends the process.

use core::fmt::{self, Write};

use super::scheduler::{self, Fiber, SCHEDULER};
use super::{Failure, lifecycle};
use crate::arch::{self, Position};
use crate::global::Global;
use crate::region::CURRENT_STACK;
use crate::report::{self, Stderr};
use crate::text::{Lossy, Str};

const MAX_TRACE_SIZE: usize = 4096;
const MAX_FIBERS_IN_REPORT: usize = 10;

/// Holds a trace while the failing stack is still there to be read, when nothing can be allocated safely.
struct Trace {
    bytes: [u8; MAX_TRACE_SIZE],
    len: usize,
}

static TRACE: Global<Trace> = Global::new(Trace { bytes: [0; MAX_TRACE_SIZE], len: 0 });

impl Write for Trace {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.bytes.get_mut(self.len..self.len + text.len()).ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.len += text.len();
        Ok(())
    }
}

/// This may run in the handler of a signal, or on a stack that is all but full.
pub(super) unsafe fn fail(failure: Failure, position: Position) {
    let fiber = SCHEDULER.get().current;
    if fiber == SCHEDULER.get().main || (*fiber).is_detached {
        return;
    }
    let stack = CURRENT_STACK.get().usable.clone();
    let trace = TRACE.get();
    trace.len = 0;
    if report::write_trace(trace, position, stack.clone()).is_err() {
        trace.len = trace.bytes[..trace.len].iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
    }
    // A cancelled fiber may well fail on the error of its wait, and `Join` reports only the cancellation.
    if (*fiber).canceler.is_none() {
        (*fiber).failure = Some(failure);
    }
    arch::call_on_stack(finish_failed as *const u8, stack.end, &mut 0);
}

/// Starts again at the top of the fiber's stack, where there is room.
unsafe extern "C" fn finish_failed() -> ! {
    let trace = Str::new(&TRACE.get().bytes[..TRACE.get().len]);
    (*SCHEDULER.get().current).trace = trace;
    lifecycle::finish()
}

/// Ends the process with the failure of a fiber that can no longer be joined.
pub(super) unsafe fn report_unjoined(fiber: *mut Fiber) -> ! {
    report::begin((*fiber).failure.map_or(&[], Failure::message));
    let _ = writeln!(Stderr, "{}  in fiber {}, which nothing joined", Lossy((*fiber).trace.bytes()), (*fiber).id);
    report::end()
}

/// Ends the process, and shows where the oldest fibers wait. A failure is often the cause, so those come first.
pub(super) unsafe fn report_deadlock() -> ! {
    report::begin(b"deadlock: every fiber is waiting for another");
    let failed = scheduler::all().filter(|&fiber| (*fiber).failure.is_some());
    let mut fibers = failed.chain(scheduler::all().filter(|&fiber| (*fiber).failure.is_none()));
    for fiber in fibers.by_ref().take(MAX_FIBERS_IN_REPORT) {
        let _ = describe(&*fiber);
    }
    if let more @ 1.. = fibers.count() {
        let _ = writeln!(Stderr, "and {more} more");
    }
    report::end()
}

unsafe fn describe(fiber: &Fiber) -> fmt::Result {
    let id = fiber.id;
    if let Some(failure) = fiber.failure {
        return write!(Stderr, "fiber {id} failed: {}\n{}", Lossy(failure.message()), Lossy(fiber.trace.bytes()));
    }
    if id == 0 && SCHEDULER.get().has_main_returned {
        return writeln!(Stderr, "fiber 0 has returned, and waits for the fibers that are not detached");
    }
    writeln!(Stderr, "fiber {id} waits")?;
    report::write_trace(&mut Stderr, fiber.position, fiber.stack.as_ref().map_or(0..0, |stack| stack.usable.clone()))
}
