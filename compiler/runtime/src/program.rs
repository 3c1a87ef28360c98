//! A program's life as a process: its start, its failures and its end.
//!
//! `Main` runs on a stack of the runtime's own, whose bounds the collector knows and whose overflow can be reported.

use core::ffi::{CStr, c_char, c_int, c_void};
use core::fmt::Write;
use core::{mem, ptr, slice};

use crate::arch::{self, Position};
use crate::failure::{self, Outcome, panic_with};
use crate::fibers::{self, Failure};
use crate::frames::Frames;
use crate::global::Global;
use crate::os::environment::{ARGUMENTS, PROGRAM};
use crate::region::{CURRENT_STACK, Stack};
use crate::report::{self, PANIC_STATUS, Stderr, executable_code};
use crate::text::{Lossy, Str};
use crate::{heap, number, output, sys};

const STACK_SIZE: usize = 256 << 20;
const HEAP_SIZE: usize = 256 << 30;
const SIGNAL_STACK_SIZE: usize = 64 << 10;

static SIGNAL_STACK: Global<[u8; SIGNAL_STACK_SIZE]> = Global::new([0; SIGNAL_STACK_SIZE]);

/// The C `main` of a program goes on to here, with a function that gives the exit status.
pub(crate) unsafe extern "C" fn start(count: c_int, arguments: *const *const c_char, entry: *const u8) -> ! {
    *failure::HANDLER.get() = Some(on_failure);
    *PROGRAM.get() = *arguments;
    *ARGUMENTS.get() = slice::from_raw_parts(arguments, count as usize).get(1..).unwrap_or_default();
    output::open();
    let Some(stack_top) = reserve_memory() else { on_failure(Outcome::OverMemory) };
    catch_faults();
    let status = arch::call_on_stack(entry, stack_top, &mut 0);
    if let Some(hooks) = *fibers::HOOKS.get() {
        arch::call_on_stack(hooks.join_remaining as *const u8, stack_top, &mut 0);
    }
    exit(status)
}

/// Returns the top of the stack. Settles for less where the address space is limited.
unsafe fn reserve_memory() -> Option<usize> {
    let halvings = |size: usize| (0..).map(move |times| size >> times).take_while(|&size| size >= 4 << 20);
    let stack = mem::ManuallyDrop::new(halvings(STACK_SIZE).find_map(Stack::new)?);
    *CURRENT_STACK.get() = stack.bounds();
    let stress = sys::getenv(c"BESKID_GC_STRESS".as_ptr());
    let stress = !stress.is_null() && CStr::from_ptr(stress) == c"1";
    halvings(HEAP_SIZE).find_map(|size| heap::reset(size, heap::Settings { live_limit: size, stress }))?;
    Some(stack.bounds().usable.end)
}

pub(crate) unsafe extern "C" fn exit(status: c_int) -> ! {
    // No other fiber may run while the last output is written.
    *fibers::HOOKS.get() = None;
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
    let argument = mem::take(ARGUMENTS.get()).first().map_or(Str::EMPTY, |&argument| Str::from_c(argument));
    number::parse(argument)
        .filter(|&index| index < count)
        .unwrap_or_else(|| panic_with(format_args!("expected the number of a test, below {count}")))
}

unsafe fn catch_faults() {
    let stack = sys::SignalStack { base: SIGNAL_STACK.get().as_mut_ptr(), flags: 0, size: SIGNAL_STACK_SIZE };
    sys::sigaltstack(&stack, ptr::null_mut());
    // The handler never returns when a fiber overflows, so the signal must not be blocked while it runs.
    let flags = sys::SA_SIGINFO | sys::SA_ONSTACK | sys::SA_RESETHAND | sys::SA_NODEFER;
    for signal in [sys::SIGSEGV, sys::SIGBUS] {
        sys::sigaction(
            signal,
            &sys::SignalAction { handler: on_fault, mask: [0; 16], flags, restorer: 0 },
            ptr::null_mut(),
        );
    }
}

unsafe extern "C" fn on_fault(_: c_int, info: *const sys::SignalInfo, context: *const c_void) {
    let (interrupted, address) = (arch::interrupted_position(context), (*info).address);
    let stack = CURRENT_STACK.get().clone();
    let overflowed = (stack.guard_start..stack.usable.start).contains(&address);
    // Only this executable's code is sure to keep frame pointers.
    let has_frames = || Frames::new(interrupted, stack.usable.clone(), executable_code()).next().is_some();
    let is_trusted = executable_code().contains(&interrupted.pc) || overflowed && has_frames();
    let position = if is_trusted { interrupted } else { *arch::LAST_CALL.get() };
    if overflowed {
        // The signal has reset its handler, and other fibers may go on.
        catch_faults();
        fail(Failure::StackOverflow(stack.usable.end - address), position);
    }
    end_process(b"invalid memory access", position)
}

unsafe fn on_failure(outcome: Outcome<'static>) -> ! {
    match outcome {
        Outcome::Panicked(message) => fail(Failure::Panic(message), *arch::LAST_CALL.get()),
        // A program has no other budget, and no host to stop it.
        _ => end_process(b"out of memory", *arch::LAST_CALL.get()),
    }
}

/// Ends the running fiber if somebody can still join it, and else the process.
#[cold]
pub(crate) unsafe fn fail(failure: Failure, position: Position) -> ! {
    if let Some(hooks) = *fibers::HOOKS.get() {
        (hooks.fail)(failure, position);
    }
    end_process(failure.message(), position)
}

unsafe fn end_process(message: &[u8], position: Position) -> ! {
    report::begin(message);
    let _ = report::write_trace(&mut Stderr, position, CURRENT_STACK.get().usable.clone());
    report::end()
}
