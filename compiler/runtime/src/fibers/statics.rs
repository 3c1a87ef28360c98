//! Lets a fiber wait for a static field whose initial value another fiber is still working out.

use super::lifecycle;
use super::scheduler::{self, SCHEDULER, State, current};

pub(super) unsafe fn current_id() -> i64 {
    (*current()).id
}

/// Waits until some field has become ready or some fiber has ended. Returns false at once if the fiber with the id
/// `initialiser` has ended, since it will then never finish its field.
pub(super) unsafe fn await_initialiser(initialiser: i64) -> bool {
    let fiber = current();
    if !scheduler::all().any(|other| (*other).id == initialiser && (*other).state != State::Finished) {
        return false;
    }
    ((*fiber).awaits_static, SCHEDULER.get().is_static_awaited) = (true, true);
    scheduler::park();
    (*fiber).awaits_static = false;
    lifecycle::finish_if_cancelled();
    true
}

pub(super) unsafe fn wake_waiters() {
    if core::mem::take(&mut SCHEDULER.get().is_static_awaited) {
        for fiber in scheduler::all().filter(|&fiber| (*fiber).awaits_static) {
            scheduler::wake(fiber);
        }
    }
}
