//! Starts and stops a worker process, and owns the socket to it.

mod command;

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use beskid_mod_abi::protocol::Failure;
use rustix::process::Signal;

pub use self::command::loader_arguments;
use self::command::worker_command;
use crate::Interrupt;

/// How long a call may go on once it is interrupted. Most end sooner, which saves their results and the worker.
const GRACE: Duration = Duration::from_millis(100);

/// Reading and writing fail once its deadline has passed, which an interrupt brings forward. Dropping it kills the process.
pub(super) struct WorkerProcess {
    child: Child,
    socket: UnixStream,
    /// How long one read or write of the socket waits.
    timeout: Option<Duration>,
    started: Instant,
    allowed: Duration,
    pub(super) interrupt: Interrupt,
    /// The kernel kills a worker when the *thread* that spawned it ends, so that thread waits for this to be dropped.
    _keep_alive: mpsc::Sender<()>,
}

impl WorkerProcess {
    pub(super) fn spawn(program: &Path) -> io::Result<WorkerProcess> {
        let (socket, far_end) = UnixStream::pair()?;
        let mut command = worker_command(program);
        command.stdin(OwnedFd::from(far_end)).stdout(Stdio::null()).stderr(Stdio::null());

        let (keep_alive, dropped) = mpsc::channel();
        let (report, spawned) = mpsc::channel();
        thread::Builder::new().name("mod worker".to_owned()).stack_size(128 << 10).spawn(move || {
            let child = command.spawn();
            // While the command holds the far end, the worker's death would go unnoticed.
            drop(command);
            if report.send(child).is_ok() {
                dropped.iter().count();
            }
        })?;
        let child = spawned.recv().map_err(io::Error::other)??;
        let (started, allowed, interrupt) = (Instant::now(), Duration::MAX, Interrupt::default());
        Ok(WorkerProcess { child, socket, timeout: None, started, allowed, interrupt, _keep_alive: keep_alive })
    }

    pub(super) fn allow_seconds(&mut self, seconds: u64) {
        (self.started, self.allowed) = (Instant::now(), Duration::from_secs(seconds));
    }

    pub(super) fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// How the process ended, for one whose channel has closed.
    pub(super) fn cause_of_death(&mut self) -> Failure {
        match self.end() {
            Ok(status) if status.signal() == Some(Signal::SYS.as_raw()) => Failure::SystemCall(None),
            Ok(status) => Failure::Died(status.to_string().replace(" (core dumped)", "")),
            Err(error) => Failure::Died(error.to_string()),
        }
    }

    pub(super) fn kill(&mut self) {
        // Dropping it tries again.
        self.child.kill().ok();
    }

    /// A process that is already ending keeps its own status.
    fn end(&mut self) -> io::Result<std::process::ExitStatus> {
        self.child.kill()?;
        self.child.wait()
    }

    /// Repeats `transfer` until it gets somewhere or the time is up.
    fn in_time(&mut self, mut transfer: impl FnMut(&UnixStream) -> io::Result<usize>) -> io::Result<usize> {
        loop {
            let allowed = if self.interrupt.is_raised() { GRACE } else { self.allowed };
            let left = allowed.saturating_sub(self.started.elapsed());
            if left.is_zero() {
                return Err(io::ErrorKind::TimedOut.into());
            }
            let timeout = Some(left.min(GRACE));
            if std::mem::replace(&mut self.timeout, timeout) != timeout {
                self.socket.set_read_timeout(timeout)?;
                self.socket.set_write_timeout(timeout)?;
            }
            match transfer(&self.socket) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => return result,
            }
        }
    }
}

impl Read for WorkerProcess {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.in_time(|mut socket| socket.read(buffer))
    }
}

impl Write for WorkerProcess {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.in_time(|mut socket| socket.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for WorkerProcess {
    fn drop(&mut self) {
        // Nothing more can be done about a process that cannot be killed.
        self.end().ok();
    }
}
