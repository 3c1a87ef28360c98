//! Writing to descriptors.
//!
//! Standard output is buffered unless it is a terminal. The buffer is emptied before anything else that the outside
//! could see or wait for, so buffering never changes the order of effects.
//!
//! Where a write would block, other fibers run meanwhile. So the text that is on its way out is shared state, which
//! any fiber can go on writing, and nothing is added to the buffer until all of that text has gone.

use core::ffi::c_int;
use core::{hint, mem, ptr};

use crate::fibers::{self, Readiness, Room};
use crate::global::Global;
use crate::text::Str;
use crate::{os, sys};

pub(crate) const STDOUT: c_int = 1;
pub(crate) const STDERR: c_int = 2;
const CAPACITY: usize = 32 << 10;

struct Output {
    redirect: Option<fn(i32, &[u8])>,
    buffered: bool,
    /// C code has run since the last write, and may have left text in buffers of its own.
    foreign_pending: bool,
    /// Why standard output failed, or 0. The write that lost text has long returned, so later ones report it.
    error: c_int,
    /// What is being written: part of the buffer, or of a text that bypasses it.
    sending: Str,
    len: usize,
    buffer: [u8; CAPACITY],
}

static OUTPUT: Global<Output> = Global::new(Output {
    redirect: None,
    buffered: false,
    foreign_pending: false,
    error: 0,
    sending: Str::EMPTY,
    len: 0,
    buffer: [0; CAPACITY],
});

pub(crate) unsafe fn open() {
    OUTPUT.get().buffered = sys::isatty(STDOUT) == 0;
}

pub(crate) unsafe fn redirect(to: fn(i32, &[u8])) {
    OUTPUT.get().redirect = Some(to);
}

pub(crate) unsafe fn before_foreign_call() {
    drain();
    let output = OUTPUT.get();
    output.foreign_pending = output.redirect.is_none();
}

/// Empties all buffers, and gives the `errno` with which standard output has failed, or 0.
pub(crate) unsafe fn flush() -> c_int {
    drain();
    OUTPUT.get().drain_foreign();
    OUTPUT.get().error
}

/// Writes what standard output takes at once, and returns whether that was everything.
pub(crate) unsafe fn flush_without_waiting() -> bool {
    let output = OUTPUT.get();
    while output.has_text() && os::is_ready(STDOUT, sys::POLLOUT) {
        output.send(sys::PIPE_BUF);
    }
    output.drain_foreign();
    !output.has_text()
}

#[inline]
unsafe fn drain() {
    fibers::require_room(Room::System);
    while OUTPUT.get().has_text() {
        if let Some(limit) = await_writable(STDOUT) {
            OUTPUT.get().send(limit);
        }
    }
}

impl Output {
    fn has_text(&self) -> bool {
        self.len > 0 || self.sending.len > 0
    }

    /// Makes one write of up to `limit` bytes to standard output. A failure drops the rest of the text.
    unsafe fn send(&mut self, limit: usize) {
        if self.sending.len == 0 {
            self.sending = Str { ptr: self.buffer.as_ptr(), len: mem::take(&mut self.len) };
        }
        let sent = match write_some(STDOUT, self.sending.bytes(), limit) {
            Ok(count) => count,
            // The reader has gone and the signal is ignored: end as quietly as the signal would have.
            Err(sys::EPIPE) => sys::_exit(128 + sys::SIGPIPE),
            // Whoever closed the descriptor wants no output.
            Err(sys::EBADF) => self.sending.len,
            Err(error) => {
                self.error = error;
                self.sending.len
            }
        };
        self.sending = Str { ptr: self.sending.ptr.add(sent), len: self.sending.len - sent };
    }

    unsafe fn drain_foreign(&mut self) {
        if mem::take(&mut self.foreign_pending) {
            fibers::require_room(Room::Collector);
            sys::fflush(ptr::null_mut());
        }
    }
}

/// Returns how much may be written now, or `None` if other fibers have run instead.
unsafe fn await_writable(fd: c_int) -> Option<usize> {
    match fibers::await_descriptor(fd, sys::POLLOUT) {
        Readiness::Waited => None,
        // A file, which can seek, never blocks.
        Readiness::Ready if sys::lseek(fd, 0, sys::SEEK_CUR) < 0 => Some(sys::PIPE_BUF),
        Readiness::Ready | Readiness::MayBlock => Some(usize::MAX),
    }
}

unsafe fn write_some(fd: c_int, bytes: &[u8], limit: usize) -> Result<usize, c_int> {
    os::transfer(fd, sys::POLLOUT, || sys::write(fd, bytes.as_ptr(), bytes.len().min(limit)))
}

/// Gives an `errno`, or 0.
pub(crate) unsafe fn write_all(fd: c_int, mut bytes: &[u8]) -> c_int {
    while !bytes.is_empty() {
        match await_writable(fd).map(|limit| write_some(fd, bytes, limit)) {
            Some(Ok(written)) => bytes = &bytes[written..],
            Some(Err(error)) => return error,
            None => {}
        }
    }
    0
}

/// Gives an `errno`, or 0.
unsafe fn write_stdout(text: Str) -> c_int {
    if OUTPUT.get().sending.len > 0 || text.len > CAPACITY - OUTPUT.get().len {
        drain();
    }
    let output = OUTPUT.get();
    if output.error != 0 {
        return output.error;
    }
    if output.buffered && text.len <= CAPACITY {
        output.buffer[output.len..][..text.len].copy_from_slice(text.bytes());
        output.len += text.len;
        return 0;
    }
    // The collector does not look at `sending`, so this stack must keep the text alive.
    fibers::require_room(Room::Output);
    output.sending = text;
    drain();
    hint::black_box(text);
    // The caller learns of this failure itself, so later writes need not report it.
    mem::take(&mut OUTPUT.get().error)
}

pub(crate) unsafe extern "C" fn write(fd: i64, text: Str) -> i64 {
    let fd = os::descriptor(fd);
    let error = match OUTPUT.get().redirect {
        Some(redirect) if fd == STDOUT || fd == STDERR => {
            redirect(fd, text.bytes());
            0
        }
        Some(_) => sys::EBADF,
        None if fd == STDOUT => {
            OUTPUT.get().drain_foreign();
            write_stdout(text)
        }
        None => {
            flush();
            write_all(fd, text.bytes())
        }
    };
    if os::record(error) { text.len as i64 } else { -1 }
}
