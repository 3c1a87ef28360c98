//! A `beskid` under `--watch`, which is stopped when the test is done with it.

use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, kill_process_group, waitpid};

use super::run::DEADLINE;
use super::{Event, Outcome, Run};

pub struct Watch {
    child: Child,
    /// Stdout and stderr together.
    lines: Receiver<String>,
    /// What has come since the last wait that ended well.
    passed_over: Vec<String>,
}

impl Run {
    pub fn watch(self) -> Watch {
        let (output, input) = std::io::pipe().unwrap();
        let mut command = self.arguments(["--watch", "--message-format", "json"]).into_command();
        command.process_group(0).stdin(Stdio::null()).stdout(input.try_clone().unwrap()).stderr(input);
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Watch { child: command.spawn().unwrap(), lines, passed_over: Vec::new() }
    }
}

impl Watch {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Keeps the process from running during `edit`, so that it never sees the edit half made.
    pub fn while_paused(&self, edit: impl FnOnce()) {
        let process = Pid::from_child(&self.child);
        kill_process(process, Signal::STOP).unwrap();
        waitpid(Some(process), WaitOptions::UNTRACED).unwrap();
        edit();
        kill_process(process, Signal::CONT).unwrap();
    }

    #[track_caller]
    fn line(&mut self) -> String {
        let Ok(line) = self.lines.recv_timeout(DEADLINE) else {
            let shown = self.passed_over.iter().filter(|line| !line.starts_with(r#"{"type":"phase""#));
            panic!("`--watch` has ended or fallen silent after\n{}", Vec::from_iter(shown.cloned()).join("\n"));
        };
        self.passed_over.push(line.clone());
        line
    }

    /// Waits for a line that starts with `start`, and gives the rest of it.
    #[track_caller]
    pub fn prints(&mut self, start: &str) -> String {
        loop {
            if let Some(rest) = self.line().strip_prefix(start) {
                self.passed_over.clear();
                return rest.to_owned();
            }
        }
    }

    /// The next run to end, as if it had been a process of its own.
    #[track_caller]
    pub fn next_run(&mut self) -> Outcome {
        let mut output = RunOutput::default();
        loop {
            if let Some(run) = output.add(self.line()) {
                return run;
            }
        }
    }

    /// The last run before the process next waits for changes. Returns `None` if it has ended or fallen silent.
    pub fn last_run_before_waiting(&mut self) -> Option<Outcome> {
        let (mut output, mut last) = (RunOutput::default(), None);
        loop {
            let line = self.lines.recv_timeout(DEADLINE).ok()?;
            if line.starts_with(r#"{"type":"note","text":"watching for changes"#) {
                return last;
            }
            last = output.add(line).or(last);
        }
    }

    /// The next run whose events hold `fragment`. Those before it may have seen an edit half made.
    #[track_caller]
    pub fn run_that_says(&mut self, fragment: &str) -> Outcome {
        loop {
            let outcome = self.next_run();
            if outcome.stdout.contains(fragment) {
                self.passed_over.clear();
                return outcome;
            }
        }
    }
}

/// What a run has written so far.
#[derive(Default)]
struct RunOutput {
    stdout: String,
    stderr: String,
}

impl RunOutput {
    /// Gives the whole run if this line is its last.
    fn add(&mut self, line: String) -> Option<Outcome> {
        let event = serde_json::from_str(&line);
        let stream = if event.is_ok() { &mut self.stdout } else { &mut self.stderr };
        *stream += &(line + "\n");
        let Ok(Event::Finished { success }) = event else { return None };
        let RunOutput { stdout, stderr } = std::mem::take(self);
        let status = ExitStatus::from_raw(i32::from(!success) << 8);
        Some(Outcome { command: "a run under --watch".to_owned(), status, stdout, stderr })
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        // The group holds the program of `run` too. It may all have ended already.
        let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        let _ = self.child.wait();
    }
}
