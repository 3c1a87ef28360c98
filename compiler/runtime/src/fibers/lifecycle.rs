//! A fiber's life: how it is spawned, cancelled, joined or detached, and how it ends.

use core::ptr;

use super::scheduler::{self, Fiber, SCHEDULER, State, current, enqueue, suspend, wake};
use super::{Failure, failure, statics};
use crate::arch::{self, Closure, Position};
use crate::failure::panic;
use crate::text::Str;

/// The numbers of `Concurrency.FiberJoinStatus`.
#[repr(i64)]
pub(crate) enum JoinStatus {
    Returned,
    Cancelled,
    Panicked,
    StackOverflow,
    /// The fiber that waited was cancelled itself.
    NotDone,
}

pub(crate) unsafe extern "C" fn spawn(body: Closure) -> *mut Fiber {
    let parent = current();
    // Where each fiber spawns its successor and ends, the chain of ancestors would otherwise keep them all alive.
    while !(*parent).parent.is_null() && (*(*parent).parent).state == State::Finished {
        (*parent).parent = (*(*parent).parent).parent;
    }
    let fiber = scheduler::new_fiber(body, parent);
    SCHEDULER.get().undetached += 1;
    enqueue(fiber);
    fiber
}

/// Notes that the end of the program has one fiber fewer to wait for.
unsafe fn count_down() {
    let scheduler = SCHEDULER.get();
    scheduler.undetached -= 1;
    if scheduler.undetached == 0 && scheduler.has_main_returned {
        wake(scheduler.main);
    }
}

/// Ends the running fiber.
pub(crate) unsafe extern "C" fn finish() -> ! {
    let fiber = current();
    (*fiber).body = ptr::null();
    if !(*fiber).is_detached {
        count_down();
    }
    let joiner = ptr::replace(&raw mut (*fiber).joiner, ptr::null_mut());
    if !joiner.is_null() {
        wake(joiner);
    }
    statics::wake_waiters();
    if (*fiber).failure.is_none() {
        scheduler::forget(fiber);
    }
    suspend(State::Finished);
    unreachable!("a finished fiber never runs again")
}

/// For the waits that have no error with which to tell their caller of a cancellation.
pub(super) unsafe fn finish_if_cancelled() {
    if (*SCHEDULER.get().current).canceler.is_some() {
        finish();
    }
}

pub(crate) unsafe extern "C" fn cancel(fiber: *mut Fiber) {
    let canceler = (*current()).id;
    if (*fiber).state == State::Finished {
        return;
    }
    (*fiber).canceler.get_or_insert(canceler);
    if matches!((*fiber).state, State::Parked | State::Reading) {
        enqueue(fiber);
    }
}

pub(crate) unsafe extern "C" fn detach(fiber: *mut Fiber) {
    current();
    (*fiber).is_detached = true;
    if (*fiber).state != State::Finished {
        count_down();
    } else if (*fiber).failure.is_some() {
        failure::report_unjoined(fiber);
    }
}

unsafe fn descends_from(mut fiber: *mut Fiber, ancestor: *mut Fiber) -> bool {
    // An ancestor is older than its descendants, so joining a child takes no walk at all.
    while (*fiber).id > (*ancestor).id {
        fiber = (*fiber).parent;
    }
    fiber == ancestor
}

/// Waits for a fiber that nobody else has joined or detached.
pub(crate) unsafe extern "C" fn join(fiber: *mut Fiber) -> JoinStatus {
    let joiner = current();
    if (*fiber).state != State::Finished {
        if descends_from(joiner, fiber) {
            panic(b"a fiber cannot join itself or one of its ancestors (E1224)");
        }
        (*fiber).joiner = joiner;
        scheduler::park();
        (*fiber).joiner = ptr::null_mut();
        if (*fiber).state != State::Finished {
            return JoinStatus::NotDone;
        }
    }
    scheduler::forget(fiber);
    match (*fiber).failure {
        _ if (*fiber).canceler.is_some() => JoinStatus::Cancelled,
        Some(Failure::Panic(_)) => JoinStatus::Panicked,
        Some(Failure::StackOverflow(_)) => JoinStatus::StackOverflow,
        None => JoinStatus::Returned,
    }
}

pub(super) unsafe extern "C" fn join_remaining() {
    *arch::LAST_CALL.get() = Position::NOWHERE;
    SCHEDULER.get().has_main_returned = true;
    while SCHEDULER.get().undetached > 0 {
        suspend(State::Parked);
    }
    if let Some(failed) = scheduler::all().find(|&fiber| (*fiber).failure.is_some()) {
        failure::report_unjoined(failed);
    }
}

pub(crate) unsafe extern "C" fn canceler(fiber: *mut Fiber) -> i64 {
    (*fiber).canceler.unwrap_or(-1)
}

pub(crate) unsafe extern "C" fn message(fiber: *mut Fiber) -> Str {
    Str::new((*fiber).failure.map_or(&[], Failure::message))
}

pub(crate) unsafe extern "C" fn stack_request(fiber: *mut Fiber) -> usize {
    if let Some(Failure::StackOverflow(bytes)) = (*fiber).failure { bytes } else { 0 }
}
