//! The intrinsics that reach outside the process, and what they share: the latest error, C strings and transfers.

pub(crate) mod clock;
pub(crate) mod environment;
pub(crate) mod files;
pub(crate) mod input;
pub(crate) mod process;

use core::ffi::{c_char, c_int};

use crate::fibers::{self, Readiness, Room};
use crate::global::Global;
use crate::sys;
use crate::text::Str;

static LAST_ERROR: Global<c_int> = Global::new(0);

pub(crate) unsafe extern "C" fn error() -> i64 {
    (*LAST_ERROR.get()).into()
}

pub(crate) unsafe extern "C" fn error_text(code: i64) -> Str {
    Str::from_c(sys::strerror(code as c_int))
}

/// Keeps an `errno`, or 0, for `__os_error`, and tells whether it means success.
pub(crate) unsafe fn record(error: c_int) -> bool {
    *LAST_ERROR.get() = error;
    error == 0
}

/// Records the outcome of a C call that has just returned.
unsafe fn check(succeeded: bool) -> bool {
    record(if succeeded { 0 } else { sys::errno() })
}

/// A number that is too large for a descriptor must not wrap round to a real one.
pub(crate) fn descriptor(fd: i64) -> c_int {
    c_int::try_from(fd).unwrap_or(-1)
}

/// `text` with a terminator, on the collected heap. Records `EINVAL` if it holds one already.
pub(crate) unsafe fn c_string(text: Str) -> Option<*const c_char> {
    // A call of the C library follows.
    fibers::require_room(Room::System);
    if text.bytes().contains(&0) {
        record(sys::EINVAL);
        return None;
    }
    Some(text.append(&[0]).ptr.cast())
}

pub(crate) unsafe fn is_ready(fd: c_int, event: i16) -> bool {
    sys::poll(&mut sys::PollRequest { fd, events: event, ready: 0 }, 1, 0) > 0
}

/// Repeats a read or write that a signal interrupts, or that finds a non-blocking descriptor not ready for `event`.
pub(crate) unsafe fn transfer(fd: c_int, event: i16, call: impl Fn() -> isize) -> Result<usize, c_int> {
    loop {
        if let Ok(count) = usize::try_from(call()) {
            return Ok(count);
        }
        match sys::errno() {
            sys::EINTR => {}
            sys::EAGAIN => _ = sys::poll(&mut sys::PollRequest { fd, events: event, ready: 0 }, 1, -1),
            error => return Err(error),
        }
    }
}

/// Fills the start of `buffer` and gives that part, which is empty at the end of input and on a recorded failure.
unsafe fn read(fd: c_int, buffer: &mut [u8]) -> &[u8] {
    while !buffer.is_empty() && fibers::await_descriptor(fd, sys::POLLIN) == Readiness::Waited {}
    read_blocking(fd, buffer)
}

/// Like [`read`], but no other fiber runs meanwhile.
unsafe fn read_blocking(fd: c_int, buffer: &mut [u8]) -> &[u8] {
    let (start, len) = (buffer.as_mut_ptr(), buffer.len());
    let count = transfer(fd, sys::POLLIN, || sys::read(fd, start, len));
    record(count.err().unwrap_or(0));
    &buffer[..count.unwrap_or(0)]
}

const READ_SIZE: usize = 32 << 10;
