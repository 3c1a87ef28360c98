//! A non-moving, conservative mark-and-sweep heap.
//!
//! Small objects are cells in blocks of one size class. Allocation bumps a cursor through the runs of cells that
//! the last collection left unmarked, so nothing is ever swept cell by cell. Large objects take whole blocks.

mod blocks;
mod collect;

use core::ops::Range;
use core::ptr;

use self::blocks::{BLOCK_SIZE, Blocks, Use};
use crate::abi::{GRANULE, MAX_EXACT_SIZE, Shape};
use crate::failure::{self, Outcome};
use crate::fibers::{self, Room};
use crate::global::Global;
use crate::region::Region;

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Kind {
    /// Holds no pointers.
    Plain,
    /// Any word may be a pointer. Starts as zeros.
    Scanned,
    /// The bytes of strings, behind a word that says where they end.
    Text,
}

const KINDS: usize = 3;
pub(crate) const CLASSES: usize = 32;
const MAX_CELL: usize = BLOCK_SIZE / 2;

/// At least this much is allocated between two collections.
const MIN_ALLOWANCE: usize = 4 << 20;

const CELL_SIZES: [u16; CLASSES] = {
    let mut sizes = [0; CLASSES];
    let (mut class, mut size) = (0, 0_usize);
    while class < CLASSES {
        size += if size < MAX_EXACT_SIZE { GRANULE } else { (1 << size.ilog2()) / 4 };
        sizes[class] = size as u16;
        class += 1;
    }
    assert!(size == MAX_CELL);
    sizes
};

/// Past the exact classes there are four for each doubling.
#[inline]
fn class_of(size: usize) -> usize {
    let last = size.saturating_sub(1);
    if size <= MAX_EXACT_SIZE {
        return last / GRANULE;
    }
    let doublings = (last.ilog2() - MAX_EXACT_SIZE.ilog2()) as usize;
    MAX_EXACT_SIZE / GRANULE + doublings * 4 + (last >> (last.ilog2() - 2)) % 4
}

/// How many bytes an allocation of `size` really gets.
pub(crate) fn usable_size(size: usize) -> usize {
    match size {
        ..=MAX_CELL => CELL_SIZES[class_of(size)].into(),
        _ => size.checked_next_multiple_of(BLOCK_SIZE).unwrap_or(size),
    }
}

/// A run of free cells.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Cursor {
    next: usize,
    end: usize,
}

const NO_CURSORS: [[Cursor; CLASSES]; KINDS] = [[Cursor { next: 0, end: 0 }; CLASSES]; KINDS];

#[cfg_attr(beskid_program, unsafe(export_name = "beskid_cursors"))]
pub(crate) static CURSORS: Global<[[Cursor; CLASSES]; KINDS]> = Global::new(NO_CURSORS);

/// Where a size class looks for its next run: a list of blocks, and a cell in the first.
#[derive(Clone, Copy)]
struct Supply {
    block: Option<u32>,
    cell: usize,
}

const NO_SUPPLIES: [[Supply; CLASSES]; KINDS] = [[Supply { block: None, cell: 0 }; CLASSES]; KINDS];

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) live_limit: usize,
    /// Collect at every allocation, and overwrite what is freed.
    pub(crate) stress: bool,
}

struct Heap {
    blocks: Blocks,
    mark_stack: Region,
    supplies: [[Supply; CLASSES]; KINDS],
    settings: Settings,
    /// Bytes that may still be handed out before the next collection.
    allowance: usize,
}

static HEAP: Global<Heap> = Global::new(Heap {
    blocks: Blocks::EMPTY,
    mark_stack: Region::EMPTY,
    supplies: NO_SUPPLIES,
    settings: Settings { live_limit: 0, stress: false },
    allowance: 0,
});

/// Forgets every object, and makes room for a heap of up to `size` bytes.
pub(crate) unsafe fn reset(size: usize, settings: Settings) -> Option<()> {
    let heap = HEAP.get();
    if heap.blocks.reserved() < size {
        (heap.blocks, heap.mark_stack) = (Blocks::reserve(size)?, Region::reserve(size)?);
    }
    for index in 0..heap.blocks.count() {
        let block = heap.blocks.get(index);
        if !block.is_free() {
            block.usage = Use::Dirty;
        }
    }
    heap.blocks.recycle(MIN_ALLOWANCE);
    heap.supplies = NO_SUPPLIES;
    heap.settings = settings;
    heap.allowance = MIN_ALLOWANCE.min(settings.live_limit);
    *CURSORS.get() = NO_CURSORS;
    Some(())
}

