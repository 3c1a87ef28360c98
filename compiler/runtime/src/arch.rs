//! All that the runtime knows about the processor, which is x86-64: its entry point, its registers, and how to change
//! stacks.

use core::arch::{asm, naked_asm};
use core::ffi::c_void;

use crate::global::Global;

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

/// The body of a naked function that notes [`LAST_CALL`] and goes on to `$target`, with the arguments untouched.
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

/// Where the system starts a program. The C library prepares itself, and then calls the program's `main`.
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

/// Calls `entry` on the stack that ends at `top`, as the root of a new chain of frames, and gives its result.
/// [`abandon`] returns from here early, given what is stored in `resume`.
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

/// Suspends the running stack as [`call_on_stack`] does, and resumes another that was suspended so. The registers that
/// a call preserves are then on the suspended stack, where the collector finds them.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn switch_stack(other: usize, resume: *mut usize) {
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15",
        "mov [rsi], rsp",
        "jmp {abandon}",
        abandon = sym abandon,
    )
}

#[inline(always)]
pub(crate) unsafe fn stack_pointer() -> usize {
    let pointer;
    asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    pointer
}

/// The registers in which callers may still hold pointers, and the stack pointer.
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

/// Where a signal struck, from its handler's `ucontext_t`.
pub(crate) unsafe fn interrupted_position(context: *const c_void) -> Position {
    const RBP: usize = 10;
    const RIP: usize = 16;
    let registers = context.cast::<usize>().add(5);
    Position { frame: *registers.add(RBP), pc: *registers.add(RIP) }
}
