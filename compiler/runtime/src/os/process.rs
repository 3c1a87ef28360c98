//! The `__process_` intrinsics, which run another program and wait for it.

use core::ffi::{c_char, c_int};
use core::ptr;
use core::sync::atomic::{AtomicI64, Ordering};

use super::{c_string, check, clock, record};
use crate::heap::{self, Kind};
use crate::{Array, Str, fibers, output, sys};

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
    let mut child = 0;
    if !record(sys::posix_spawnp(&mut child, *arguments, ptr::null(), ptr::null(), arguments, sys::environ)) {
        return -1;
    }
    let Some(status) = wait_for(child) else { return -1 };
    let code = match status & 0x7F {
        0 => status >> 8 & 0xFF,
        signal => 128 + signal,
    };
    LAST_STATUS.store(code.into(), Ordering::Relaxed);
    code.into()
}

/// Returns the status that `waitpid` gives. A program with fibers sleeps between looks, so that the others can run.
unsafe fn wait_for(child: c_int) -> Option<c_int> {
    const MAX_PAUSE: i64 = 10_000_000;
    let options = if fibers::HOOKS.get().is_some() { sys::WNOHANG } else { 0 };
    let (mut status, mut pause) = (0, 100_000);
    loop {
        match sys::waitpid(child, &mut status, options) {
            0 => {
                clock::sleep(pause);
                pause = (pause + pause / 4).min(MAX_PAUSE);
            }
            ..0 if sys::errno() == sys::EINTR => {}
            found => return check(found > 0).then_some(status),
        }
    }
}
