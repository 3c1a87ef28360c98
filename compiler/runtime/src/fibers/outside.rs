//! Waits for the world outside the program: for a time, or for a descriptor.
//!
//! Descriptors stay in blocking mode, since other processes share them. A fiber asks `poll` before it reads or writes,
//! and waits here if the call would block. While fibers can run, the outside is looked at between their turns.

use core::ffi::c_int;
use core::{ptr, slice};

use super::scheduler::{self, Fiber, SCHEDULER, State, current, enqueue, suspend};
use super::{Readiness, lifecycle};
use crate::heap::{self, Kind};
use crate::os::{self, clock};
use crate::output::{self, STDOUT};
use crate::sys::{self, PollRequest};

/// While fibers can run, descriptors are polled no more often than this, in nanoseconds.
const POLL_INTERVAL: i64 = 500_000;

/// One wait of one fiber. If `Cancel` ends it early, it is dropped when it is next looked at.
struct Timer {
    fiber: *mut Fiber,
    deadline: i64,
    /// Timers form a skew heap, with the earliest at the root.
    children: [*mut Timer; 2],
}

struct Watch {
    fiber: *mut Fiber,
    fd: c_int,
    event: i16,
    next: *mut Watch,
}

pub(super) struct Outside {
    /// How many fibers are in a wait of this module.
    waiting: usize,
    timers: *mut Timer,
    /// The oldest first.
    watches: *mut Watch,
    last_watch: *mut Watch,
    next_poll: i64,
}

impl Outside {
    pub(super) const NOTHING: Outside = Outside {
        waiting: 0,
        timers: ptr::null_mut(),
        watches: ptr::null_mut(),
        last_watch: ptr::null_mut(),
        next_poll: 0,
    };

    pub(super) fn is_awaited(&self) -> bool {
        self.waiting > 0
    }
}

unsafe fn outside() -> &'static mut Outside {
    &mut SCHEDULER.get().outside
}

unsafe fn allocate<T>(value: T) -> *mut T {
    let object = heap::allocate(size_of::<T>(), Kind::Scanned).cast::<T>();
    object.write(value);
    object
}

unsafe fn wait(state: State) {
    outside().waiting += 1;
    suspend(state);
    outside().waiting -= 1;
    if state == State::Reading {
        lifecycle::finish_if_cancelled();
    }
}

/// A fiber that `Cancel` has woken ends without waiting again, so its state tells whether this wait still holds.
unsafe fn is_waiting(fiber: *mut Fiber) -> bool {
    matches!((*fiber).state, State::Reading | State::Writing)
}

unsafe fn merge(mut first: *mut Timer, mut second: *mut Timer) -> *mut Timer {
    let mut root = ptr::null_mut();
    let mut place = &raw mut root;
    while !first.is_null() && !second.is_null() {
        if (*second).deadline < (*first).deadline {
            (first, second) = (second, first);
        }
        *place = first;
        let [left, right] = (*first).children;
        (*first).children[1] = left;
        place = &raw mut (*first).children[0];
        first = right;
    }
    *place = if first.is_null() { second } else { first };
    root
}

pub(super) unsafe fn sleep(nanoseconds: i64) {
    let fiber = current();
    lifecycle::finish_if_cancelled();
    output::flush_without_waiting();
    let deadline = clock::monotonic().saturating_add(nanoseconds);
    let timer = allocate(Timer { fiber, deadline, children: [ptr::null_mut(); 2] });
    outside().timers = merge(outside().timers, timer);
    wait(State::Reading);
}

pub(super) unsafe fn await_descriptor(fd: c_int, event: i16) -> Readiness {
    let fiber = current();
    if fd < 0 || scheduler::all().nth(1).is_none() {
        return Readiness::MayBlock;
    }
    if os::is_ready(fd, event) {
        // The caller may read ahead, and then the descriptor would no longer show the others that there is input.
        wake_watchers(|watch| (watch.fd, watch.event) == (fd, event));
        return Readiness::Ready;
    }
    let state = if event == sys::POLLIN { State::Reading } else { State::Writing };
    if state == State::Reading {
        lifecycle::finish_if_cancelled();
    }
    append(allocate(Watch { fiber, fd, event, next: ptr::null_mut() }));
    wait(state);
    Readiness::Waited
}

unsafe fn append(watch: *mut Watch) {
    let outside = outside();
    if outside.watches.is_null() {
        outside.watches = watch;
    } else {
        (*outside.last_watch).next = watch;
    }
    outside.last_watch = watch;
}

unsafe fn wake_watchers(is_ready: impl Fn(&Watch) -> bool) {
    let mut watch = core::mem::take(&mut outside().watches);
    while !watch.is_null() {
        let next = core::mem::take(&mut (*watch).next);
        if is_waiting((*watch).fiber) {
            if is_ready(&*watch) { enqueue((*watch).fiber) } else { append(watch) }
        }
        watch = next;
    }
}

unsafe fn wake_sleepers(now: i64) {
    while let Some(timer) = outside().timers.as_ref()
        && (timer.deadline <= now || !is_waiting(timer.fiber))
    {
        outside().timers = merge(timer.children[0], timer.children[1]);
        if is_waiting(timer.fiber) {
            enqueue(timer.fiber);
        }
    }
}

/// Polls the watched descriptors and `extra` for up to `timeout` nanoseconds, and wakes those that are ready.
unsafe fn poll(extra: Option<(c_int, i16)>, timeout: Option<i64>) {
    let watches = || core::iter::successors(outside().watches.as_ref(), |watch| watch.next.as_ref());
    let requests =
        heap::allocate((watches().count() + 1) * size_of::<PollRequest>(), Kind::Plain).cast::<PollRequest>();
    let mut count = 0;
    // `poll` refuses more requests than a process may have descriptors, so each is made only once.
    for (fd, events) in watches().map(|watch| (watch.fd, watch.event)).chain(extra) {
        if !slice::from_raw_parts(requests, count).iter().any(|known| (known.fd, known.events) == (fd, events)) {
            requests.add(count).write(PollRequest { fd, events, ready: 0 });
            count += 1;
        }
    }
    let timeout = timeout.map(clock::timespec);
    sys::ppoll(requests, count as u64, timeout.as_ref().map_or(ptr::null(), ptr::from_ref), ptr::null());
    let requests = slice::from_raw_parts(requests, count);
    wake_watchers(|watch| {
        requests.iter().any(|request| (request.fd, request.events) == (watch.fd, watch.event) && request.ready != 0)
    });
}

/// Queues the fibers whose wait is over, without blocking.
pub(super) unsafe fn wake_ready() {
    let now = clock::monotonic();
    wake_sleepers(now);
    if !outside().watches.is_null() && now >= outside().next_poll {
        outside().next_poll = now + POLL_INTERVAL;
        poll(None, Some(0));
    }
}

/// Blocks the process until something happens that may let a fiber run.
pub(super) unsafe fn block() {
    // What a fiber has printed must show while the program waits, whichever fiber that is for.
    let unwritten = (!output::flush_without_waiting()).then_some((STDOUT, sys::POLLOUT));
    poll(unwritten, outside().timers.as_ref().map(|timer| (timer.deadline - clock::monotonic()).max(0)));
    wake_sleepers(clock::monotonic());
}
