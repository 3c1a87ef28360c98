//! The `__time_` intrinsics.

use core::ffi::c_int;

use crate::output;
use crate::sys::{self, Timespec};

const NANOSECONDS: i64 = 1_000_000_000;

unsafe fn read(clock: c_int) -> i64 {
    let mut time = Timespec { seconds: 0, nanoseconds: 0 };
    sys::clock_gettime(clock, &mut time);
    time.seconds.wrapping_mul(NANOSECONDS).wrapping_add(time.nanoseconds)
}

pub(crate) unsafe extern "C" fn now() -> i64 {
    read(sys::CLOCK_REALTIME)
}

pub(crate) unsafe extern "C" fn monotonic() -> i64 {
    read(sys::CLOCK_MONOTONIC)
}

pub(crate) unsafe extern "C" fn sleep(nanoseconds: i64) {
    output::flush();
    let rest = &mut Timespec { seconds: nanoseconds / NANOSECONDS, nanoseconds: nanoseconds % NANOSECONDS } as *mut _;
    while sys::nanosleep(rest, rest) != 0 && sys::errno() == sys::EINTR {}
}
