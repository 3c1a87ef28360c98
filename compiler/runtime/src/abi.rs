//! The layouts that generated code and the runtime agree on.

use core::mem::offset_of;

use crate::Array;
use crate::heap::{CLASSES, Cursor, Kind};
use crate::machine::Meter;
use crate::statics::Slot;

/// The modules of corelib that no mod may use, each with the prefix of its intrinsics' symbols.
pub const WORLD_MODULES: [(&str, &str); 6] = [
    ("Concurrency", "beskid_fiber_"),
    ("Core.Environment", "beskid_env_"),
    ("Core.FS", "beskid_fs_"),
    ("Core.Input", "beskid_input_"),
    ("Core.Process", "beskid_process_"),
    ("Core.Time", "beskid_time_"),
];

pub const ARRAY_DATA: i32 = offset_of!(Array, data) as i32;
pub const ARRAY_LEN: i32 = offset_of!(Array, len) as i32;
pub const ARRAY_WRITABLE_LEN: i32 = offset_of!(Array, writable_len) as i32;

pub const METER_STEPS: i32 = offset_of!(Meter, steps) as i32;
pub const METER_DEPTH: i32 = offset_of!(Meter, depth) as i32;

/// The words of a static field's slot that come before its value.
pub const STATIC_HEADER_WORDS: usize = size_of::<Slot>() / size_of::<usize>();
pub const STATIC_IS_READY: i32 = offset_of!(Slot, is_ready) as i32;

/// Every object's size and address are multiples of this.
pub const GRANULE: usize = 16;

/// Up to this size there is a size class for each multiple of [`GRANULE`].
pub const MAX_EXACT_SIZE: usize = 128;

/// Starts the line table that follows each function's code.
///
/// Then come the code's length and its complement, as 32-bit words, and the rest is in LEB128: a count of functions,
/// each with `in_sdk`, name and file (texts are a length and bytes); then rows in ascending order. A row is the
/// offset that a call returns to and a count of (function, line) pairs, innermost inlined function first. The last
/// row has the offset `u32::MAX` and stands for the function as a whole.
pub const LINE_TABLE_MAGIC: [u8; 8] = *b"\x0f\x0bbd\xf1nes";

/// The size of a record or an array's element, and whether it may hold pointers, in one word.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Shape(pub usize);

impl Shape {
    pub const fn new(size: usize, has_pointers: bool) -> Shape {
        Shape(size << 1 | has_pointers as usize)
    }

    pub const fn size(self) -> usize {
        self.0 >> 1
    }

    pub(crate) const fn kind(self) -> Kind {
        if self.0 & 1 == 0 { Kind::Plain } else { Kind::Scanned }
    }

    /// For an object small enough to allocate inline: the size of its cell, and where in `beskid_cursors` the next
    /// free address for it is. The end of the free run is the word after that.
    pub fn cursor(self) -> Option<(usize, i32)> {
        let cell = self.size().max(1).next_multiple_of(GRANULE);
        let index = self.kind() as usize * CLASSES + cell / GRANULE - 1;
        (cell <= MAX_EXACT_SIZE).then_some((cell, (index * size_of::<Cursor>()) as i32))
    }
}

/// The failures that generated code reports through `beskid_trap`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Trap {
    ZeroDivisor,
    DivisionOverflow,
    Unmatched,
    UnwrittenSlot,
}
