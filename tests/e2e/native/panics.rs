//! Every kind of failure names its cause and its place.

use super::{Built, PROFILES};

const SOURCE: &str = include_str!("panics.bd");

#[test]
fn each_failure_names_its_message_function_and_line() {
    let call_line = 1 + SOURCE.lines().position(|line| line.contains("Fail(arguments[0]")).unwrap();
    let cases = SOURCE.lines().zip(1..).filter_map(|(text, line)| {
        let parts: [&str; 3] = text.split_once(" // ")?.1.split(" | ").collect::<Vec<_>>().try_into().ok()?;
        Some((line, parts))
    });
    let cases: Vec<_> = cases.collect();
    assert_eq!(cases.len(), 21);
    for profile in PROFILES {
        let program = Built::new(SOURCE, profile);
        for &(line, [how, function, message]) in &cases {
            let outcome = program.with(&[how]).run();
            let lines: Vec<_> = outcome.exits(101).prints("before").stderr.lines().collect();
            assert!(lines[0].starts_with(&format!("panic: {message}")), "{profile} {outcome}");
            assert!(lines[1].starts_with(&format!("  at Main.{function} (Src/Main.bd:{line})")), "{profile} {outcome}");
            if how != "overflow" {
                assert_eq!(
                    lines[lines.len() - 1],
                    format!("  at Main.Main (Src/Main.bd:{call_line})"),
                    "{profile} {outcome}"
                );
            }
        }
    }
}

#[test]
fn a_failed_assertion_shows_any_value_and_ends_on_cycles() {
    let source = r#"
        contract Named { string Name(); }
        type Empty : Named { pub string Name() => ""; }
        type All { string text, char mark, f64[] reals, Option<Empty>[] slots, Named named, () => i32 make, unit none }
        type Ring { Option<Ring> next }
        unit Main(string[] arguments) {
            Option<Empty>[] slots = __array_new(0, 2);
            slots[1] = Option::Some(Empty {});
            All all = All { text: "\"\${\n", mark: '\'', reals: [0.5], slots: slots, named: Empty {}, make: () => 1, none: () };
            Ring ring = Ring { next: Option::None };
            ring.next = Option::Some(ring);
            match arguments[0] {
                "all" => Testing.Assert.Equal(Option::None, Option::Some(all)),
                "ring" => Testing.Assert.NotEqual(ring, ring),
                _ => Testing.Assert.Equal(__array_new<u8>(0, 100000), []),
            };
        }"#;
    let program = Built::new(source, "");
    let report = |how| program.with(&[how]).run();
    let all = r#"All { text: "\"\${\n", mark: '\'', reals: [0.5], slots: [_, Option::Some(Empty {})], named: <Empty>, make: <function>, none: () }"#;
    report("all").says(&format!("expected Option::Some({all}), but got Option::None"));
    report("ring").says("Ring { next: Option::Some(...) }");
    assert!(report("long").says("0, 0, ...]").stderr.len() < 3000);
}
