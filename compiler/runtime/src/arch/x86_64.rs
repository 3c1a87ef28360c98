//! The runtime's machine code for x86-64. The parent module says what each item does.

use core::arch::{asm, naked_asm};
use core::ffi::{c_int, c_void};

use super::{Closure, Position};

pub(crate) const O_DIRECTORY: c_int = 0o200_000;

macro_rules! note_caller_then {
    ($target:path) => {
        core::arch::naked_asm!(
            "mov rax, qword ptr [rip + {last}@GOTPCREL]",
            "mov r11, [rsp]",
            "mov [rax], rbp",
            "mov [rax + 8], r11",
            "jmp {target}",
            last = sym $crate::arch::LAST_CALL,
            target = sym $target,
        )
    };
}
pub(crate) use note_caller_then;

#[cfg(beskid_program)]
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn _start() -> ! {
    naked_asm!(
        "xor ebp, ebp",
        // The arguments are `main`, argc, argv, two unused hooks, the loader's exit handler, and the end of the stack.
        "mov r9, rdx; pop rsi; mov rdx, rsp; xor ecx, ecx; xor r8d, r8d",
        "lea rdi, [rip + main]",
        "and rsp, -16; push rax; push rsp",
        "call qword ptr [rip + __libc_start_main@GOTPCREL]",
        "ud2",
    )
}

#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_on_stack(entry: *const u8, top: usize, resume: *mut usize) -> i32 {
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15",
        "mov [rdx], rsp",
        "mov rbx, rsp",
        "mov rsp, rsi",
        // What the host left in registers must not keep objects alive.
        "xor ebp, ebp; xor r12d, r12d; xor r13d, r13d; xor r14d, r14d; xor r15d, r15d",
        "call rdi",
        "mov rdi, rbx",
        "jmp {abandon}",
        abandon = sym abandon,
    )
}

#[unsafe(naked)]
pub(crate) unsafe extern "C" fn abandon(resume: usize) -> ! {
    naked_asm!("mov rsp, rdi", "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp", "ret")
}

#[unsafe(naked)]
pub(crate) unsafe extern "C" fn switch_stack(other: usize, resume: *mut usize) {
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15",
        "mov [rsi], rsp",
        "jmp {abandon}",
        abandon = sym abandon,
    )
}

/// Beskid code takes its first argument where C does.
pub(crate) unsafe fn call_closure(closure: Closure) {
    let code = *closure.cast::<unsafe extern "C" fn(Closure)>();
    code(closure);
}

#[inline(always)]
pub(crate) unsafe fn stack_pointer() -> usize {
    let pointer;
    asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    pointer
}

#[inline(always)]
pub(crate) unsafe fn roots() -> ([usize; 6], usize) {
    let mut registers = [0; 6];
    let stack: usize;
    asm!(
        "mov [rax], rbx; mov [rax + 8], rbp; mov [rax + 16], r12",
        "mov [rax + 24], r13; mov [rax + 32], r14; mov [rax + 40], r15",
        "mov rax, rsp",
        inout("rax") registers.as_mut_ptr() as usize => stack,
    );
    (registers, stack)
}

#[inline(always)]
pub(crate) fn prefetch(address: usize) {
    // SAFETY: the instruction is only a hint, and does not fault at any address.
    unsafe { asm!("prefetcht0 [{}]", in(reg) address, options(nostack, preserves_flags, readonly)) };
}

pub(crate) unsafe fn interrupted_position(context: *const c_void) -> Position {
    const RBP: usize = 10;
    const RIP: usize = 16;
    let registers = context.cast::<usize>().add(5);
    Position { frame: *registers.add(RBP), pc: *registers.add(RIP) }
}
