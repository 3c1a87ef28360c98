//! The stacks of fibers.
//!
//! A stack is address space that the system backs with memory only as it is touched, so it never moves and needs no
//! check in function prologues. A fiber takes one when it first runs, and gives it back for the next when it ends.

use core::ffi::c_int;
use core::ops::Range;
use core::ptr;

use crate::global::Global;
use crate::region::StackBounds;
use crate::sys;

// These sizes are multiples of every size of page, which is up to 64 KB.
const SIZE: usize = 8 << 20;
/// Compiled code touches a large frame every 64 KB, so it cannot step over this.
const GUARD: usize = 128 << 10;
/// The top of a stack stays in memory between fibers.
const KEPT: usize = 64 << 10;
/// This many idle stacks keep all their memory, which spares a system call where fibers come and go quickly.
const MAX_WARM: usize = 8;
const STACKS_PER_MAPPING: usize = 64;

pub(super) struct Stacks {
    /// The top of the latest idle stack, or 0. The last word of each idle stack holds the top of the next.
    idle: usize,
    idle_count: usize,
    /// Address space that is mapped and not yet made into stacks.
    fresh: Range<usize>,
}

fn link(top: usize) -> *mut usize {
    (top - size_of::<usize>()) as *mut usize
}

fn bounds(top: usize) -> StackBounds {
    StackBounds { guard_start: top - SIZE - GUARD, usable: top - SIZE..top }
}

impl Stacks {
    pub(super) const NONE: Stacks = Stacks { idle: 0, idle_count: 0, fresh: 0..0 };

    /// Returns `None` if the system has no room for another.
    pub(super) unsafe fn take(&mut self) -> Option<StackBounds> {
        if self.idle != 0 {
            let top = self.idle;
            self.idle = *link(top);
            self.idle_count -= 1;
            return Some(bounds(top));
        }
        if self.fresh.is_empty() {
            self.fresh = map(STACKS_PER_MAPPING).or_else(|| map(1))?;
        }
        let guard = self.fresh.start as *mut u8;
        self.fresh.start += GUARD + SIZE;
        // Without guards by advice, the limit on the number of mappings allows about 30,000 stacks.
        let is_guarded = guard_by_advice(guard) || sys::mprotect(guard, GUARD, sys::PROT_NONE) == 0;
        is_guarded.then(|| bounds(self.fresh.start))
    }

    /// Nothing may be running on the stack any more.
    pub(super) unsafe fn give_back(&mut self, top: usize) {
        if self.idle_count >= MAX_WARM {
            sys::madvise((top - SIZE) as *mut u8, SIZE - KEPT, sys::MADV_DONTNEED);
        }
        *link(top) = self.idle;
        self.idle = top;
        self.idle_count += 1;
    }
}

/// Linux 6.13 and later can guard pages without splitting the mapping. An emulator such as QEMU may accept any advice
/// and follow none, which shows in its accepting one that does not exist.
unsafe fn guard_by_advice(guard: *mut u8) -> bool {
    const NO_SUCH_ADVICE: c_int = -1;
    static IS_ADVICE_IGNORED: Global<Option<bool>> = Global::new(None);
    let is_ignored = *IS_ADVICE_IGNORED.get().get_or_insert_with(|| sys::madvise(guard, GUARD, NO_SUCH_ADVICE) == 0);
    !is_ignored && sys::madvise(guard, GUARD, sys::MADV_GUARD_INSTALL) == 0
}

unsafe fn map(stacks: usize) -> Option<Range<usize>> {
    let size = stacks * (GUARD + SIZE);
    let start = sys::mmap(ptr::null_mut(), size, sys::PROT_READ_WRITE, sys::MAP_PRIVATE_ANONYMOUS_NORESERVE, -1, 0);
    if start as isize == -1 {
        return None;
    }
    // A huge page would make each fiber cost 2 MB.
    sys::madvise(start, size, sys::MADV_NOHUGEPAGE);
    Some(start as usize..start as usize + size)
}
