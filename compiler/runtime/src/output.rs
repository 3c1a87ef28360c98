//! Writing to descriptors.
//!
//! Standard output is buffered unless it is a terminal. The buffer is emptied before anything else that the outside
//! could see or wait for, so buffering never changes the order of effects.

use core::ffi::c_int;
use core::ptr;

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
    len: usize,
    buffer: [u8; CAPACITY],
}

static OUTPUT: Global<Output> = Global::new(Output {
    redirect: None,
    buffered: false,
    foreign_pending: false,
    error: 0,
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
    let output = OUTPUT.get();
    output.drain();
    output.foreign_pending = output.redirect.is_none();
}

/// Empties all buffers, and gives the `errno` with which standard output has failed, or 0.
pub(crate) unsafe fn flush() -> c_int {
    let output = OUTPUT.get();
    output.drain();
    output.drain_foreign();
    output.error
}

impl Output {
    #[inline]
    unsafe fn drain(&mut self) {
        if self.len > 0 {
            let len = core::mem::take(&mut self.len);
            self.error = write_stdout(&self.buffer[..len]);
        }
    }

    unsafe fn drain_foreign(&mut self) {
        if core::mem::take(&mut self.foreign_pending) {
            sys::fflush(ptr::null_mut());
        }
    }

    /// Gives an `errno`, or 0.
    unsafe fn write(&mut self, fd: c_int, bytes: &[u8]) -> c_int {
        if let Some(redirect) = self.redirect {
            if fd != STDOUT && fd != STDERR {
                return sys::EBADF;
            }
            redirect(fd, bytes);
            return 0;
        }
        self.drain_foreign();
        if fd != STDOUT || bytes.len() > CAPACITY - self.len {
            self.drain();
        }
        if fd != STDOUT {
            return write_all(fd, bytes);
        }
        if self.error != 0 {
            return self.error;
        }
        if !self.buffered || bytes.len() > CAPACITY {
            return write_stdout(bytes);
        }
        self.buffer[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
        0
    }
}

unsafe fn write_stdout(bytes: &[u8]) -> c_int {
    match write_all(STDOUT, bytes) {
        // The reader has gone and the signal is ignored: end as quietly as the signal would have.
        sys::EPIPE => sys::_exit(128 + sys::SIGPIPE),
        // Whoever closed the descriptor wants no output.
        sys::EBADF => 0,
        error => error,
    }
}

/// Gives an `errno`, or 0.
pub(crate) unsafe fn write_all(fd: c_int, mut bytes: &[u8]) -> c_int {
    while !bytes.is_empty() {
        match os::transfer(fd, sys::POLLOUT, || sys::write(fd, bytes.as_ptr(), bytes.len())) {
            Ok(written) => bytes = &bytes[written..],
            Err(error) => return error,
        }
    }
    0
}

pub(crate) unsafe extern "C" fn write(fd: i64, text: Str) -> i64 {
    let error = OUTPUT.get().write(os::descriptor(fd), text.bytes());
    if os::record(error) { text.len as i64 } else { -1 }
}
