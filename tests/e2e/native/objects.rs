//! What the system's tools see in the files that we make.

use std::process::Command;

use super::{Built, PROFILES};
use crate::support::Project;

const SOURCE: &str = "type Tank {
    i64 litres,
    pub i64 Drain(i64 amount) {
        litres -= amount;
        return litres;
    }
}

T Unused<T>(T value) { return value; }

unit Abandoned() { Core.Output.WriteLine(\"abandoned text\"); }

unit Main() {
    Core.Output.WriteLine(\"left: ${Tank { litres: 9 }.Drain(2) / 3}\");
}
";

#[test]
fn symbols_are_readable_and_lead_to_lines() {
    let program = Built::new(SOURCE, "");
    let symbols = program.under("nm", &[]).run().stdout;
    let address = symbols.lines().find_map(|line| line.strip_suffix(" Main.Tank::Drain")?.split(' ').next());
    let place = program.under("addr2line", &[address.expect(&symbols), "-e"]).run().stdout;
    assert_eq!(place.trim().trim_start_matches("./"), "Src/Main.bd:3");
}

#[test]
fn gdb_stops_at_a_line_and_shows_its_callers() {
    if Command::new("gdb").arg("--version").output().is_err() {
        return eprintln!("skipped: gdb is not installed");
    }
    let script = ["-nx", "-batch", "-ex", "break Main.bd:4", "-ex", "run", "-ex", "backtrace 2"];
    let session = Built::new(SOURCE, "").under("gdb", &script).run();
    session
        .says("Main.Tank::Drain () at ./Src/Main.bd:4")
        .says("Main.Main () at ./Src/Main.bd:14")
        .says("litres -= amount;");
}

#[test]
fn executables_are_reproducible_and_hold_nothing_unused() {
    let [one, other] = ["--jobs 1", "--jobs 4"].map(|flags| Built::new(SOURCE, flags).0.bytes(Built::FILE));
    assert!(one == other, "two folders and job counts gave different executables");
    let holds = |text: &str| one.windows(text.len()).any(|window| window == text.as_bytes());
    assert!(holds("left: ") && holds("Drain"));
    assert!(!holds("abandoned text") && !holds("Abandoned") && !holds("Unused") && !holds("beskid_fs_read"));
}

#[test]
fn an_object_for_another_machine_leaves_the_runtime_undefined() {
    for profile in PROFILES {
        let object = Built::new(SOURCE, &format!("--kind object --target-triple aarch64-unknown-linux-gnu {profile}"));
        let report = object.under("readelf", &["--wide", "--file-header", "--syms"]).run();
        report.succeeds().says("AArch64").says(" Main.Main\n").says("UND beskid_syscall_write");
    }
}

#[test]
fn a_system_without_gold_links_with_its_default_linker() {
    let project = Project::program(SOURCE);
    project.write("tools/cc", "#!/bin/sh\ncase \"$*\" in *gold*) exit 1; esac\nPATH=${PATH#*:} exec cc \"$@\"\n");
    project.tool("chmod").arguments(["+x", "tools/cc"]).run().succeeds();
    let path = format!("{}:{}", project.path("tools").display(), std::env::var("PATH").unwrap());
    project.beskid("run").env("PATH", path).run().succeeds().prints("left: 2\n");
}
