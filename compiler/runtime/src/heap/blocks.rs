//! The heap's memory: one region cut into blocks, and a table that says what each block holds.

use core::mem;
use core::ops::Range;

use super::Kind;
use crate::abi::GRANULE;
use crate::region::Region;
use crate::sys;

pub(super) const BLOCK_SIZE: usize = 16 << 10;
const MARK_WORDS: usize = BLOCK_SIZE / GRANULE / 64;

const HUGE_PAGE: usize = 2 << 20;
/// A heap that is smaller than this gains little from huge pages, and would waste a good part of its memory on them.
const SMALL_HEAP: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(super) enum Use {
    /// Free and all zeros. A new entry of the table reads as this.
    Clean = 0,
    /// Free, with old contents.
    Dirty,
    /// Cells of one size.
    Cells,
    /// The first block of a large object.
    Head,
    /// A further block of one.
    Tail,
}

#[repr(C)]
pub(super) struct Block {
    pub(super) usage: Use,
    pub(super) kind: Kind,
    pub(super) class: u8,
    /// `Cells`: their size. `Head`: how many blocks the object spans. `Tail`: how many blocks back the head is.
    pub(super) extent: u32,
    /// 2^32 / the cell size, rounded up, to divide by multiplying.
    pub(super) reciprocal: u32,
    /// The next block of this kind and class that has free cells.
    pub(super) next: Option<u32>,
    /// A bit for each cell that the last collection found alive.
    pub(super) marks: [u64; MARK_WORDS],
}

impl Block {
    pub(super) fn is_free(&self) -> bool {
        matches!(self.usage, Use::Clean | Use::Dirty)
    }

    pub(super) fn cell_count(&self) -> usize {
        self.cell_at(BLOCK_SIZE)
    }

    pub(super) fn cell_at(&self, offset: usize) -> usize {
        (offset * self.reciprocal as usize) >> 32
    }

    pub(super) fn is_marked(&self, cell: usize) -> bool {
        self.marks[cell / 64] >> (cell % 64) & 1 != 0
    }

    /// The first run of unmarked cells at or after `from`.
    pub(super) fn free_run(&self, from: usize) -> Option<Range<usize>> {
        let start = self.find(from, false)?;
        Some(start..self.find(start, true).unwrap_or(self.cell_count()))
    }

    fn find(&self, from: usize, marked: bool) -> Option<usize> {
        let mut cell = from;
        while cell < self.cell_count() {
            let word = self.marks[cell / 64];
            let wanted = (if marked { word } else { !word }) >> (cell % 64);
            if wanted != 0 {
                return Some(cell + wanted.trailing_zeros() as usize).filter(|&found| found < self.cell_count());
            }
            cell = (cell / 64 + 1) * 64;
        }
        None
    }
}

/// An object, alive or not, that some address points into.
pub(super) struct Found {
    pub(super) block: *mut Block,
    pub(super) cell: usize,
    pub(super) bytes: Range<usize>,
}

/// Leads from addresses to objects. A copy, which the marking loop can keep in registers.
#[derive(Clone, Copy)]
pub(super) struct Map {
    memory: usize,
    len: usize,
    table: *mut Block,
}

impl Map {
    fn address(self, index: usize) -> usize {
        self.memory + index * BLOCK_SIZE
    }

    unsafe fn get<'a>(self, index: usize) -> &'a mut Block {
        &mut *self.table.add(index)
    }

    /// How far into the heap `address` lies, if it does.
    #[inline]
    pub(super) fn offset(self, address: usize) -> Option<usize> {
        Some(address.wrapping_sub(self.memory)).filter(|&offset| offset < self.len)
    }

    #[inline(always)]
    pub(super) unsafe fn find(self, address: usize) -> Option<Found> {
        let offset = self.offset(address)?;
        let index = offset / BLOCK_SIZE;
        let block = self.get(index);
        if block.usage == Use::Cells {
            let (cell, size) = (block.cell_at(offset % BLOCK_SIZE), block.extent as usize);
            let start = self.address(index) + cell * size;
            // The size of a cell need not divide that of a block.
            return ((cell + 1) * size <= BLOCK_SIZE).then_some(Found { block, cell, bytes: start..start + size });
        }
        let index = match block.usage {
            Use::Head => index,
            Use::Tail => index - block.extent as usize,
            _ => return None,
        };
        let head = self.get(index);
        let bytes = self.address(index)..self.address(index + head.extent as usize);
        Some(Found { block: head, cell: 0, bytes })
    }
}

