//! Decides which fiber runs, and switches to it.
//!
//! The run queue is first in, first out. There is no stack for the scheduler: the fiber that stops picks the next one
//! and switches straight to it. Fibers are objects of the collected heap, so a handle can outlive its fiber.

use core::{hint, ptr};

use super::outside::{self, Outside};
use super::stacks::Stacks;
use super::{Failure, HOOKS, Hooks, MarkRoots, Room, failure, lifecycle, require_room, statics};
use crate::arch::{self, Closure, Position};
use crate::failure::Outcome;
use crate::global::Global;
use crate::heap::{self, Kind};
use crate::region::{CURRENT_STACK, StackBounds};
use crate::text::Str;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    /// Running, or in the run queue.
    Runnable,
    /// Waiting for another fiber.
    Parked,
    /// Waiting for a time or for input.
    Reading,
    /// Waiting to write. `Cancel` does not wake it, since that would lose text.
    Writing,
    Finished,
}

pub(crate) struct Fiber {
    /// `Main` is 0, and the others count up in the order of their `spawn`.
    pub(super) id: i64,
    pub(super) state: State,
    /// A Beskid closure without parameters or result.
    pub(super) body: Closure,
    /// `None` before it first runs and after it has finished.
    pub(super) stack: Option<StackBounds>,
    /// While it is suspended, its stack pointer, and where its Beskid code called the runtime.
    resume: usize,
    pub(super) position: Position,

    /// The nearest of its ancestors that was not known to be finished. Null for `Main`.
    pub(super) parent: *mut Fiber,
    pub(super) joiner: *mut Fiber,
    pub(super) is_detached: bool,
    pub(super) awaits_static: bool,
    /// The id of the fiber that cancelled it.
    pub(super) canceler: Option<i64>,
    pub(super) failure: Option<Failure>,
    /// The calls that were in progress at its failure, as a report shows them.
    pub(super) trace: Str,

    next_runnable: *mut Fiber,
    /// Its neighbours in the ring of fibers that have not finished, or whose failure nobody has seen yet.
    older: *mut Fiber,
    newer: *mut Fiber,
}

pub(super) struct Scheduler {
    pub(super) main: *mut Fiber,
    pub(super) current: *mut Fiber,
    first_runnable: *mut Fiber,
    last_runnable: *mut Fiber,
    last_id: i64,
    /// How many fibers the end of the program must wait for.
    pub(super) undetached: usize,
    pub(super) has_main_returned: bool,
    pub(super) is_static_awaited: bool,
    pub(super) outside: Outside,
    stacks: Stacks,
    /// The top of the stack that a finished fiber has just left, or 0.
    vacated: usize,
}

pub(super) static SCHEDULER: Global<Scheduler> = Global::new(Scheduler {
    main: ptr::null_mut(),
    current: ptr::null_mut(),
    first_runnable: ptr::null_mut(),
    last_runnable: ptr::null_mut(),
    last_id: -1,
    undetached: 0,
    has_main_returned: false,
    is_static_awaited: false,
    outside: Outside::NOTHING,
    stacks: Stacks::NONE,
    vacated: 0,
});

static SCHEDULER_HOOKS: Hooks = Hooks {
    visit_roots,
    sleep: outside::sleep,
    await_descriptor: outside::await_descriptor,
    fail: failure::fail,
    current_id: statics::current_id,
    await_initialiser: statics::await_initialiser,
    static_is_ready: statics::wake_waiters,
    join_remaining: lifecycle::join_remaining,
};

/// Comes first in each operation on fibers, and returns the running one. The first call makes `Main` a fiber.
#[inline]
pub(crate) unsafe extern "C" fn current() -> *mut Fiber {
    require_room(Room::Scheduler);
    if SCHEDULER.get().current.is_null() {
        adopt_main();
    }
    SCHEDULER.get().current
}

#[cold]
unsafe fn adopt_main() {
    let main = new_fiber(ptr::null(), ptr::null_mut());
    (*main).stack = Some(CURRENT_STACK.get().clone());
    (SCHEDULER.get().main, SCHEDULER.get().current) = (main, main);
    // If the optimiser saw the only value that is ever stored, it would call the scheduler directly from everywhere.
    *HOOKS.get() = hint::black_box(Some(&SCHEDULER_HOOKS));
}

/// Makes a fiber and adds it to the ring, but not to the run queue.
pub(super) unsafe fn new_fiber(body: Closure, parent: *mut Fiber) -> *mut Fiber {
    let fiber = heap::allocate(size_of::<Fiber>(), Kind::Scanned).cast::<Fiber>();
    let scheduler = SCHEDULER.get();
    scheduler.last_id += 1;
    let (older, newer) = if parent.is_null() { (fiber, fiber) } else { ((*scheduler.main).older, scheduler.main) };
    fiber.write(Fiber {
        id: scheduler.last_id,
        state: State::Runnable,
        body,
        stack: None,
        resume: 0,
        position: Position::NOWHERE,
        parent,
        joiner: ptr::null_mut(),
        is_detached: false,
        awaits_static: false,
        canceler: None,
        failure: None,
        trace: Str::EMPTY,
        next_runnable: ptr::null_mut(),
        older,
        newer,
    });
    ((*older).newer, (*newer).older) = (fiber, fiber);
    fiber
}

