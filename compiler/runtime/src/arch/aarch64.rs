//! The runtime's machine code for aarch64. The parent module says what each item does.
//!
//! A call preserves `x19` to `x29` and the low halves of `v8` to `v15`. An optimiser may carry any eight bytes in
//! the latter, so they count as roots too. `x16` is free for use between a call and its callee.

use core::arch::{asm, naked_asm};
use core::ffi::{c_int, c_void};

use super::{Closure, Position};

pub(crate) const O_DIRECTORY: c_int = 0o40_000;

macro_rules! note_caller_then {
    ($target:path) => {
        core::arch::naked_asm!(
            "adrp x16, :got:{last}",
            "ldr x16, [x16, :got_lo12:{last}]",
            "stp x29, x30, [x16]",
            "b {target}",
            last = sym $crate::arch::LAST_CALL,
            target = sym $target,
        )
    };
}
pub(crate) use note_caller_then;

/// Pushes the return address and the registers that a call preserves, in the order in which [`abandon`] pops them.
macro_rules! push_preserved {
    () => {
        "stp x29, x30, [sp, #-160]!
         stp x19, x20, [sp, #16]; stp x21, x22, [sp, #32]; stp x23, x24, [sp, #48]
         stp x25, x26, [sp, #64]; stp x27, x28, [sp, #80]
         stp d8, d9, [sp, #96]; stp d10, d11, [sp, #112]; stp d12, d13, [sp, #128]; stp d14, d15, [sp, #144]"
    };
}

#[cfg(beskid_program)]
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn _start() -> ! {
    naked_asm!(
        "mov x29, xzr; mov x30, xzr",
        // The arguments are `main`, argc, argv, two unused hooks, the loader's exit handler, and the end of the stack.
        "mov x5, x0; ldr x1, [sp]; add x2, sp, #8; mov x3, xzr; mov x4, xzr; mov x6, sp",
        "adrp x0, main; add x0, x0, :lo12:main",
        "bl __libc_start_main",
        "udf #0",
    )
}

#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_on_stack(entry: *const u8, top: usize, resume: *mut usize) -> i32 {
    naked_asm!(
        push_preserved!(),
        "mov x19, sp",
        "str x19, [x2]",
        "mov sp, x1",
        // What the host left in registers must not keep objects alive.
        "mov x20, xzr; mov x21, xzr; mov x22, xzr; mov x23, xzr; mov x24, xzr",
        "mov x25, xzr; mov x26, xzr; mov x27, xzr; mov x28, xzr; mov x29, xzr",
        "movi d8, #0; movi d9, #0; movi d10, #0; movi d11, #0",
        "movi d12, #0; movi d13, #0; movi d14, #0; movi d15, #0",
        "blr x0",
        "mov x1, x0",
        "mov x0, x19",
        "b {resume_with}",
        resume_with = sym resume_with,
    )
}

pub(crate) unsafe fn abandon(resume: usize) -> ! {
    resume_with(resume, 0)
}

/// Returns `result` from the call that suspended a stack.
#[unsafe(naked)]
unsafe extern "C" fn resume_with(resume: usize, result: i32) -> ! {
    naked_asm!(
        "mov sp, x0",
        "mov w0, w1",
        "ldp x19, x20, [sp, #16]; ldp x21, x22, [sp, #32]; ldp x23, x24, [sp, #48]",
        "ldp x25, x26, [sp, #64]; ldp x27, x28, [sp, #80]",
        "ldp d8, d9, [sp, #96]; ldp d10, d11, [sp, #112]; ldp d12, d13, [sp, #128]; ldp d14, d15, [sp, #144]",
        "ldp x29, x30, [sp], #160",
        "ret",
    )
}

#[unsafe(naked)]
pub(crate) unsafe extern "C" fn switch_stack(other: usize, resume: *mut usize) {
    naked_asm!(
        push_preserved!(),
        "mov x16, sp",
        "str x16, [x1]",
        "b {resume_with}",
        resume_with = sym resume_with,
    )
}

/// Beskid code has Cranelift's `tail` convention, which takes its first argument in `x2`, where C has its third.
pub(crate) unsafe fn call_closure(closure: Closure) {
    let code = *closure.cast::<unsafe extern "C" fn(usize, usize, Closure)>();
    code(0, 0, closure);
}

#[inline(always)]
pub(crate) unsafe fn stack_pointer() -> usize {
    let pointer;
    asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    pointer
}

#[inline(always)]
pub(crate) unsafe fn roots() -> ([usize; 19], usize) {
    let mut registers = [0; 19];
    let stack: usize;
    asm!(
        "stp x19, x20, [x0]; stp x21, x22, [x0, #16]; stp x23, x24, [x0, #32]",
        "stp x25, x26, [x0, #48]; stp x27, x28, [x0, #64]",
        "stp d8, d9, [x0, #80]; stp d10, d11, [x0, #96]; stp d12, d13, [x0, #112]; stp d14, d15, [x0, #128]",
        "str x29, [x0, #144]",
        "mov x0, sp",
        inout("x0") registers.as_mut_ptr() as usize => stack,
    );
    (registers, stack)
}

#[inline(always)]
pub(crate) fn prefetch(address: usize) {
    // SAFETY: the instruction is only a hint, and does not fault at any address.
    unsafe { asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, preserves_flags, readonly)) };
}

pub(crate) unsafe fn interrupted_position(context: *const c_void) -> Position {
    /// The flags, the link, the signal stack, the signal mask, padding and the faulting address come first.
    const WORDS_BEFORE_REGISTERS: usize = 23;
    const FRAME_POINTER: usize = 29;
    const PC: usize = 32;
    let registers = context.cast::<usize>().add(WORDS_BEFORE_REGISTERS);
    Position { frame: *registers.add(FRAME_POINTER), pc: *registers.add(PC) }
}
