//! Finds the C functions that `[Extern]` contracts call.

use crate::failure::panic_with;
use crate::text::{Lossy, Str};
use crate::{os, output, sys};

/// Comes before each call of a C function and gives its address, which `slot` keeps from the first time on.
pub(crate) unsafe extern "C" fn bind(slot: *mut *const u8, library: Str, name: Str) -> *const u8 {
    output::before_foreign_call();
    if (*slot).is_null() {
        *slot = resolve(library, name);
    }
    *slot
}

#[cold]
unsafe fn resolve(library: Str, name: Str) -> *const u8 {
    let (shown_library, shown_name) = (Lossy(library.bytes()), Lossy(name.bytes()));
    let (Some(library), Some(name)) = (os::c_string(library), os::c_string(name)) else {
        panic_with(format_args!("cannot call `{shown_name}`: the name of its library holds a zero byte"));
    };
    let handle = sys::dlopen(library, sys::RTLD_LAZY);
    if handle.is_null() {
        let reason = Lossy(Str::from_c(sys::dlerror()).bytes());
        panic_with(format_args!("cannot call `{shown_name}`: cannot load `{shown_library}` ({reason})"));
    }
    let address = sys::dlsym(handle, name);
    if address.is_null() {
        panic_with(format_args!("cannot call `{shown_name}`: `{shown_library}` has no such symbol"));
    }
    address
}
