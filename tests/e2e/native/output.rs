//! Buffered output keeps its order, and fails as it should.

use std::io::{BufRead, BufReader, Write, pipe};
use std::process::Stdio;

use super::Built;

const SOURCE: &str = r#"
    use Core.Output;
    unit Main(string[] arguments) {
        Output.WriteLine("first");
        match arguments[0] {
            "mixed" => {
                Core.Error.WriteLine("second");
                Output.WriteLine("third");
                Output.WriteLine(Core.Input.ReadLine().Unwrap());
                Core.Process.Exit(7);
            },
            "endless" => { while true { Output.WriteLine("more"); } },
            _ => {},
        };
    }"#;

#[test]
fn both_streams_keep_their_order_through_a_prompt_and_an_exit() {
    let program = Built::new(SOURCE, "");
    let (reader, writer) = pipe().unwrap();
    let (stdout, stderr) = (writer.try_clone().unwrap(), writer);
    let mut child =
        program.with(&["mixed"]).into_command().stdin(Stdio::piped()).stdout(stdout).stderr(stderr).spawn().unwrap();
    let mut lines = BufReader::new(reader).lines().map(Result::unwrap);
    assert_eq!(lines.by_ref().take(3).collect::<Vec<_>>(), ["first", "second", "third"]);
    child.stdin.take().unwrap().write_all(b"answer\n").unwrap();
    assert_eq!(lines.collect::<Vec<_>>(), ["answer"]);
    assert_eq!(child.wait().unwrap().code(), Some(7));
}

#[test]
fn a_reader_that_leaves_is_no_error_but_a_full_disk_is() {
    let program = Built::new(SOURCE, "");
    let shell = |script| program.under("sh", &["-c", script]).run();
    for script in ["./$0 endless | head -1", "trap '' PIPE; ./$0 endless | head -1", "./$0 once >&- && echo first"] {
        assert_eq!(shell(script).succeeds().prints("first\n").stderr, "", "{script}");
    }
    for script in ["./$0 once >/dev/full", "./$0 endless >/dev/full"] {
        shell(script).exits(101).says("panic: cannot write to standard output: No space left");
    }
}
