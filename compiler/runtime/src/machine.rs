//! Runs a mod's compiled code inside the worker process, under its budgets.

use core::sync::atomic::{AtomicBool, Ordering};

use crate::failure::{self, Outcome};
use crate::frames::Frames;
use crate::global::Global;
use crate::region::{CURRENT_STACK, Stack};
use crate::{arch, heap, output, statics};

const BASE_STACK: u64 = 64 << 20;
const STACK_PER_CALL: u64 = 4 << 10;
const MAX_STACK: u64 = 4 << 30;
const MAX_HEAP: u64 = 64 << 30;

/// What metered code counts down. It calls `beskid_over_budget` when either is negative.
#[repr(C)]
pub(crate) struct Meter {
    pub(crate) steps: i64,
    pub(crate) depth: i64,
}

#[cfg_attr(beskid_program, unsafe(export_name = "beskid_meter"))]
pub(crate) static METER: Global<Meter> = Global::new(Meter { steps: 0, depth: 0 });

static RESUME: Global<usize> = Global::new(0);
static OUTCOME: Global<Outcome<'static>> = Global::new(Outcome::Returned);
static IN_USE: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Debug)]
pub struct Budgets {
    /// Calls and loop turns of metered code.
    pub steps: u64,
    /// Nested calls of metered code.
    pub depth: u64,
    /// Live bytes on the heap, as each collection finds them.
    pub heap_bytes: u64,
}

pub struct Report<'a> {
    pub outcome: Outcome<'a>,
    pub steps: u64,
    /// Where the run ended, unless it returned.
    pub frames: Frames<'a>,
}

/// The right to use the runtime in this process.
pub struct Machine {
    stack: Option<Stack>,
    /// The most address space that the stack and the heap may take together.
    max_reservation: usize,
}

impl Machine {
    /// What code writes to descriptors 1 and 2 goes to `output`; writes to others fail. Gives `None` while another
    /// machine exists.
    pub fn new(output: fn(fd: i32, bytes: &[u8])) -> Option<Machine> {
        if IN_USE.swap(true, Ordering::Acquire) {
            return None;
        }
        // SAFETY: no other machine exists, so nothing else uses the runtime's state.
        unsafe {
            output::redirect(output);
            *failure::HANDLER.get() = Some(leave);
        }
        Some(Machine { stack: None, max_reservation: usize::MAX })
    }

    /// For a process whose address space is limited. A run that needs more ends with [`Outcome::NoRoom`].
    pub fn limit_reservation(&mut self, bytes: u64) {
        self.max_reservation = bytes as usize;
    }

    /// Runs `entry` on an empty heap and a stack of the machine's own.
    ///
    /// # Safety
    /// `entry` is compiled Beskid code that is linked against [`crate::symbol`], and stays loaded while the report is
    /// in use.
    pub unsafe fn run(&mut self, entry: unsafe extern "C" fn(), budgets: Budgets) -> Report<'_> {
        let Some(stack) = self.prepare(budgets) else {
            return Report { outcome: Outcome::NoRoom, steps: 0, frames: Frames::NONE };
        };
        let clamp = |budget: u64| i64::try_from(budget).unwrap_or(i64::MAX);
        *METER.get() = Meter { steps: clamp(budgets.steps), depth: clamp(budgets.depth) };
        *OUTCOME.get() = Outcome::Returned;
        statics::forget_all();
        arch::LAST_CALL.get().frame = 0;
        arch::call_on_stack(entry as *const u8, stack.end, RESUME.get());

        let outcome = *OUTCOME.get();
        let frames = match outcome {
            Outcome::Returned => Frames::NONE,
            _ => Frames::new(*arch::LAST_CALL.get(), stack, 0..usize::MAX),
        };
        Report { outcome, steps: clamp(budgets.steps).abs_diff(METER.get().steps.max(0)), frames }
    }

    /// Gives the bounds of the stack.
    unsafe fn prepare(&mut self, budgets: Budgets) -> Option<core::ops::Range<usize>> {
        let stack_size = (BASE_STACK + budgets.depth.saturating_mul(STACK_PER_CALL).min(MAX_STACK)) as usize;
        if self.stack.as_ref().is_none_or(|stack| stack.bounds().usable.len() < stack_size) {
            self.stack = Stack::new(stack_size);
        }
        *CURRENT_STACK.get() = self.stack.as_ref()?.bounds();
        let stack = CURRENT_STACK.get().usable.clone();
        let live_limit = budgets.heap_bytes.min(MAX_HEAP) as usize;
        // The rest is for garbage and for gaps between live objects.
        let wanted = live_limit * 3 + (64 << 20);
        // The collector's work list reserves as much again as the heap.
        let reserved = wanted.min(self.max_reservation.checked_sub(stack.len())? / 2);
        heap::reset(reserved, heap::Settings { live_limit, stress: false })?;
        Some(stack)
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        IN_USE.store(false, Ordering::Release);
    }
}

unsafe fn leave(outcome: Outcome<'static>) -> ! {
    *OUTCOME.get() = outcome;
    arch::abandon(*RESUME.get())
}

/// Counts work that a host service has done, and ends the run if that exhausts its steps. No destructor runs.
///
/// # Safety
/// See the crate's contract.
pub unsafe fn spend(steps: u64) {
    METER.get().steps = METER.get().steps.saturating_sub_unsigned(steps);
    if METER.get().steps < 0 {
        over_budget();
    }
}

pub(crate) unsafe extern "C" fn over_budget() -> ! {
    failure::fail(if METER.get().depth < 0 { Outcome::OverDepth } else { Outcome::OverSteps })
}

/// Does nothing but pass through the stub that notes its caller, before a call of a host service.
pub(crate) extern "C" fn mark_call() {}
