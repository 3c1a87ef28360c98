//! A program's life: its start, its panics and its end.

use core::ffi::{CStr, c_char, c_int, c_void};
use core::fmt::{self, Write};
use core::ops::Range;
use core::{ptr, slice};

use crate::arch::{self, Position};
use crate::failure::{self, Outcome, panic_with};
use crate::frames::{Frame, Frames};
use crate::global::Global;
use crate::os::environment::{ARGUMENTS, PROGRAM};
use crate::output::{self, STDERR};
use crate::region::Stack;
use crate::text::{Lossy, Str};
use crate::{heap, number, sys};

const PANIC_STATUS: c_int = 101;
const STACK_SIZE: usize = 256 << 20;
const HEAP_SIZE: usize = 256 << 30;
const SIGNAL_STACK_SIZE: usize = 64 << 10;

/// How many frames a panic looks at, and how many lines it prints for them.
const MAX_WALKED_FRAMES: usize = 10_000;
const MAX_PRINTED_FRAMES: usize = 20;

static STACK: Global<Option<Stack>> = Global::new(None);
static SIGNAL_STACK: Global<[u8; SIGNAL_STACK_SIZE]> = Global::new([0; SIGNAL_STACK_SIZE]);

unsafe extern "C" {
    // The linker defines these two.
    static __executable_start: u8;
    static etext: u8;
}

/// The C `main` of a program goes on to here, with a function that gives the exit status.
pub(crate) unsafe extern "C" fn start(count: c_int, arguments: *const *const c_char, entry: *const u8) -> ! {
    *failure::HANDLER.get() = Some(report_failure);
    *PROGRAM.get() = *arguments;
    *ARGUMENTS.get() = slice::from_raw_parts(arguments, count as usize).get(1..).unwrap_or_default();
    output::open();
    let Some(stack_top) = reserve_memory() else { report_failure(Outcome::OverMemory) };
    catch_faults();
    exit(arch::call_on_stack(entry, stack_top, &mut 0))
}

/// Settles for less where the address space is limited.
unsafe fn reserve_memory() -> Option<usize> {
    let halvings = |size: usize| (0..).map(move |times| size >> times).take_while(|&size| size >= 4 << 20);
    let stack_top = STACK.get().insert(halvings(STACK_SIZE).find_map(Stack::new)?).bounds().end;
    let stress = sys::getenv(c"BESKID_GC_STRESS".as_ptr());
    let stress = !stress.is_null() && CStr::from_ptr(stress) == c"1";
    halvings(HEAP_SIZE).find_map(|size| heap::reset(size, heap::Settings { stack_top, live_limit: size, stress }))?;
    Some(stack_top)
}

pub(crate) unsafe extern "C" fn exit(status: c_int) -> ! {
    match output::flush() {
        0 => sys::exit(status),
        error => {
            let reason = Lossy(CStr::from_ptr(sys::strerror(error)).to_bytes());
            let _ = writeln!(Stderr, "panic: cannot write to standard output: {reason}");
            sys::exit(PANIC_STATUS)
        }
    }
}

/// The test that an executable of `count` tests was asked to run. The test itself sees no arguments.
pub(crate) unsafe extern "C" fn chosen_test(count: usize) -> usize {
    let argument = core::mem::take(ARGUMENTS.get()).first().map_or(Str::EMPTY, |&argument| Str::from_c(argument));
    number::parse(argument)
        .filter(|&index| index < count)
        .unwrap_or_else(|| panic_with(format_args!("expected the number of a test, below {count}")))
}

unsafe fn catch_faults() {
    let stack = sys::SignalStack { base: SIGNAL_STACK.get().as_mut_ptr(), flags: 0, size: SIGNAL_STACK_SIZE };
    sys::sigaltstack(&stack, ptr::null_mut());
    let flags = sys::SA_SIGINFO_ONSTACK_RESETHAND;
    for signal in [sys::SIGSEGV, sys::SIGBUS] {
        sys::sigaction(
            signal,
            &sys::SignalAction { handler: on_fault, mask: [0; 16], flags, restorer: 0 },
            ptr::null_mut(),
        );
    }
}

unsafe extern "C" fn on_fault(_: c_int, info: *const sys::SignalInfo, context: *const c_void) {
    let interrupted = arch::interrupted_position(context);
    let overflowed = STACK.get().as_ref().is_some_and(|stack| stack.guard().contains(&(*info).address));
    // Only this executable's code is sure to keep frame pointers.
    let trusted = executable_code().contains(&interrupted.pc) || overflowed && frames(interrupted).next().is_some();
    let position = if trusted { interrupted } else { *arch::LAST_CALL.get() };
    report(if overflowed { b"stack overflow" } else { b"invalid memory access" }, position)
}

fn executable_code() -> Range<usize> {
    &raw const __executable_start as usize..&raw const etext as usize
}

unsafe fn frames(from: Position) -> Frames<'static> {
    Frames::new(from, STACK.get().as_ref().map_or(0..0, Stack::bounds), executable_code())
}

unsafe fn report_failure(outcome: Outcome<'static>) -> ! {
    // A program has no other budget, and no host to stop it.
    let message = if let Outcome::Panicked(message) = outcome { message } else { b"out of memory" };
    report(message, *arch::LAST_CALL.get())
}

unsafe fn report(message: &[u8], position: Position) -> ! {
    output::flush();
    for piece in [b"panic: ", message, b"\n"] {
        output::write_all(STDERR, piece);
    }
    let frames = frames(position).take(MAX_WALKED_FRAMES);
    // The library's frames say little to its user, unless there are no others.
    let show_sdk = frames.clone().all(|frame| frame.in_sdk);
    let _ = write_frames(frames.filter(|frame| show_sdk || !frame.in_sdk));
    sys::_exit(PANIC_STATUS)
}

fn write_frames<'a>(frames: impl Iterator<Item = Frame<'a>>) -> fmt::Result {
    let mut frames = frames.peekable();
    for _ in 0..MAX_PRINTED_FRAMES {
        let Some(frame) = frames.next() else { return Ok(()) };
        let repeated = core::iter::from_fn(|| frames.next_if_eq(&frame)).count() > 0;
        let note = if repeated { ", repeatedly" } else { "" };
        writeln!(Stderr, "  at {} ({}:{}){note}", frame.function, frame.file, frame.line)?;
    }
    if frames.peek().is_some() { writeln!(Stderr, "  ...") } else { Ok(()) }
}

struct Stderr;

impl Write for Stderr {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: this only makes system calls.
        if unsafe { output::write_all(STDERR, text.as_bytes()) } == 0 { Ok(()) } else { Err(fmt::Error) }
    }
}