#[inline]
pub(crate) unsafe fn allocate(size: usize, kind: Kind) -> *mut u8 {
    if size > MAX_CELL {
        return allocate_large(size, kind, kind == Kind::Scanned);
    }
    let class = class_of(size) % CLASSES;
    let cursor = &mut CURSORS.get()[kind as usize][class];
    let cell = cursor.next;
    if cell == cursor.end {
        return refill(kind, class);
    }
    cursor.next = cell + usize::from(CELL_SIZES[class]);
    cell as *mut u8
}

pub(crate) unsafe fn allocate_zeroed(size: usize, kind: Kind) -> *mut u8 {
    if size > MAX_CELL {
        return allocate_large(size, kind, true);
    }
    let object = allocate(size, kind);
    ptr::write_bytes(object, 0, size);
    object
}

pub(crate) unsafe extern "C" fn allocate_record(shape: Shape) -> *mut u8 {
    allocate(shape.size(), shape.kind())
}

/// The bounds of the text buffer that `address` points into, if it is one.
#[inline]
pub(crate) unsafe fn text_buffer(address: usize) -> Option<Range<usize>> {
    HEAP.get().blocks.map().find(address).filter(|found| (*found.block).kind == Kind::Text).map(|found| found.bytes)
}

/// A number for an object that does not depend on where the system put the heap, so that hashes repeat.
pub(crate) unsafe extern "C" fn identity(object: usize) -> usize {
    HEAP.get().blocks.map().offset(object).unwrap_or(0)
}

/// Points the class's cursor at a new run, and takes the first cell of it.
#[cold]
unsafe fn refill(kind: Kind, class: usize) -> *mut u8 {
    let heap = HEAP.get();
    let size = usize::from(CELL_SIZES[class]);
    let mut run = heap.claim(size, |heap| heap.next_run(kind, class));
    if heap.settings.stress {
        run.end = run.start + size;
    }
    heap.allowance = heap.allowance.saturating_sub(run.len());
    if kind == Kind::Scanned {
        ptr::write_bytes(run.start as *mut u8, 0, run.len());
    }
    CURSORS.get()[kind as usize][class] = Cursor { next: run.start + size, end: run.end };
    run.start as *mut u8
}

#[cold]
unsafe fn allocate_large(size: usize, kind: Kind, zeroed: bool) -> *mut u8 {
    let heap = HEAP.get();
    if size > heap.blocks.reserved() {
        failure::fail(if size > heap.settings.live_limit { Outcome::OverMemory } else { Outcome::NoRoom });
    }
    let span = size.div_ceil(BLOCK_SIZE);
    let head = heap.claim(size, |heap| heap.blocks.take(span));
    heap.allowance = heap.allowance.saturating_sub(span * BLOCK_SIZE);
    for distance in 0..span {
        let block = heap.blocks.get(head + distance);
        if zeroed && block.usage == Use::Dirty {
            ptr::write_bytes(heap.blocks.address(head + distance) as *mut u8, 0, BLOCK_SIZE);
        }
        (block.usage, block.extent) =
            if distance == 0 { (Use::Head, span as u32) } else { (Use::Tail, distance as u32) };
        block.kind = kind;
    }
    heap.blocks.address(head) as *mut u8
}

impl Heap {
    /// Finds room for `size` bytes with `search`, collecting first if that is due, or else if there is none.
    unsafe fn claim<T>(&mut self, size: usize, search: impl Fn(&mut Heap) -> Option<T>) -> T {
        fibers::require_room(Room::Collector);
        if size <= self.allowance
            && !self.settings.stress
            && let Some(room) = search(self)
        {
            return room;
        }
        self.collect(size);
        search(self).unwrap_or_else(|| failure::fail(Outcome::NoRoom))
    }

    unsafe fn next_run(&mut self, kind: Kind, class: usize) -> Option<Range<usize>> {
        let size = usize::from(CELL_SIZES[class]);
        let supply = &mut self.supplies[kind as usize][class];
        while let Some(index) = supply.block {
            let block = self.blocks.get(index as usize);
            if let Some(cells) = block.free_run(supply.cell) {
                supply.cell = cells.end;
                let base = self.blocks.address(index as usize);
                return Some(base + cells.start * size..base + cells.end * size);
            }
            *supply = Supply { block: block.next, cell: 0 };
        }
        let index = self.blocks.take(1)?;
        let block = self.blocks.get(index);
        block.usage = Use::Cells;
        block.kind = kind;
        block.class = class as u8;
        block.extent = size as u32;
        block.reciprocal = (1_usize << 32).div_ceil(size) as u32;
        let base = self.blocks.address(index);
        Some(base..base + block.cell_count() * size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_size_gets_the_smallest_class_that_holds_it() {
        for size in 0..=MAX_CELL {
            assert_eq!(Some(class_of(size)), CELL_SIZES.iter().position(|&cell| usize::from(cell) >= size));
        }
    }
}
