//! `beskid test`: which tests run, and what a failure shows.

use serde::Deserialize;

use crate::support::{Outcome, Project};

#[derive(Deserialize)]
struct Verdict {
    name: String,
    outcome: String,
}

/// Each test as `name outcome`, in the order of the report.
fn verdicts(outcome: &Outcome) -> Vec<String> {
    let verdicts = outcome.stdout.lines().filter_map(|line| serde_json::from_str::<Verdict>(line).ok());
    verdicts.map(|Verdict { name, outcome }| format!("{name} {outcome}")).collect()
}

#[test]
fn tags_groups_and_a_filter_select_tests() {
    let project = Project::program(
        r#"
        test reads { meta { tags = "io, slow"; group = "disk.read"; } }
        test writes { meta { tags = "io"; group = "disk"; } }
        test spins { meta { tags = "slow"; group = "diskette"; } }
        mod Outer { mod Inner { test adds {} } }
        "#,
    );
    project.write("Src/Parsing.bd", "test lexes {}");
    for (selection, expected) in [
        ("", &["reads", "writes", "spins", "Outer::Inner::adds", "lexes"][..]),
        ("--tag slow", &["reads", "spins"]),
        ("--tag io --tag slow", &["reads", "writes", "spins"]),
        ("--tag io --exclude-tag slow", &["writes"]),
        ("--group disk", &["reads", "writes"]),
        ("--group disk.read", &["reads"]),
        ("Inner::", &["Outer::Inner::adds"]),
        ("Parsing", &["lexes"]),
        ("es --tag io", &["writes"]),
        ("nothing", &[]),
    ] {
        let expected: Vec<_> = expected.iter().map(|name| format!("{name} passed")).collect();
        assert_eq!(verdicts(project.json(&format!("test {selection}")).succeeds()), expected, "{selection}");
    }
}

#[test]
fn only_a_true_condition_in_skip_skips() {
    let project = Project::program(
        r#"
        test flaky { skip { condition = true; reason = "needs a network"; } __panic_str("it ran"); }
        test mended { skip { condition = false; reason = "was flaky"; } }
        test mislabelled { meta { condition = true; } }
        "#,
    );
    project.run("test").succeeds().says("flaky ... skipped: needs a network").says("2 passed, 0 failed, 1 skipped");
}

#[test]
fn a_failure_ends_only_its_own_test() {
    let project = Project::program(
        r#"
        [Extern(Library: "libc.so.6")] contract C { i32 umask(i32 mask); unit _exit(i32 status); }
        i64 Forever(i64 n) { return Forever(n + 1) + 1; }
        test panics { __panic_str("no"); }
        test traps { [1][1]; }
        test overflows { Forever(0); }
        test exits { C._exit(3); }
        test changes_its_process { C.umask(123); }
        test has_a_fresh_process { Testing.Assert.NotEqual(C.umask(0), 123); }
        "#,
    );
    let failed = ["panics", "traps", "overflows", "exits"].map(|name| format!("{name} failed"));
    let passed = ["changes_its_process", "has_a_fresh_process"].map(|name| format!("{name} passed"));
    assert_eq!(verdicts(project.json("test --jobs 1").fails()), [&failed[..], &passed].concat());
}

#[test]
fn a_failed_assertion_shows_both_values_the_reason_and_the_line() {
    let project = Project::program(
        r#"use Core.Output;
        test quiet { Output.WriteLine("nobody sees this"); }
        test totals {
            Output.WriteLine("adding up");
            Testing.Assert.Equal(Option::Some(2 + 2), Option::Some(5), "sums are exact");
        }
        "#,
    );
    for command in ["test", "test --release"] {
        let outcome = project.run(command);
        outcome.fails().says("test totals ... FAILED (Src/Main.bd:3)").says("adding up").says("Src/Main.bd:5");
        outcome.says("Assertion failed: expected Option::Some(5), but got Option::Some(4): sums are exact");
        assert!(!outcome.stderr.contains("nobody sees this"), "{outcome}");
    }
}

#[test]
fn tests_are_checked_but_never_run_with_the_program() {
    let project = Project::program("unit Main() {}\ntest fails { __panic_str(\"it ran\"); }\n");
    project.run("run").succeeds();
    project.append("Src/Main.bd", "test broken { return 1; }\n");
    let outcome = project.json("test");
    assert!(verdicts(outcome.reports(&["Src/Main.bd:3: E1207"])).is_empty());
}
