//! What compiled Beskid code runs on: the collector, strings, arrays, panics and the intrinsics.
//!
//! The same sources serve twice. Built with `--cfg beskid_program` they become the object that programs are linked
//! with. As a library they let a host run loaded code on a [`Machine`].
//!
//! # Safety
//!
//! The runtime's state is global and unsynchronised. Its `unsafe` functions all share one contract: they are called
//! by the one running program or invocation, on its stack, with values that are well typed.

#![no_std]
#![allow(unsafe_code, reason = "a garbage collector and the boundary to C")]
#![allow(unsafe_op_in_unsafe_fn, reason = "the crate's one contract covers the whole body of each unsafe function")]

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
compile_error!("the Beskid runtime supports Linux on x86-64 and aarch64 only");

pub mod abi;
mod arch;
mod array;
mod exports;
mod failure;
mod fibers;
mod foreign;
mod frames;
mod global;
mod heap;
mod machine;
mod number;
mod os;
mod output;
mod program;
mod region;
mod report;
mod statics;
mod sys;
mod text;

pub use array::{Array, Element};
pub use exports::{EXTERN_BIND, symbol};
pub use failure::{Outcome, panic, stop};
pub use frames::{Frame, Frames};
pub use machine::{Budgets, Machine, Report, spend};
pub use text::Str;

#[cfg(beskid_program)]
#[panic_handler]
fn internal_error(_: &core::panic::PanicInfo<'_>) -> ! {
    // SAFETY: in a program, the runtime's code runs only on behalf of that program.
    unsafe { panic(b"internal error in the Beskid runtime") }
}
