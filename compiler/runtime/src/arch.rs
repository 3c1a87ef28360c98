//! All that the runtime knows about the processor: its entry point, its registers, and how to change stacks.
//!
//! Each processor has a module with the same items. Both keep a frame as a pair of words, the caller's frame and the
//! return address, so the rest of the runtime walks stacks in one way.
//!
//! | Item | Does |
//! |---|---|
//! | `_start` | is where the system starts a program. The C library prepares itself, and then calls `main` |
//! | `note_caller_then!(target)` | is the body of a naked function that notes [`LAST_CALL`] and goes on to `target`, with the arguments untouched |
//! | `call_on_stack(entry, top, resume)` | calls `entry` on the stack that ends at `top`, as the root of a new chain of frames, and gives its result |
//! | `abandon(resume)` | returns early from `call_on_stack`, given what that stored in `resume` |
//! | `switch_stack(other, resume)` | suspends the running stack as `call_on_stack` does, and resumes another that was suspended so. The registers that a call preserves are then on the suspended stack, where the collector finds them |
//! | `call_closure(closure)` | calls a Beskid function value that has no parameters and no result |
//! | `roots()` | gives the registers in which callers may still hold pointers, and the stack pointer |
//! | `prefetch(address)` | starts loading memory into the cache, and does not wait for it |
//! | `interrupted_position(context)` | says where a signal struck, from its handler's `ucontext_t` |

#[cfg_attr(target_arch = "aarch64", path = "arch/aarch64.rs")]
#[cfg_attr(target_arch = "x86_64", path = "arch/x86_64.rs")]
mod processor;

pub(crate) use self::processor::{
    O_DIRECTORY, abandon, call_closure, call_on_stack, interrupted_position, note_caller_then, prefetch, roots,
    stack_pointer, switch_stack,
};
use crate::global::Global;

/// A Beskid function value. It starts with the address of its code, which is given the closure as its first argument.
pub(crate) type Closure = *const *const u8;

/// A place in running code, from which the frame pointers lead to its callers.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Position {
    pub(crate) frame: usize,
    pub(crate) pc: usize,
}

impl Position {
    pub(crate) const NOWHERE: Position = Position { frame: 0, pc: 0 };
}

/// Where Beskid code last called a part of the runtime that can fail. Rust code need not keep frame pointers, so a
/// walk of the stack starts from here.
pub(crate) static LAST_CALL: Global<Position> = Global::new(Position::NOWHERE);
