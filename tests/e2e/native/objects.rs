//! What the system's tools see in the files that we make.

use std::os::unix::fs::MetadataExt;

use beskid_codegen::Target;

use super::{Built, PROFILES};
use crate::support::find_tool;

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
    if find_tool("gdb").is_none() {
        return;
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
        let object = Built::for_target(Target::Aarch64, SOURCE, &format!("--kind object {profile}"));
        let report = object.under("readelf", &["--wide", "--file-header", "--syms"]).run();
        report.succeeds().says("AArch64").says(" Main.Main\n").says("UND beskid_syscall_write");
    }
}

#[test]
fn a_dropped_function_leaves_no_lines_behind() {
    let dead = "    Core.Output.WriteLine(\"line ${n}\");\n".repeat(400);
    let program = Built::new(&format!("unit Main() {{}}\npub unit Dead(i64 n) {{\n{dead}}}\n"), "");
    let table = program.under("readelf", &["--debug-dump=decodedline"]).run();
    let rows = table.stdout.lines().filter_map(|row| row.strip_prefix("Src/Main.bd ")?.split_whitespace().next());
    assert_eq!(Vec::from_iter(rows), ["1", "-"], "{table}");
}

#[test]
fn readelf_finds_no_fault_and_only_the_libraries_that_are_used() {
    let report = |source| {
        let report = Built::new(source, "").under("readelf", &["--wide", "--all", "--debug-dump"]).run();
        assert_eq!(report.succeeds().stderr, "");
        report.says("Position-Independent").says("GNU_RELRO").says("Build ID").says("[libc.so.6]");
        report
    };
    assert!(!report(SOURCE).stdout.contains("libm.so"));
    report("i32 Main() { return i32(Core.Math.Pow(2.0, 3.0)); }").says("[libm.so.6]").says("pow@GLIBC_2.29");
}

#[test]
fn a_damaged_executable_is_replaced_and_a_sound_one_left_alone() {
    let Built(project) = Built::new(SOURCE, "");
    let (path, sound) = (project.path(Built::FILE), project.bytes(Built::FILE));
    let rebuilt_inode = || {
        project.run(&format!("build --output {}", Built::FILE)).succeeds();
        path.metadata().unwrap().ino()
    };
    assert_eq!(path.metadata().unwrap().ino(), rebuilt_inode());

    let mut damaged = sound.clone();
    damaged[sound.len() / 2] ^= 1;
    std::fs::write(&path, damaged).unwrap();
    rebuilt_inode();
    assert!(project.bytes(Built::FILE) == sound, "the damaged file was kept");
}
