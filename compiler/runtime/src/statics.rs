//! The slots of static fields, which are roots for the collector.
//!
//! A slot joins a list when its field is first used, so a program pays nothing for the fields that it never uses, and
//! no table of them has to be linked.

use core::ops::Range;
use core::ptr;

use crate::failure;
use crate::global::Global;
use crate::text::Str;

/// The header of a slot, which starts as zeros. The field's value follows it.
#[repr(C)]
pub(crate) struct Slot {
    /// Compiled code sets this after it has stored the initial value.
    pub(crate) is_ready: usize,
    /// The address just after the value. It is zero until the initialisation starts.
    end: usize,
    previous: *const Slot,
}

/// The slot whose initialisation started last.
static LATEST: Global<*const Slot> = Global::new(ptr::null());

/// Starts the initialisation of a field whose value has so many `words`. Panics if it has already started.
pub(crate) unsafe extern "C" fn begin(slot: *mut Slot, words: usize, name: Str) {
    if (*slot).end != 0 {
        let name = core::str::from_utf8(name.bytes()).unwrap_or_default();
        failure::panic_with(format_args!("the static field `{name}` is used in a cycle, by its own initial value"));
    }
    (*slot).end = slot.add(1).addr() + words * size_of::<usize>();
    (*slot).previous = core::mem::replace(LATEST.get(), slot);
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
