//! Runs requests side by side, within the time that the server is allowed to cost.
//!
//! A timeout on each request would not bound the total, since a server can be just fast enough hundreds of times. So
//! the whole command has an allowance of a few seconds, which only useful progress adds to. Requests run on threads
//! that are simply left behind when it is spent, so nothing that a server or a resolver does can hold up the build.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use beskid_http::Error;

/// How long we wait for a server that makes no progress.
pub(crate) const PATIENCE: Duration = Duration::from_secs(3);

/// A server that is quicker than both of these is never given up on.
const TIME_PER_ENTRY: Duration = Duration::from_millis(25);
const TIME_PER_MIB: Duration = Duration::from_millis(250);

/// The time between batches restores the allowance, at this fraction, for a process that lives long.
const RECOVERY_DIVISOR: u32 = 10;

const CONNECTIONS: usize = 8;

/// Counts the bytes that a batch has moved.
#[derive(Default)]
pub(crate) struct Meter(AtomicU64);

impl Meter {
    pub(crate) fn add_bytes(&self, bytes: u64) {
        self.0.fetch_add(bytes, Ordering::Relaxed);
    }

    fn time_earned(&self) -> Duration {
        TIME_PER_MIB.mul_f64(self.0.load(Ordering::Relaxed) as f64 / f64::from(1 << 20))
    }
}

pub(crate) struct Allowance {
    left: Duration,
    last_used: Instant,
}

impl Allowance {
    pub(crate) fn new() -> Allowance {
        Allowance { left: PATIENCE, last_used: Instant::now() }
    }

    /// Does `work` for each job, until one fails or the time is up. Returns the results so far, and that failure.
    pub(crate) fn run<J: Send + 'static, T: Send + 'static>(
        &mut self,
        jobs: Vec<J>,
        work: impl Fn(J, &Meter) -> Result<T, Error> + Send + Sync + 'static,
    ) -> (Vec<Option<T>>, Option<Error>) {
        let mut results: Vec<Option<T>> = jobs.iter().map(|_| None).collect();
        let meter = Arc::new(Meter::default());
        let finished = start_threads(jobs, Arc::clone(&meter), work);

        let mut deadline = Instant::now() + PATIENCE.min(self.left + self.last_used.elapsed() / RECOVERY_DIVISOR);
        let time_left = |deadline: Instant| (deadline + meter.time_earned()).saturating_duration_since(Instant::now());
        let mut pending = results.len();
        let failure = loop {
            if pending == 0 {
                break None;
            }
            match finished.recv_timeout(time_left(deadline)) {
                Ok((index, Ok(result))) => {
                    results[index] = Some(result);
                    pending -= 1;
                    deadline += TIME_PER_ENTRY;
                }
                Ok((_, Err(error))) => break Some(error),
                Err(mpsc::RecvTimeoutError::Timeout) if time_left(deadline).is_zero() => break Some(Error::TimedOut),
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    break Some(Error::Lasting("cannot be asked, since no thread can be started".to_owned()));
                }
            }
        };
        *self = Allowance { left: time_left(deadline), last_used: Instant::now() };
        (results, failure)
    }
}

/// The threads take no further job once the receiver is dropped.
fn start_threads<J: Send + 'static, T: Send + 'static>(
    jobs: Vec<J>,
    meter: Arc<Meter>,
    work: impl Fn(J, &Meter) -> T + Send + Sync + 'static,
) -> mpsc::Receiver<(usize, T)> {
    let (sender, receiver) = mpsc::channel();
    let thread_count = jobs.len().min(CONNECTIONS);
    let shared = Arc::new((Mutex::new(jobs.into_iter().enumerate()), work, meter));
    for _ in 0..thread_count {
        let (shared, sender) = (Arc::clone(&shared), sender.clone());
        let serve = move || {
            let (queue, work, meter) = &*shared;
            let next_job = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
            while let Some((index, job)) = next_job() {
                if sender.send((index, work(job, meter))).is_err() {
                    return;
                }
            }
        };
        // If this one cannot be started, the others do its share.
        thread::Builder::new().name("shared cache".to_owned()).spawn(serve).ok();
    }
    receiver
}
