//! The `__input_` intrinsics. Standard input is read ahead, so that a line or a byte costs no system call.

use core::ops::Range;

use super::{READ_SIZE, descriptor, record};
use crate::fibers::{self, Readiness};
use crate::global::Global;
use crate::{Str, output, sys};

struct Input {
    unread: Range<usize>,
    buffer: [u8; READ_SIZE],
}

static STDIN: Global<Input> = Global::new(Input { unread: 0..0, buffer: [0; READ_SIZE] });

/// Returns as many of the buffered bytes as `count` chooses; none only at the end of input or on failure.
unsafe fn take(count: impl FnOnce(&[u8]) -> usize) -> &'static [u8] {
    if STDIN.get().unread.is_empty() {
        // A prompt must show before the program waits for its answer.
        output::flush();
    }
    // Another fiber may fill the buffer while this one waits.
    while STDIN.get().unread.is_empty() && fibers::await_descriptor(0, sys::POLLIN) == Readiness::Waited {}
    record(0);
    let input = STDIN.get();
    if input.unread.is_empty() {
        input.unread = 0..super::read_blocking(0, &mut input.buffer).len();
    }
    let buffered = &input.buffer[input.unread.clone()];
    let taken = &buffered[..count(buffered).min(buffered.len())];
    input.unread.start += taken.len();
    taken
}

pub(crate) unsafe extern "C" fn read(fd: i64, limit: i64) -> Str {
    let limit = limit.clamp(0, READ_SIZE as i64) as usize;
    if fd == 0 && limit > 0 {
        return Str::new(take(|_| limit));
    }
    output::flush();
    Str::new(super::read(descriptor(fd), &mut [0; READ_SIZE][..limit]))
}

pub(crate) unsafe extern "C" fn line() -> Str {
    let through_newline = |bytes: &[u8]| bytes.iter().position(|&byte| byte == b'\n').map_or(usize::MAX, |at| at + 1);
    let mut line = Str::EMPTY;
    while line.bytes().last() != Some(&b'\n')
        && let piece @ [_, ..] = take(through_newline)
    {
        line = line.append(piece);
    }
    line
}
