//! Reserves address space at once and makes it usable as needed, so that the heap and the stacks never move.

use core::ops::Range;
use core::ptr;

use crate::global::Global;
use crate::sys;

/// A multiple of every size of page, which is up to 64 KB.
const COMMIT_STEP: usize = 256 << 10;

pub(crate) struct Region {
    base: *mut u8,
    reserved: usize,
    committed: usize,
    page_size: usize,
}

impl Region {
    pub(crate) const EMPTY: Region = Region { base: ptr::null_mut(), reserved: 0, committed: 0, page_size: 1 };

    pub(crate) fn reserve(size: usize) -> Option<Region> {
        let reserved = size.next_multiple_of(COMMIT_STEP);
        let flags = sys::MAP_PRIVATE_ANONYMOUS_NORESERVE;
        // SAFETY: a new anonymous mapping, placed by the kernel, touches no existing memory.
        let base = unsafe { sys::mmap(ptr::null_mut(), reserved, sys::PROT_NONE, flags, -1, 0) };
        // SAFETY: `sysconf` only reads a number.
        let page_size = unsafe { sys::sysconf(sys::SC_PAGESIZE) } as usize;
        (base as isize != -1).then(|| Region { base, reserved, committed: 0, page_size })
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

    /// Gives the whole pages within a range back to the system. All of the range stays usable, and reads as zeros.
    pub(crate) unsafe fn purge(&self, range: Range<usize>) {
        let range = range.start..range.end.min(self.committed);
        if range.is_empty() {
            return;
        }
        // A page may be larger than a block of the heap, and then hold live objects beside the range.
        let pages_start = range.start.next_multiple_of(self.page_size).min(range.end);
        let pages_end = (range.end - range.end % self.page_size).max(pages_start);
        for edge in [range.start..pages_start, pages_end..range.end] {
            self.base.add(edge.start).write_bytes(0, edge.len());
        }
        if pages_start < pages_end {
            sys::madvise(self.base.add(pages_start), pages_end - pages_start, sys::MADV_DONTNEED);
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

#[test]
fn purging_clears_exactly_its_range_whatever_the_size_of_a_page() {
    const KB: usize = 1 << 10;
    for range in [16 * KB..48 * KB, 48 * KB..80 * KB, 16 * KB..208 * KB, 64 * KB..128 * KB] {
        let mut region = Region::reserve(COMMIT_STEP).unwrap();
        region.page_size = 64 * KB;
        region.commit(COMMIT_STEP).unwrap();
        // SAFETY: that much is committed, and nothing else refers to it.
        let bytes = unsafe {
            region.base.write_bytes(1, COMMIT_STEP);
            region.purge(range.clone());
            core::slice::from_raw_parts(region.base, COMMIT_STEP)
        };
        assert!(bytes.iter().enumerate().all(|(at, &byte)| (byte == 0) == range.contains(&at)), "{range:?}");
    }
}
