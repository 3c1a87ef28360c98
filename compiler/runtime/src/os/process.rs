//! The `__process_` intrinsics.

use core::ffi::c_char;
use core::ptr;
use core::sync::atomic::{AtomicI64, Ordering};

use super::{c_string, check, record};
use crate::heap::{self, Kind};
use crate::{Array, Str, output, sys};

static LAST_STATUS: AtomicI64 = AtomicI64::new(0);

pub(crate) extern "C" fn last_status() -> i64 {
    LAST_STATUS.load(Ordering::Relaxed)
}

pub(crate) unsafe extern "C" fn run(command: *const Array) -> i64 {
    let words: &[Str] = Array::items(command);
    if words.is_empty() {
        record(sys::EINVAL);
        return -1;
    }
    // It starts as zeros, so the last pointer is the terminator.
    let arguments = heap::allocate((words.len() + 1) * size_of::<usize>(), Kind::Scanned).cast::<*const c_char>();
    for (index, &word) in words.iter().enumerate() {
        let Some(argument) = c_string(word) else { return -1 };
        *arguments.add(index) = argument;
    }
    output::flush();
    let (mut child, mut status) = (0, 0);
    if !record(sys::posix_spawnp(&mut child, *arguments, ptr::null(), ptr::null(), arguments, sys::environ)) {
        return -1;
    }
    while !check(sys::waitpid(child, &mut status, 0) >= 0) {
        if sys::errno() != sys::EINTR {
            return -1;
        }
    }
    let code = match status & 0x7F {
        0 => status >> 8 & 0xFF,
        signal => 128 + signal,
    };
    LAST_STATUS.store(code.into(), Ordering::Relaxed);
    code.into()
}
