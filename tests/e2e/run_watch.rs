//! The program of `run --watch`: when it starts, and that nothing of it outlives a restart or the watcher.

use std::path::Path;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Project, Watch};

/// Starts a child, and a daemon in a session of its own. Prints their ids and its own, then waits.
fn parent_of_two(edit: u32) -> String {
    let script = "setsid sleep 600 > /dev/null 2>&1 & echo $PPID $$ $! > ../pids; mv ../pids ../ready; exec sleep 600";
    format!("unit Main() {{ let _ = Core.Process.Execute(\"sh\", [\"-c\", \"{script}\"]); }} // edit {edit}\n")
}

#[track_caller]
fn wait_until(what: &str, holds: impl Fn() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(120), "never saw that {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn started_processes(project: &Project) -> Vec<String> {
    wait_until("the program started", || project.exists("../ready"));
    let ids: Vec<String> = project.read("../ready").split_whitespace().map(str::to_owned).collect();
    project.remove("../ready");
    assert_eq!(ids.len(), 3);
    assert!(ids.iter().all(is_alive));
    ids
}

fn is_alive(id: &String) -> bool {
    Path::new("/proc").join(id).exists()
}

fn signal(watch: &Watch, signal: Signal) {
    kill_process(Pid::from_raw(watch.id() as i32).unwrap(), signal).unwrap();
}

#[test]
fn the_program_and_all_that_it_started_end_at_a_restart_and_with_the_watcher() {
    for ending in [Signal::TERM, Signal::HUP, Signal::KILL] {
        let project = Project::program(&parent_of_two(0));
        let watch = project.beskid("run").watch();
        let first = started_processes(&project);
        project.write("Src/Main.tmp", parent_of_two(1));
        std::fs::rename(project.path("Src/Main.tmp"), project.path("Src/Main.bd")).unwrap();
        let second = started_processes(&project);
        assert!(!first.iter().any(is_alive));
        signal(&watch, ending);
        wait_until("all had ended", || !second.iter().any(is_alive));
    }
}

#[test]
fn a_project_that_was_just_written_is_run_once() {
    let project = Project::program("unit Main() {}\n");
    let mut watch = project.beskid("run").watch();
    watch.next_run().succeeds();
    project.write("Src/Main.tmp", "unit Main() { missing(); }\n");
    std::fs::rename(project.path("Src/Main.tmp"), project.path("Src/Main.bd")).unwrap();
    watch.next_run().says("E1101");
}
