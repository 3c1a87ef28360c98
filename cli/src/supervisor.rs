//! Runs a program under `run --watch`, so that it and all that it started end at a restart, and with the watcher.
//!
//! The supervisor is `beskid` itself, started again between the watcher and the program. It adopts the program's
//! orphans, and the kernel tells it when the watcher dies, even by `SIGKILL`. A process group would not do: a program
//! outside the terminal's own group cannot read from it, and a daemon leaves its group.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Child, Command, ExitCode};
use std::{fs, io};

use beskid_driver::Executable;
use rustix::process::{Pid, Signal, WaitOptions, getpid, getppid, kill_process, wait};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

/// As the first argument, it makes the binary a supervisor. The watcher's id, the program and its arguments follow.
pub(crate) const SUPERVISOR_ARGUMENT: &str = "--internal-supervisor";

/// The watcher's handle on a running program. Dropping it stops the program and its descendants.
pub(crate) struct SupervisedProgram {
    supervisor: Child,
    /// Keeps the scratch folder, if the program is in one.
    _executable: Executable,
}

impl SupervisedProgram {
    pub(crate) fn start(executable: Executable, arguments: &[OsString]) -> io::Result<SupervisedProgram> {
        let mut command = Command::new("/proc/self/exe");
        command.args(beskid_driver::loader_arguments());
        command.arg(SUPERVISOR_ARGUMENT).arg(std::process::id().to_string()).arg(&executable.path).args(arguments);
        Ok(SupervisedProgram { supervisor: command.spawn()?, _executable: executable })
    }
}

impl Drop for SupervisedProgram {
    fn drop(&mut self) {
        // It may have ended already.
        kill_process(Pid::from_child(&self.supervisor), Signal::TERM).ok();
        self.supervisor.wait().ok();
    }
}

pub(crate) fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(2).collect();
    let [watcher, program, arguments @ ..] = &arguments[..] else { return ExitCode::FAILURE };
    let watcher = watcher.to_str().and_then(|id| Pid::from_raw(id.parse().ok()?));
    match supervise(watcher, Path::new(program), arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => crate::commands::cannot_start(Path::new(program), &error),
    }
}

fn supervise(watcher: Option<Pid>, program: &Path, arguments: &[OsString]) -> io::Result<()> {
    let mut signals = Signals::new([SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    rustix::process::set_child_subreaper(Some(getpid()))?;
    rustix::process::set_parent_process_death_signal(Some(Signal::TERM))?;
    // The watcher may have died before the line above.
    if getppid() != watcher {
        return Ok(());
    }
    Command::new(program).args(arguments).spawn()?;
    let mut last_signal = SIGCHLD;
    while last_signal == SIGCHLD {
        last_signal = signals.forever().next().unwrap_or(SIGTERM);
        if !reap() {
            return Ok(());
        }
    }
    // The children of each killed process become ours, so this goes on until none is left.
    while reap() {
        let killed = children().into_iter().filter(|&child| kill_process(child, Signal::KILL).is_ok()).count();
        if killed == 0 {
            break;
        }
        wait(WaitOptions::empty()).ok();
    }
    Ok(())
}

/// Collects the children that have ended, and says whether any is left.
fn reap() -> bool {
    loop {
        match wait(WaitOptions::NOHANG) {
            Ok(Some(_)) => {}
            Ok(None) => return true,
            Err(_) => return false,
        }
    }
}

fn children() -> Vec<Pid> {
    let own = std::process::id().to_string();
    let child = |entry: fs::DirEntry| {
        let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
        // The parent's id is the second field after the command's name, which may hold any bytes.
        let status = fs::read(entry.path().join("stat")).ok()?;
        let status = String::from_utf8_lossy(&status);
        (status.rsplit_once(") ")?.1.split(' ').nth(1)? == own).then_some(pid)
    };
    fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(child).collect()
}
