//! One collection: mark what the stacks and the static fields reach, then sort the blocks by what is left in them.

use core::ops::Range;
use core::{mem, ptr};

use super::blocks::{BLOCK_SIZE, Block, Use};
use super::{CURSORS, Heap, Kind, MIN_ALLOWANCE, NO_CURSORS, NO_SUPPLIES};
use crate::failure::{self, Outcome};
use crate::region::CURRENT_STACK;
use crate::{arch, fibers, statics};

/// Not a valid address, length or character.
const POISON: u8 = 0xDB;
const KEPT_MARK_STACK: usize = 1 << 20;
const LOOKAHEAD: usize = 16;
/// An object this near to the last one is scanned at once, since the processor follows a walk in order by itself.
const NEARBY: usize = 256;

/// What a collection found alive, in bytes.
#[derive(Default)]
struct Survivors {
    all: usize,
    scanned: usize,
}

/// The next objects to scan, in order. Each is prefetched as it enters, so that in a heap that is larger than the caches
/// the waits for several objects overlap.
struct Lookahead {
    objects: [Range<usize>; LOOKAHEAD],
    pushed: usize,
    popped: usize,
}

impl Lookahead {
    const EMPTY: Lookahead = Lookahead { objects: [const { 0..0 }; LOOKAHEAD], pushed: 0, popped: 0 };

    fn is_full(&self) -> bool {
        self.pushed - self.popped == LOOKAHEAD
    }

    fn push(&mut self, object: Range<usize>) {
        arch::prefetch(object.start);
        self.objects[self.pushed % LOOKAHEAD] = object;
        self.pushed += 1;
    }

    fn pop(&mut self) -> Option<Range<usize>> {
        if self.popped == self.pushed {
            return None;
        }
        self.popped += 1;
        // An address that was left on the stack could pass for a root in a later collection.
        Some(mem::take(&mut self.objects[(self.popped - 1) % LOOKAHEAD]))
    }
}

impl Heap {
    /// Ends the run if what is alive and `request` together exceed the limit.
    #[inline(never)]
    pub(super) unsafe fn collect(&mut self, request: usize) {
        *CURSORS.get() = NO_CURSORS;
        for index in 0..self.blocks.count() {
            self.blocks.get(index).marks.fill(0);
        }
        let (registers, stack_pointer) = arch::roots();
        let registers = registers.as_ptr_range();
        let (mut marked, mut roots_size) = (Some(()), 0);
        let mut mark_roots = |words: Range<usize>| {
            roots_size += words.len();
            marked = marked.and_then(|()| self.mark(words));
        };
        mark_roots(registers.start as usize..registers.end as usize);
        mark_roots(stack_pointer..CURRENT_STACK.get().usable.end);
        statics::roots().for_each(&mut mark_roots);
        if let Some(hooks) = *fibers::HOOKS.get() {
            (hooks.visit_roots)(&mut mark_roots);
        }
        self.mark_stack.purge(KEPT_MARK_STACK..usize::MAX);

        let live = self.sweep();
        let limit = self.settings.live_limit;
        if live.all + request > limit {
            failure::fail(Outcome::OverMemory);
        }
        if marked.is_none() {
            failure::fail(Outcome::NoRoom);
        }
        // The next collection costs about as much as this one, so let allocation pay for it in proportion.
        let wanted = MIN_ALLOWANCE.max(live.all + live.scanned / 2 + roots_size);
        self.allowance = wanted.min((limit - live.all).max(limit / 16));
        self.blocks.recycle(self.allowance + request);
    }

    /// Marks all that the words in `roots` reach. Fails if there is no memory for the work list.
    unsafe fn mark(&mut self, roots: Range<usize>) -> Option<()> {
        let map = self.blocks.map();
        let work_list = self.mark_stack.base().cast::<Range<usize>>();
        let mut pending = 0;
        let mut ahead = Lookahead::EMPTY;
        let mut words = roots;
        loop {
            // An object is allocated just after what its last field holds, so following that first walks memory in order.
            while words.start < words.end {
                let word = words.start as *const usize;
                words.start += size_of::<usize>();
                // Volatile, because a stack has slots that were never written.
                let Some(found) = map.find(ptr::read_volatile(word)) else { continue };
                let block = &mut *found.block;
                let (marks, bit) = (block.marks.get_unchecked_mut(found.cell / 64), 1 << (found.cell % 64));
                if *marks & bit != 0 {
                    continue;
                }
                *marks |= bit;
                if block.kind == Kind::Scanned {
                    self.mark_stack.commit((pending + 1) * size_of::<Range<usize>>())?;
                    work_list.add(pending).write(found.bytes);
                    pending += 1;
                }
            }
            words = loop {
                if pending == 0 || ahead.is_full() {
                    let Some(object) = ahead.pop() else { return Some(()) };
                    break object;
                }
                pending -= 1;
                let object = work_list.add(pending).read();
                if object.start.abs_diff(words.end) <= NEARBY {
                    break object;
                }
                ahead.push(object);
            };
        }
    }

    /// Frees the empty blocks, and lists those with some room, lowest first.
    unsafe fn sweep(&mut self) -> Survivors {
        self.supplies = NO_SUPPLIES;
        let mut survivors = Survivors::default();
        for index in (0..self.blocks.count()).rev() {
            let block = self.blocks.get(index);
            let live = match block.usage {
                Use::Cells => self.sweep_cells(index, block),
                Use::Head => self.sweep_large(index, block.extent as usize, block.is_marked(0)),
                Use::Clean | Use::Dirty | Use::Tail => continue,
            };
            survivors.all += live;
            if self.blocks.get(index).kind == Kind::Scanned {
                survivors.scanned += live;
            }
        }
        survivors
    }

    unsafe fn sweep_cells(&mut self, index: usize, block: &mut Block) -> usize {
        let size = block.extent as usize;
        if self.settings.stress {
            for cell in (0..block.cell_count()).filter(|&cell| !block.is_marked(cell)) {
                poison(self.blocks.address(index) + cell * size, size);
            }
        }
        let live = block.marks.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        if live == 0 {
            block.usage = Use::Dirty;
        } else if live < block.cell_count() {
            let supply = &mut self.supplies[block.kind as usize][usize::from(block.class)];
            block.next = supply.block.replace(index as u32);
        }
        live * size
    }

    unsafe fn sweep_large(&mut self, head: usize, span: usize, alive: bool) -> usize {
        if alive {
            return span * BLOCK_SIZE;
        }
        if self.settings.stress {
            poison(self.blocks.address(head), span * BLOCK_SIZE);
        }
        for index in head..head + span {
            self.blocks.get(index).usage = Use::Dirty;
        }
        0
    }
}

unsafe fn poison(object: usize, size: usize) {
    if *(object as *const [u8; 8]) != [POISON; 8] {
        ptr::write_bytes(object as *mut u8, POISON, size);
    }
}
