//! Mutable statics for code that runs on one thread at a time.

use core::cell::UnsafeCell;

#[repr(transparent)]
pub(crate) struct Global<T>(UnsafeCell<T>);

// SAFETY: a program has one thread, and a host has one `Machine`, which runs one invocation at a time.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub(crate) const fn new(value: T) -> Global<T> {
        Global(UnsafeCell::new(value))
    }

    /// The caller must be done with the reference before anything else asks for one.
    #[allow(clippy::mut_from_ref, reason = "this is the purpose of the type")]
    pub(crate) unsafe fn get(&self) -> &mut T {
        &mut *self.0.get()
    }
}
