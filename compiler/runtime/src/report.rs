//! The report with which a program ends when it panics: a message, and the calls that were in progress.

use core::ffi::c_int;
use core::fmt::{self, Write};
use core::ops::Range;

use crate::arch::Position;
use crate::frames::{Frame, Frames};
use crate::output::{self, STDERR};
use crate::{fibers, sys};

pub(crate) const PANIC_STATUS: c_int = 101;

/// How many frames a trace looks at, and how many lines it has for them.
const MAX_WALKED_FRAMES: usize = 10_000;
const MAX_PRINTED_FRAMES: usize = 20;

unsafe extern "C" {
    // The linker defines these two.
    static __executable_start: u8;
    static etext: u8;
}

pub(crate) fn executable_code() -> Range<usize> {
    &raw const __executable_start as usize..&raw const etext as usize
}

/// Writes the first line of a report. From here on no other fiber runs, and nothing may be allocated.
pub(crate) unsafe fn begin(message: &[u8]) {
    *fibers::HOOKS.get() = None;
    output::flush();
    for piece in [b"panic: ", message, b"\n"] {
        output::write_all(STDERR, piece);
    }
}

pub(crate) unsafe fn end() -> ! {
    sys::_exit(PANIC_STATUS)
}

/// Writes a line for each call that is in progress at `position`, which is on this stack.
pub(crate) unsafe fn write_trace(out: &mut dyn Write, position: Position, stack: Range<usize>) -> fmt::Result {
    let frames = Frames::new(position, stack, executable_code()).take(MAX_WALKED_FRAMES);
    // The library's frames say little to its user, unless there are no others.
    let show_sdk = frames.clone().all(|frame| frame.in_sdk);
    write_frames(out, frames.filter(|frame| show_sdk || !frame.in_sdk))
}

fn write_frames<'a>(out: &mut dyn Write, frames: impl Iterator<Item = Frame<'a>>) -> fmt::Result {
    let mut frames = frames.peekable();
    for _ in 0..MAX_PRINTED_FRAMES {
        let Some(frame) = frames.next() else { return Ok(()) };
        let repeated = core::iter::from_fn(|| frames.next_if_eq(&frame)).count() > 0;
        let note = if repeated { ", repeatedly" } else { "" };
        writeln!(out, "  at {} ({}:{}){note}", frame.function, frame.file, frame.line)?;
    }
    if frames.peek().is_some() { writeln!(out, "  ...") } else { Ok(()) }
}

pub(crate) struct Stderr;

impl Write for Stderr {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: this only makes system calls.
        if unsafe { output::write_all(STDERR, text.as_bytes()) } == 0 { Ok(()) } else { Err(fmt::Error) }
    }
}
