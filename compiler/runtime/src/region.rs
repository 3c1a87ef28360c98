//! Reserves address space at once and makes it usable as needed, so that the heap and the stacks never move.

use core::ops::Range;
use core::ptr;

use crate::global::Global;
use crate::sys;

const COMMIT_STEP: usize = 256 << 10;

pub(crate) struct Region {
    base: *mut u8,
    reserved: usize,
    committed: usize,
}

impl Region {
    pub(crate) const EMPTY: Region = Region { base: ptr::null_mut(), reserved: 0, committed: 0 };

    pub(crate) fn reserve(size: usize) -> Option<Region> {
        let reserved = size.next_multiple_of(COMMIT_STEP);
        let flags = sys::MAP_PRIVATE_ANONYMOUS_NORESERVE;
        // SAFETY: a new anonymous mapping, placed by the kernel, touches no existing memory.
        let base = unsafe { sys::mmap(ptr::null_mut(), reserved, sys::PROT_NONE, flags, -1, 0) };
        (base as isize != -1).then(|| Region { base, reserved, committed: 0 })
    }

    pub(crate) fn base(&self) -> *mut u8 {
        self.base
    }

    pub(crate) fn reserved(&self) -> usize {
        self.reserved
    }

    /// Makes the first `size` bytes usable. They start as zeros.
    #[inline]
    pub(crate) fn commit(&mut self, size: usize) -> Option<()> {
        if size > self.committed {
            let size = size.next_multiple_of(COMMIT_STEP);
            self.allow(self.committed..size)?;
            self.committed = size;
        }
        Some(())
    }

    #[cold]
    fn allow(&self, range: Range<usize>) -> Option<()> {
        // SAFETY: the range lies inside this mapping.
        let allowed = range.end <= self.reserved
            && unsafe { sys::mprotect(self.base.add(range.start), range.len(), sys::PROT_READ_WRITE) == 0 };
        allowed.then_some(())
    }

    /// Gives the pages of a range back to the system. They stay usable, and read as zeros.
    pub(crate) unsafe fn purge(&self, range: Range<usize>) {
        let range = range.start..range.end.min(self.committed);
        if !range.is_empty() {
            sys::madvise(self.base.add(range.start), range.len(), sys::MADV_DONTNEED);
        }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        if self.reserved > 0 {
            // SAFETY: the mapping is this value's own.
            unsafe { sys::munmap(self.base, self.reserved) };
        }
    }
}

/// A stack for Beskid code, with inaccessible pages below it.
pub(crate) struct Stack(Region);

impl Stack {
    const GUARD: usize = 1 << 20;

    pub(crate) fn new(size: usize) -> Option<Stack> {
        let region = Region::reserve(Self::GUARD + size)?;
        region.allow(Self::GUARD..region.reserved)?;
        Some(Stack(region))
    }

    pub(crate) fn bounds(&self) -> StackBounds {
        let start = self.0.base as usize;
        StackBounds { guard_start: start, usable: start + Self::GUARD..start + self.0.reserved }
    }
}

#[derive(Clone)]
pub(crate) struct StackBounds {
    /// The inaccessible pages reach from here to the usable ones.
    pub(crate) guard_start: usize,
    pub(crate) usable: Range<usize>,
}

/// The stack that Beskid code is running on.
pub(crate) static CURRENT_STACK: Global<StackBounds> = Global::new(StackBounds { guard_start: 0, usable: 0..0 });
