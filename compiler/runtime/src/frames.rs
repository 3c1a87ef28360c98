//! The Beskid calls that are in progress, from frame pointers and line tables.
//!
//! Each function's table follows its code (see [`LINE_TABLE_MAGIC`]) and is found by searching forward. So it needs
//! no relocation and no registration, and a linker drops it together with the function.

use core::ops::Range;
use core::slice;

use crate::abi::LINE_TABLE_MAGIC;
use crate::arch::Position;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    pub function: &'a str,
    pub file: &'a str,
    pub line: u32,
    pub in_sdk: bool,
}

/// Frames from the innermost outward, inlined functions included.
#[derive(Clone)]
pub struct Frames<'a> {
    next: Option<Position>,
    stack: Range<usize>,
    /// Where the search for a table may read.
    code: Range<usize>,
    row: Option<Row<'a>>,
}

impl Frames<'_> {
    pub(crate) const NONE: Frames<'static> = Frames { next: None, stack: 0..0, code: 0..0, row: None };

    /// The stack and the code must stay as they are while the frames are in use. Every caller must be a Beskid
    /// function, or else all of `code` must be readable.
    pub(crate) unsafe fn new(from: Position, stack: Range<usize>, code: Range<usize>) -> Self {
        Frames { next: Some(from).filter(|from| stack.contains(&from.frame)), stack, code, row: None }
    }
}

impl<'a> Iterator for Frames<'a> {
    type Item = Frame<'a>;

    fn next(&mut self) -> Option<Frame<'a>> {
        loop {
            // SAFETY: `new` was promised a stack and code that stay readable, and each frame lies in that stack.
            unsafe {
                if let Some(frame) = self.row.as_mut().and_then(|row| row.next_frame()) {
                    return Some(frame);
                }
                let position = self.next?;
                self.row = Row::find(position.pc, &self.code);
                let [frame, pc] = (position.frame as *const [usize; 2]).read_unaligned();
                let is_caller = frame > position.frame && frame <= self.stack.end - size_of::<Position>();
                self.next = is_caller.then_some(Position { frame, pc });
            }
        }
    }
}

/// The frames that one call site has yet to give.
#[derive(Clone)]
struct Row<'a> {
    functions: ByteCursor<'a>,
    pairs: ByteCursor<'a>,
    remaining: usize,
}

impl<'a> Row<'a> {
    /// The row of the first call that returns at or after `pc`.
    unsafe fn find(pc: usize, code: &Range<usize>) -> Option<Row<'a>> {
        const HEADER: usize = LINE_TABLE_MAGIC.len() + 8;
        if !code.contains(&pc) {
            return None;
        }
        let (table, code_len) = (pc..code.end - HEADER).find_map(|at| {
            let (magic, [len, check]) = (at as *const [u8; 8], (at as *const [u32; 2]).add(1).read_unaligned());
            (*magic == LINE_TABLE_MAGIC && len == !check).then_some((at, len as usize))
        })?;
        let offset = pc.checked_sub(table - code_len)?;

        let mut reader = ByteCursor::at(table + HEADER);
        let function_count = reader.number();
        let functions = reader.clone();
        for _ in 0..function_count {
            reader.function();
        }
        loop {
            let (returns_to, remaining) = (reader.number(), reader.number());
            if returns_to >= offset {
                return Some(Row { functions, pairs: reader, remaining });
            }
            for _ in 0..remaining * 2 {
                reader.number();
            }
        }
    }

    unsafe fn next_frame(&mut self) -> Option<Frame<'a>> {
        self.remaining = self.remaining.checked_sub(1)?;
        let mut functions = self.functions.clone();
        for _ in 0..self.pairs.number() {
            functions.function();
        }
        Some(Frame { line: self.pairs.number() as u32, ..functions.function() })
    }
}

#[derive(Clone)]
struct ByteCursor<'a> {
    next: *const u8,
    code: core::marker::PhantomData<&'a [u8]>,
}

impl<'a> ByteCursor<'a> {
    fn at(address: usize) -> ByteCursor<'a> {
        ByteCursor { next: address as *const u8, code: core::marker::PhantomData }
    }

    unsafe fn bytes(&mut self, len: usize) -> &'a [u8] {
        let bytes = slice::from_raw_parts(self.next, len);
        self.next = self.next.add(len);
        bytes
    }

    unsafe fn number(&mut self) -> usize {
        let mut value = 0;
        for shift in (0..usize::BITS).step_by(7) {
            let byte = self.bytes(1)[0];
            value |= usize::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                break;
            }
        }
        value
    }

    unsafe fn text(&mut self) -> &'a str {
        let len = self.number();
        str::from_utf8(self.bytes(len)).unwrap_or("?")
    }

    unsafe fn function(&mut self) -> Frame<'a> {
        Frame { in_sdk: self.number() != 0, function: self.text(), file: self.text(), line: 0 }
    }
}
