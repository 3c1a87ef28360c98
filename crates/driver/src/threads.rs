//! The threads that do the work, and which file each is at.

use std::sync::{Mutex, PoisonError};

use beskid_syntax::Symbol;

/// Address space only, until it is used: the compiler recurses as deep as a program nests. The smaller sizes are for
/// a process whose address space is limited.
const STACK_BYTES: [usize; 3] = [1 << 30, 1 << 27, 1 << 23];

static FILE_AT_FAULT: Mutex<Option<Symbol>> = Mutex::new(None);

/// Runs `work` on a pool of `jobs` threads, or one for each core. Nothing, if no thread can be started.
pub fn with_threads<T: Send>(jobs: Option<usize>, work: impl FnOnce() -> T + Send) -> Option<T> {
    let pool = |size| rayon::ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0)).stack_size(size).build().ok();
    Some(STACK_BYTES.into_iter().find_map(pool)?.install(work))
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
