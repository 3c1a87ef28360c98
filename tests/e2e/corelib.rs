//! How the library fails. What it does when all is well is in `fixtures/test/corelib`.

use crate::support::Project;

/// A statement, and the message of its panic.
const FAILURES: &[(&str, &str)] = &[
    (r#"Assert.Equal(1 + 1, 3, "sums")"#, "Assertion failed: expected 3, but got 2: sums"),
    (r#"Assert.Equal(Option::Some("a"), Option::None)"#, r#"None, but got Option::Some("a")"#),
    ("Assert.NotEqual('a', 'a')", "Assertion failed: expected anything but 'a', but got 'a'"),
    ("Assert.SequenceEqual([1, 2], [1])", "expected [1], but got [1, 2], which differs at 1"),
    (r#"Assert.True(false, "why")"#, "Assertion failed: expected true, but got false: why"),
    ("Assert.False(true)", "Assertion failed: expected false, but got true"),
    (r#"Assert.Contains("tarn", "col")"#, r#"Assertion failed: expected "tarn" to contain "col""#),
    (r#"Assert.Fail("no way")"#, "Assertion failed: no way"),
    (r#"Numbers.ParseI64("x").Unwrap()"#, "unwrapped Option::None"),
    (r#"Numbers.ParseI64("x").Expect("a height")"#, "panic: a height\n"),
    (r#"List.New<i32>().Get(0).Expect("a hut")"#, r#"a hut: "index out of range""#),
    ("List.New<i32>().Get(0).Unwrap()", r#"unwrapped the error "index out of range""#),
    ("let list = List.New<i32>().Set(0, 1)", "index 0 is out of range for a list of length 0"),
    ("Buffer.FromArray([1]).Get(1)", "index 1 is out of range for a buffer of length 1"),
    ("Buffer.FromArray([1]).Set(-1, 0)", "index -1 is out of range for a buffer of length 1"),
    ("Buffer.FromArray([1]).Insert(2, 0)", "index 2 is out of range for a buffer of length 1"),
    ("Buffer.New<i32>().Truncate(-1)", "index -1 is out of range for a buffer of length 0"),
    ("Numbers.FormatRadix(1, 1)", "the radix is 1, not from 2 to 36"),
    ("Numbers.FormatFixed(1, -1)", "the number of decimals is -1, not from 0 to 1100"),
    (
        "let at = Time.ToUtcDateTime(Time.Instant { nanos: 0 }); at.date.year = 2263; Time.FromUtcDateTime(at)",
        "2263-01-01T00:00:00Z is out of the range of an Instant",
    ),
];

#[test]
fn a_panic_in_the_library_gives_the_reason_and_the_callers_line() {
    let mut source = "use Collections.Buffer; use Collections.List; use Core.Text.Numbers; use Core.Time; \
        use Testing.Assert; unit Main() { string chosen = Core.Environment.Arguments()[0];\n"
        .to_owned();
    for (index, (statement, _)) in FAILURES.iter().enumerate() {
        source += &format!("if chosen == \"{index}\" {{ {statement}; }}\n");
    }
    let project = Project::program(&(source + "}"));
    project.run("build --output failures").succeeds();
    for (index, (_, message)) in FAILURES.iter().enumerate() {
        let outcome = project.tool(project.path("failures")).arguments([index.to_string()]).run();
        outcome.exits(101).says(message).says(&format!("Src/Main.bd:{}", index + 2));
    }
}
