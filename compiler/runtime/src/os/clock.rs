//! The `__time_` intrinsics: the two clocks, and sleeping, which lets other fibers run.

use core::ffi::c_int;

use crate::sys::{self, Timespec};
use crate::{fibers, output};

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

pub(crate) fn timespec(nanoseconds: i64) -> Timespec {
    Timespec { seconds: nanoseconds / NANOSECONDS, nanoseconds: nanoseconds % NANOSECONDS }
}

pub(crate) unsafe extern "C" fn sleep(nanoseconds: i64) {
    if let Some(hooks) = *fibers::HOOKS.get() {
        return (hooks.sleep)(nanoseconds);
    }
    output::flush();
    let rest: *mut Timespec = &mut timespec(nanoseconds);
    while sys::nanosleep(rest, rest) != 0 && sys::errno() == sys::EINTR {}
}
