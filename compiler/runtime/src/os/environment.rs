//! The `__env_` intrinsics: what a process is given by whoever starts it.

use core::ffi::c_char;
use core::ptr;

use super::{c_string, check, descriptor};
use crate::global::Global;
use crate::{Array, Str, sys};

/// Without the program's own name.
pub(crate) static ARGUMENTS: Global<&[*const c_char]> = Global::new(&[]);

/// Null if the program was started without even its name.
pub(crate) static PROGRAM: Global<*const c_char> = Global::new(ptr::null());

pub(crate) unsafe extern "C" fn program() -> Str {
    Str::from_c(*PROGRAM.get())
}

pub(crate) unsafe extern "C" fn terminal_size(fd: i64) -> i64 {
    let mut size = sys::WindowSize::default();
    if sys::ioctl(descriptor(fd), sys::TIOCGWINSZ, &raw mut size) != 0 {
        return -1;
    }
    i64::from(size.columns) << 16 | i64::from(size.rows)
}

pub(crate) unsafe extern "C" fn arguments() -> *mut Array {
    Array::collect(ARGUMENTS.get().iter().map(|&argument| Str::from_c(argument)))
}

pub(crate) unsafe extern "C" fn get(name: Str) -> Str {
    c_string(name).map_or(Str::EMPTY, |name| Str::from_c(sys::getenv(name)))
}

pub(crate) unsafe extern "C" fn set(name: Str, value: Str) -> bool {
    c_string(name).zip(c_string(value)).is_some_and(|(name, value)| check(sys::setenv(name, value, 1) == 0))
}

pub(crate) unsafe extern "C" fn directory() -> Str {
    let path = sys::getcwd(ptr::null_mut(), 0);
    check(!path.is_null());
    let copy = Str::from_c(path);
    sys::free(path);
    copy
}