pub(super) struct Blocks {
    memory: Region,
    table: Region,
    /// Blocks from here on have never been used.
    count: usize,
    /// Where the searches for one free block, and for several in a row, go on.
    search_from: [usize; 2],
    has_huge_pages: bool,
}

impl Blocks {
    pub(super) const EMPTY: Blocks =
        Blocks { memory: Region::EMPTY, table: Region::EMPTY, count: 0, search_from: [0; 2], has_huge_pages: false };

    pub(super) fn reserve(size: usize) -> Option<Blocks> {
        let memory = Region::reserve(size)?;
        let table = Region::reserve(memory.reserved() / BLOCK_SIZE * size_of::<Block>())?;
        Some(Blocks { memory, table, count: 0, search_from: [0; 2], has_huge_pages: false })
    }

    pub(super) fn reserved(&self) -> usize {
        self.memory.reserved()
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn map(&self) -> Map {
        Map { memory: self.memory.base() as usize, len: self.count * BLOCK_SIZE, table: self.table.base().cast() }
    }

    pub(super) fn address(&self, index: usize) -> usize {
        self.map().address(index)
    }

    pub(super) unsafe fn get<'a>(&self, index: usize) -> &'a mut Block {
        self.map().get(index)
    }

    /// The first of `span` free blocks in a row. The caller gives them their new use.
    pub(super) unsafe fn take(&mut self, span: usize) -> Option<usize> {
        let search = usize::from(span > 1);
        let mut start = self.search_from[search];
        let mut end = start;
        while end - start < span && end < self.count {
            end += 1;
            if !self.get(end - 1).is_free() {
                start = end;
            }
        }
        let end = start + span;
        if end > self.count {
            self.commit(end * BLOCK_SIZE)?;
            self.table.commit(end * size_of::<Block>())?;
            self.count = end;
        }
        self.search_from[search] = end;
        Some(start)
    }

    /// Makes at least `size` bytes usable. The system gives a huge page only where all of it is usable.
    unsafe fn commit(&mut self, size: usize) -> Option<()> {
        if size <= SMALL_HEAP {
            return self.memory.commit(size);
        }
        self.advise_huge_pages(true);
        let base = self.memory.base() as usize;
        let whole_pages = (base + size).next_multiple_of(HUGE_PAGE) - base;
        self.memory.commit(whole_pages).or_else(|| self.memory.commit(size))
    }

    /// With small pages, nearly every access to a large hash table misses the processor's cache of pages (the TLB) as well.
    unsafe fn advise_huge_pages(&mut self, are_wanted: bool) {
        if mem::replace(&mut self.has_huge_pages, are_wanted) != are_wanted {
            let advice = if are_wanted { sys::MADV_HUGEPAGE } else { sys::MADV_NOHUGEPAGE };
            sys::madvise(self.memory.base(), self.memory.reserved(), advice);
        }
    }

    /// After blocks were freed: keeps the lowest `spare` bytes of them for reuse, and gives back the others.
    pub(super) unsafe fn recycle(&mut self, spare: usize) {
        self.search_from = [0; 2];
        let mut kept = 0;
        let mut run = 0..0;
        for index in 0..self.count {
            let block = self.get(index);
            if block.usage != Use::Dirty {
                continue;
            }
            if kept < spare {
                kept += BLOCK_SIZE;
                continue;
            }
            block.usage = Use::Clean;
            if run.end != index * BLOCK_SIZE {
                self.memory.purge(run);
                run = index * BLOCK_SIZE..0;
            }
            run.end = (index + 1) * BLOCK_SIZE;
        }
        self.memory.purge(run);
        while self.count > 0 && self.get(self.count - 1).usage == Use::Clean {
            self.count -= 1;
        }
        // In time the system joins small pages into huge ones, which would take back what a sparse heap has given up.
        let held = (0..self.count).filter(|&index| self.get(index).usage != Use::Clean).count();
        self.advise_huge_pages(held * BLOCK_SIZE > SMALL_HEAP && held >= self.count / 2);
    }
}
