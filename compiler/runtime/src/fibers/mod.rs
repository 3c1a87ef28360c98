//! Fibers: cooperative threads of Beskid code, each on a stack of its own, all on the program's one system thread.
//!
//! This file is what the rest of the runtime sees of them. It reaches the scheduler only through [`HOOKS`], which the
//! first use of a fiber sets. So a program without fibers pays one test at each collection and system call, and the
//! linker leaves the scheduler out of it. Channels and locks are written in Beskid, on top of `park` and `wake`.
//!
//! Any call that can wait lets other fibers run, so no reference to a global may be held across it.

mod failure;
pub(crate) mod lifecycle;
mod outside;
pub(crate) mod scheduler;
mod stacks;
mod statics;

use core::ffi::c_int;
use core::ops::Range;

use crate::arch::{self, Position};
use crate::global::Global;
use crate::region::CURRENT_STACK;
use crate::{program, sys};

/// What ends one fiber, if somebody can still join it.
#[derive(Clone, Copy)]
pub(crate) enum Failure {
    Panic(&'static [u8]),
    /// With the number of bytes of stack that it asked for.
    StackOverflow(usize),
}

impl Failure {
    pub(crate) fn message(self) -> &'static [u8] {
        match self {
            Failure::Panic(message) => message,
            Failure::StackOverflow(_) => b"stack overflow",
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Readiness {
    /// There is no other fiber to hold up, so the call may block.
    MayBlock,
    /// A read, or a write of up to `PIPE_BUF` bytes, will not block.
    Ready,
    /// Other fibers have run, and may have changed anything. The caller must look again.
    Waited,
}

type MarkRoots<'a> = &'a mut dyn FnMut(Range<usize>);

pub(crate) struct Hooks {
    /// Passes the scheduler's state and each suspended stack to the collector.
    pub(crate) visit_roots: unsafe fn(MarkRoots<'_>),
    pub(crate) sleep: unsafe fn(nanoseconds: i64),
    await_descriptor: unsafe fn(fd: c_int, event: i16) -> Readiness,
    /// Ends the running fiber. Returns if the failure must end the process instead.
    pub(crate) fail: unsafe fn(Failure, Position),
    pub(crate) current_id: unsafe fn() -> i64,
    /// Waits for the fiber that initialises a static field. Returns false if that has ended.
    pub(crate) await_initialiser: unsafe fn(id: i64) -> bool,
    pub(crate) static_is_ready: unsafe fn(),
    /// Waits for the fibers that are left when `Main` has returned.
    pub(crate) join_remaining: unsafe extern "C" fn(),
}

pub(crate) static HOOKS: Global<Option<&'static Hooks>> = Global::new(None);

/// Lets other fibers run if `fd` is not ready for the `poll` event.
#[inline]
pub(crate) unsafe fn await_descriptor(fd: c_int, event: i16) -> Readiness {
    HOOKS.get().map_or(Readiness::MayBlock, |hooks| (hooks.await_descriptor)(fd, event))
}

/// How much free stack a part of the runtime needs. Each part may call those that need less.
#[derive(Clone, Copy)]
pub(crate) enum Room {
    Collector = 32 << 10,
    Scheduler = 64 << 10,
    /// For the C library and `[Extern]` functions.
    System = 128 << 10,
    Output = 144 << 10,
}

/// Overflows the stack now, unless it has this much room left. The program goes on after a fiber has overflowed, so
/// that must not happen halfway through a change to shared state.
#[inline]
pub(crate) unsafe fn require_room(room: Room) {
    if HOOKS.get().is_some() {
        let (stack, lowest) = (CURRENT_STACK.get(), arch::stack_pointer() - room as usize);
        if lowest < stack.usable.start {
            program::fail(Failure::StackOverflow(stack.usable.end - lowest), *arch::LAST_CALL.get());
        }
    }
}

pub(crate) unsafe extern "C" fn new_handle() -> i64 {
    static LAST_HANDLE: Global<i64> = Global::new(0);
    *LAST_HANDLE.get() += 1;
    *LAST_HANDLE.get()
}

pub(crate) unsafe extern "C" fn host_processors() -> i64 {
    require_room(Room::System);
    sys::sysconf(sys::SC_NPROCESSORS_ONLN).max(1)
}
