//! Starts the threads that do the work, and remembers which file a thread was working on when it panicked.
//!
//! The compiler recurses as deep as a program nests, so each thread gets a huge stack. That is only address space
//! until it is used. Where address space is limited, there are fewer threads before there are small stacks: the number
//! of threads never changes a result, but a stack that is too small would.

use std::num::NonZero;
use std::sync::{Mutex, PoisonError};
use std::{io, thread};

use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::MemoryLimit;
use beskid_syntax::Symbol;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

const USUAL_STACK: usize = 1 << 30;
/// This holds the deepest program that the parser accepts.
const SUFFICIENT_STACK: usize = 128 << 20;
/// This holds any program that people write, and is the last resort of a single thread.
const SMALLEST_STACK: usize = 8 << 20;

static FILE_AT_FAULT: Mutex<Option<Symbol>> = Mutex::new(None);

/// Runs `work` on a pool of `jobs` threads, or one for each core, or as many of them as the system allows.
pub fn with_threads<T: Send>(jobs: Option<usize>, work: impl FnOnce() -> T + Send) -> Result<T, Box<Diagnostic>> {
    let threads = jobs.unwrap_or_else(|| thread::available_parallelism().map_or(1, NonZero::get));
    let limit = MemoryLimit::tightest();
    // The heap needs the larger part of what is left.
    let room_for_stacks = limit.map_or(usize::MAX, |(_, room)| room as usize / 3);
    let mut size = PoolSize::within(threads, room_for_stacks);
    loop {
        match (size.start(), size.smaller()) {
            (Ok(pool), _) => return Ok(pool.install(work)),
            (Err(_), Some(smaller)) => size = smaller,
            (Err(error), None) => {
                let refusal = Diagnostic::new(codes::E9020, format!("the compiler cannot start a thread: {error}"));
                let note = limit.map_or("`ulimit -u` may be too low".to_owned(), |(limit, _)| limit.to_string());
                return Err(Box::new(refusal.with_note(note)));
            }
        }
    }
}

#[derive(Clone, Copy)]
struct PoolSize {
    threads: usize,
    stack: usize,
}

impl PoolSize {
    fn within(threads: usize, room: usize) -> PoolSize {
        let threads = threads.min(room / SUFFICIENT_STACK).max(1);
        PoolSize { threads, stack: (room / threads).clamp(SMALLEST_STACK, USUAL_STACK) }
    }

    /// What to try next, if the system has refused this size for a reason that we could not foresee.
    fn smaller(self) -> Option<PoolSize> {
        if self.stack > SUFFICIENT_STACK {
            Some(PoolSize { stack: SUFFICIENT_STACK, ..self })
        } else if self.threads > 1 {
            // Far fewer, since the workers of mods must also fit under a limit on threads.
            Some(PoolSize { threads: self.threads.div_ceil(4), ..self })
        } else {
            (self.stack > SMALLEST_STACK).then_some(PoolSize { stack: SMALLEST_STACK, ..self })
        }
    }

    fn start(self) -> Result<ThreadPool, ThreadPoolBuildError> {
        let mut started = Vec::new();
        let spawn = |worker: rayon::ThreadBuilder| -> io::Result<()> {
            started.push(thread::Builder::new().stack_size(self.stack).spawn(|| worker.run())?);
            Ok(())
        };
        let pool = ThreadPoolBuilder::new().num_threads(self.threads).spawn_handler(spawn).build();
        if pool.is_err() {
            // The threads that did start are ending, and the next attempt needs their stacks.
            started.into_iter().for_each(|thread| _ = thread.join());
        }
        pool
    }
}

/// The file that the compiler was working on when it last panicked.
pub fn take_file_at_fault() -> Option<&'static str> {
    FILE_AT_FAULT.lock().unwrap_or_else(PoisonError::into_inner).take().map(Symbol::as_str)
}

pub(crate) fn working_on<T>(file: Symbol, work: impl FnOnce() -> T) -> T {
    struct Witness(Symbol);

    impl Drop for Witness {
        fn drop(&mut self) {
            if std::thread::panicking() {
                FILE_AT_FAULT.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(self.0);
            }
        }
    }

    let _witness = Witness(file);
    work()
}
