//! Handles the ways in which running code ends early, such as a panic or an exhausted budget.

use core::fmt::{self, Write};

use crate::abi::Trap;
use crate::global::Global;
use crate::text::Str;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome<'a> {
    Returned,
    /// With this message, which need not be UTF-8.
    Panicked(&'a [u8]),
    OverSteps,
    OverDepth,
    /// What is alive exceeds the budget.
    OverMemory,
    /// The system refused memory, or what was reserved is full, although the budget was kept.
    NoRoom,
    /// By the host, through [`stop`].
    Stopped,
}

/// Ends the process of a program, or the invocation on a machine.
pub(crate) static HANDLER: Global<Option<unsafe fn(Outcome<'static>) -> !>> = Global::new(None);

pub(crate) unsafe fn fail(outcome: Outcome<'static>) -> ! {
    HANDLER.get().expect("Beskid code runs only in a program or on a machine")(outcome)
}

/// Ends the run with a panic. No destructor runs.
///
/// # Safety
/// See the crate's contract.
pub unsafe fn panic(message: &[u8]) -> ! {
    // Nothing that was on the abandoned stack is freed, and the heap stays until the next run.
    fail(Outcome::Panicked(&*core::ptr::from_ref(message)))
}

/// Ends the run with [`Outcome::Stopped`]. No destructor runs.
///
/// # Safety
/// See the crate's contract.
pub unsafe fn stop() -> ! {
    fail(Outcome::Stopped)
}

#[cold]
pub(crate) unsafe fn panic_with(message: fmt::Arguments<'_>) -> ! {
    panic_str(Str::EMPTY.append_with(|out| out.write_fmt(message)))
}

pub(crate) unsafe extern "C" fn panic_str(message: Str) -> ! {
    panic(message.bytes())
}

pub(crate) unsafe extern "C" fn trap(trap: Trap) -> ! {
    panic(match trap {
        Trap::ZeroDivisor => b"division by zero",
        Trap::DivisionOverflow => b"division overflow: the smallest integer divided by -1",
        Trap::Unmatched => b"no arm of the match fits the value",
        Trap::UnwrittenSlot => b"an array element was read before it was written",
    })
}
