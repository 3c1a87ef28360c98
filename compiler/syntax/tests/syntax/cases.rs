//! Files of cases: `=== title`, the input, `---`, the expected output. `BESKID_BLESS=1` rewrites the outputs.

use std::fmt::Write;
use std::{env, fs};

use beskid_diagnostics::LineIndex;
use beskid_syntax::{ConcreteTree, Kind, format, parse, validate};

use crate::{FILE, first, outline, parse_valid};

fn check(file: &str, run: impl Fn(&str) -> String) {
    let path = format!("{}/tests/fixtures/{file}", env!("CARGO_MANIFEST_DIR"));
    let cases = format!("\n{}", fs::read_to_string(&path).unwrap());
    let is_blessing = env::var_os("BESKID_BLESS").is_some();
    let mut blessed = Vec::new();
    for case in cases.split("\n=== ").skip(1) {
        let (title, rest) = case.split_once('\n').unwrap();
        let (input, expected) = rest.split_once("\n---").unwrap_or((rest.trim_end(), ""));
        let actual = run(input);
        assert!(
            is_blessing || actual.trim() == expected.trim(),
            "{file}: {title}\nexpected:{expected}\nactual:\n{actual}"
        );
        blessed.push(format!("=== {title}\n{input}\n---\n{}\n", actual.trim()));
    }
    assert!(!blessed.is_empty());
    if is_blessing {
        fs::write(path, blessed.join("\n")).unwrap();
    }
}

#[test]
fn statements_have_their_trees() {
    check("statements.txt", |input| {
        let parsed = parse_valid(&format!("macro m() {{\n{input}\n}}"));
        assert_eq!(validate(parsed.tree.root(), FILE), Ok(()));
        first(parsed.tree.root(), Kind::Block).children().map(|statement| outline(statement) + "\n").collect()
    });
}

/// The expected output lists the errors, and then the names of the items that were still found.
#[test]
fn mistakes_have_their_errors() {
    check("errors.txt", |input| {
        assert_eq!(ConcreteTree::parse(input).to_string(), input);
        let (parsed, lines) = (parse(input), LineIndex::new(input));
        assert!(!parsed.errors.is_empty(), "no error in:\n{input}");
        let mut out = String::new();
        for error in parsed.errors {
            let at = lines.position(input, error.span.start);
            let help = error.help.map(|help| format!(" ({help})")).unwrap_or_default();
            writeln!(out, "{}:{} {} {}{help}", at.line, at.column, error.code, error.message).unwrap();
        }
        let items: Vec<_> = parsed.tree.root().children().filter_map(|item| Some(item.name()?.as_str())).collect();
        out + "items: " + &items.join(" ")
    });
}

#[test]
fn files_have_their_layouts() {
    check("format.txt", |input| format(input).unwrap_or_else(|errors| panic!("{errors:?} in:\n{input}")));
}
