//! The slots of static fields, which are roots for the collector.
//!
//! A slot joins a list when its field is first used, so a program pays nothing for the fields that it never uses, and
//! no table of them has to be linked.

use core::ops::Range;
use core::ptr;

use crate::global::Global;
use crate::text::Str;
use crate::{failure, fibers};

/// The header of a slot, which starts as zeros. The field's value follows it.
#[repr(C)]
pub(crate) struct Slot {
    /// Not zero once the initial value is stored. Compiled code tests this.
    pub(crate) is_ready: usize,
    /// The address just after the value. It is zero until the initialisation starts.
    end: usize,
    previous: *const Slot,
    /// The id of the fiber that works out the initial value.
    initialiser: i64,
}

/// The slot whose initialisation started last.
static LATEST: Global<*const Slot> = Global::new(ptr::null());

/// Comes before the first use of a field whose value has so many `words`. Returns whether the caller must initialise
/// it, or else waits until another fiber has. Panics if the running fiber is already initialising it.
pub(crate) unsafe extern "C" fn begin(slot: *mut Slot, words: usize, name: Str) -> bool {
    let hooks = *fibers::HOOKS.get();
    let fiber = hooks.map_or(0, |hooks| (hooks.current_id)());
    if (*slot).end == 0 {
        (*slot).end = slot.add(1).addr() + words * size_of::<usize>();
        (*slot).previous = core::mem::replace(LATEST.get(), slot);
    } else if (*slot).initialiser == fiber {
        let name = core::str::from_utf8(name.bytes()).unwrap_or_default();
        failure::panic_with(format_args!("the static field `{name}` is used in a cycle, by its own initial value"));
    } else if let Some(hooks) = hooks {
        while (hooks.await_initialiser)((*slot).initialiser) {
            if (*slot).is_ready != 0 {
                return false;
            }
        }
    }
    (*slot).initialiser = fiber;
    true
}

/// Comes after the initial value has been stored.
pub(crate) unsafe extern "C" fn end(slot: *mut Slot) {
    (*slot).is_ready = 1;
    if let Some(hooks) = *fibers::HOOKS.get() {
        (hooks.static_is_ready)();
    }
}

/// The addresses of the values of all fields that are in use.
pub(crate) unsafe fn roots() -> impl Iterator<Item = Range<usize>> {
    let slots = core::iter::successors(LATEST.get().as_ref(), |slot| slot.previous.as_ref());
    slots.map(|slot| ptr::from_ref(slot).add(1).addr()..slot.end)
}

/// Empties the list before a new run. Whoever loaded the code sets the slots back to zeros.
pub(crate) unsafe fn forget_all() {
    *LATEST.get() = ptr::null();
}