/// Takes a fiber out of the ring, if it is still in it.
pub(super) unsafe fn forget(fiber: *mut Fiber) {
    let (older, newer) = ((*fiber).older, (*fiber).newer);
    ((*older).newer, (*newer).older) = (newer, older);
    ((*fiber).older, (*fiber).newer) = (fiber, fiber);
}

/// The fibers of the ring, from `Main` to the newest.
pub(super) unsafe fn all() -> impl Iterator<Item = *mut Fiber> {
    let main = SCHEDULER.get().main;
    core::iter::successors(Some(main), move |&fiber| Some((*fiber).newer).filter(|&next| next != main))
}

unsafe fn visit_roots(mark: MarkRoots<'_>) {
    let state = ptr::from_ref(SCHEDULER.get()) as usize;
    mark(state..state + size_of::<Scheduler>());
    for fiber in all().filter(|&fiber| fiber != SCHEDULER.get().current) {
        if let Some(stack) = &(*fiber).stack {
            mark((*fiber).resume..stack.usable.end);
        }
    }
}

pub(super) unsafe fn enqueue(fiber: *mut Fiber) {
    let scheduler = SCHEDULER.get();
    (*fiber).state = State::Runnable;
    if scheduler.first_runnable.is_null() {
        scheduler.first_runnable = fiber;
    } else {
        (*scheduler.last_runnable).next_runnable = fiber;
    }
    scheduler.last_runnable = fiber;
}

/// Waits for the outside until some fiber can run, and takes that from the queue.
unsafe fn next_to_run() -> *mut Fiber {
    if SCHEDULER.get().outside.is_awaited() {
        outside::wake_ready();
    }
    while SCHEDULER.get().first_runnable.is_null() {
        if !SCHEDULER.get().outside.is_awaited() {
            failure::report_deadlock();
        }
        outside::block();
    }
    let next = SCHEDULER.get().first_runnable;
    SCHEDULER.get().first_runnable = ptr::replace(&raw mut (*next).next_runnable, ptr::null_mut());
    next
}

/// Puts the running fiber in this state and runs others, until it is its turn again.
pub(super) unsafe fn suspend(state: State) {
    let fiber = SCHEDULER.get().current;
    ((*fiber).state, (*fiber).position) = (state, *arch::LAST_CALL.get());
    let next = next_to_run();
    if next == fiber {
        return;
    }
    let is_started = (*next).stack.is_some();
    if !is_started {
        (*next).stack = SCHEDULER.get().stacks.take();
    }
    let Some(stack) = (*next).stack.clone() else { crate::failure::fail(Outcome::NoRoom) };
    if state == State::Finished {
        SCHEDULER.get().vacated = CURRENT_STACK.get().usable.end;
        (*fiber).stack = None;
    }
    let top = stack.usable.end;
    (SCHEDULER.get().current, *CURRENT_STACK.get()) = (next, stack);
    if is_started {
        arch::switch_stack((*next).resume, &raw mut (*fiber).resume);
    } else {
        arch::call_on_stack(start as *const u8, top, &raw mut (*fiber).resume);
    }
    arrive();
}

/// Completes a switch, on the stack that it led to.
unsafe fn arrive() {
    let scheduler = SCHEDULER.get();
    *arch::LAST_CALL.get() = (*scheduler.current).position;
    if scheduler.vacated != 0 {
        scheduler.stacks.give_back(core::mem::take(&mut scheduler.vacated));
    }
}

unsafe extern "C" fn start() -> ! {
    arrive();
    let fiber = SCHEDULER.get().current;
    if (*fiber).canceler.is_none() {
        arch::call_closure((*fiber).body);
    }
    lifecycle::finish()
}

pub(crate) unsafe extern "C" fn yield_now() {
    enqueue(current());
    suspend(State::Runnable);
    lifecycle::finish_if_cancelled();
}

/// Waits for [`wake`]. A cancelled fiber returns at once.
pub(crate) unsafe extern "C" fn park() {
    if (*current()).canceler.is_none() {
        suspend(State::Parked);
    }
}

/// Queues a fiber if it is parked, and returns whether it was.
pub(crate) unsafe extern "C" fn wake(fiber: *mut Fiber) -> bool {
    require_room(Room::Collector);
    let is_parked = (*fiber).state == State::Parked;
    if is_parked {
        enqueue(fiber);
    }
    is_parked
}
