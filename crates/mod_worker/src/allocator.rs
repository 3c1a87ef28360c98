//! Makes the allocators of the `beskid` binary behave when memory is limited.
//!
//! This serves the compiler as well as the worker, since they are one binary. It is in this crate because it needs
//! `unsafe`.

use std::alloc::{GlobalAlloc, Layout};

/// Keeps the C library from reserving 64 MiB of address space for each thread. Only the C library itself uses that
/// heap, so sharing it costs nothing. Call this before any thread is started.
pub fn share_c_heap_between_threads() {
    // SAFETY: `mallopt` takes two numbers, and no other thread is allocating.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Wraps an allocator, and ends the process with a coded error when it fails. The standard library would abort.
pub struct ExitWhenExhausted<A>(pub A);

// SAFETY: every call goes unchanged to the inner allocator, and what that returns is passed on unless it is null.
unsafe impl<A: GlobalAlloc> GlobalAlloc for ExitWhenExhausted<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller upholds the contract of `alloc`.
        or_exit(unsafe { self.0.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller upholds the contract of `alloc_zeroed`.
        or_exit(unsafe { self.0.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller upholds the contract of `realloc`.
        or_exit(unsafe { self.0.realloc(block, layout, new_size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller upholds the contract of `dealloc`.
        unsafe { self.0.dealloc(block, layout) }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() { exhausted() } else { block }
}

/// Nothing may be allocated here, so the error is plain text in every message format. In a sandboxed worker the write
/// is trapped, and the host is told instead.
#[cold]
fn exhausted() -> ! {
    let message = "error[E9020]: the compiler ran out of memory; raise `ulimit -v` or `ulimit -d`, or lower `--jobs`\n";
    // SAFETY: the message is readable for its whole length.
    unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
    crate::sandbox::exit(1)
}
