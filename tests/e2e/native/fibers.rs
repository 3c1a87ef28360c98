//! Fibers as a process shows them: stacks, waits for the outside, and the reports of failures.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::{Built, PROFILES};

const SOURCE: &str = include_str!("fibers.bd");

/// `timeout` ends a program that hangs, so that the test fails instead of waiting for it.
fn start(program: &Built, how: &str) -> Child {
    let (mut command, inner) = (Command::new("timeout"), program.with(&[how]).into_command());
    command.arg("60").arg(inner.get_program()).args(inner.get_args()).current_dir(program.0.path("."));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
}

#[test]
fn overflows_leave_the_other_fibers_whole() {
    for profile in PROFILES {
        let outcome = Built::new(SOURCE, profile).with(&["overflow"]).run();
        outcome.succeeds().prints(&format!("{}20000\n", "8388608 true, ".repeat(4)));
    }
}

#[test]
fn a_crowd_of_fibers_has_room_for_its_stacks() {
    for profile in PROFILES {
        Built::new(SOURCE, profile).with(&["many"]).run().succeeds().prints("all 20000\n");
    }
}

#[test]
fn a_wait_for_the_outside_does_not_stop_other_fibers() {
    let program = Built::new(SOURCE, "");

    let mut reader = start(&program, "read");
    let mut lines = BufReader::new(reader.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "waiting true");
    reader.stdin.take().unwrap().write_all(b"typed\n").unwrap();
    assert_eq!(Vec::from_iter(lines), ["typed"]);
    assert!(reader.wait().unwrap().success());

    let (mut writer, started) = (start(&program, "write"), Instant::now());
    while !program.0.path("alive").exists() {
        assert!(started.elapsed() < Duration::from_secs(60), "a full pipe has stopped every fiber");
        std::thread::sleep(Duration::from_millis(5));
    }
    let mut text = String::new();
    writer.stdout.take().unwrap().read_to_string(&mut text).unwrap();
    let letters = text.replace('\n', "");
    assert!(letters == "a".repeat(300_000) + &"b".repeat(300_000), "the two texts are mixed or cut short");
    assert!(writer.wait().unwrap().success());

    assert_eq!(start(&program, "child").wait_with_output().unwrap().stdout, b"child\n");
}

#[test]
fn a_failure_that_nobody_can_join_ends_the_process() {
    let program = Built::new(SOURCE, "");
    for how in ["unjoined", "detached", "detached late"] {
        let outcome = program.with(&[how]).run();
        outcome.exits(101).says("panic: on purpose\n  at Main.Fail (Src/Main.bd:");
        assert_eq!(outcome.stdout, "", "{how}");
    }
    let deadlock = program.with(&["deadlock"]).run();
    deadlock.exits(101).says("fiber 0 has returned").says("fiber 9 waits\n  at Main.Main.lambda").says("and 3 more");
}

#[test]
fn a_program_without_fibers_holds_no_scheduler() {
    let source = "unit Main() { Core.Time.Sleep(Core.Time.FromMilliseconds(1)); Core.Input.ReadLine(); }";
    let holds_scheduler = |source| Built::new(source, "").under("nm", &[]).run().stdout.contains("scheduler");
    assert!(holds_scheduler(SOURCE) && !holds_scheduler(source));
}
