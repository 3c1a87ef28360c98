//! The `__input_` intrinsics. Standard input is read ahead, so that a line or a byte costs no system call.

use core::ops::Range;

use super::{READ_SIZE, descriptor, record};
use crate::global::Global;
use crate::{Str, output};

struct Input {
    unread: Range<usize>,
    buffer: [u8; READ_SIZE],
}

static STDIN: Global<Input> = Global::new(Input { unread: 0..0, buffer: [0; READ_SIZE] });

impl Input {
    /// As many of the bytes at hand as `count` chooses; none only at the end of input or on failure.
    unsafe fn take(&mut self, count: impl FnOnce(&[u8]) -> usize) -> &[u8] {
        record(0);
        if self.unread.is_empty() {
            // A prompt must show before the program waits for its answer.
            output::flush();
            self.unread = 0..super::read(0, &mut self.buffer).len();
        }
        let at_hand = &self.buffer[self.unread.clone()];
        let taken = &at_hand[..count(at_hand).min(at_hand.len())];
        self.unread.start += taken.len();
        taken
    }
}

pub(crate) unsafe extern "C" fn read(fd: i64, limit: i64) -> Str {
    let limit = limit.clamp(0, READ_SIZE as i64) as usize;
    if fd == 0 && limit > 0 {
        return Str::new(STDIN.get().take(|_| limit));
    }
    output::flush();
    Str::new(super::read(descriptor(fd), &mut [0; READ_SIZE][..limit]))
}

pub(crate) unsafe extern "C" fn line() -> Str {
    let through_newline = |bytes: &[u8]| bytes.iter().position(|&byte| byte == b'\n').map_or(usize::MAX, |at| at + 1);
    let mut line = Str::EMPTY;
    while line.bytes().last() != Some(&b'\n')
        && let piece @ [_, ..] = STDIN.get().take(through_newline)
    {
        line = line.append(piece);
    }
    line
}
