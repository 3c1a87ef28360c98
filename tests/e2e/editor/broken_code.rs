//! While one file is broken, the server still answers, and says of the other files what it said before.

use serde_json::Value;

use super::client::Editor;
use super::{MAIN, program_with};
use crate::support::{Project, files_below, repository, seeds};

const BROKEN: &str = "Src/Broken.bd";

/// The ranges of the words and the other characters of a text, without its line comments.
fn tokens(text: &str) -> Vec<std::ops::Range<usize>> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        if rest.starts_with("//") {
            rest = rest.trim_start_matches(|character| character != '\n');
        } else {
            rest = if is_word(first) { rest.trim_start_matches(is_word) } else { &rest[first.len_utf8()..] };
            tokens.push(start..text.len() - rest.len());
        }
        rest = rest.trim_start();
    }
    tokens
}

/// Puts `text` into the broken file, and asks about the place at `offset`. A request that fails, fails the test.
fn break_file(editor: &mut Editor<'_>, text: &str, offset: usize) -> Vec<Value> {
    editor.replace_text(BROKEN, text);
    for method in ["completion", "hover", "signatureHelp"] {
        editor.request(&format!("textDocument/{method}"), editor.at_offset(BROKEN, offset));
    }
    let found = editor.diagnostics(BROKEN);
    // The diagnostics of all files are sent together, so they are in once this is answered.
    editor.request("textDocument/documentSymbol", editor.document(BROKEN));
    assert!(found.iter().all(|found| found["code"] != "E9001"), "{found:#?}\n{text}");
    found
}

#[test]
fn no_damage_to_a_fixture_changes_the_diagnostics_of_a_file_that_does_not_use_it() {
    // It is not `Main.bd`, since a fixture may put its items into that module.
    const WITNESS: &str = "Src/Witness.bd";
    let witness = "pub unit Watch() {\n    i64 _count = \"three\";\n    nowhereDeclared;\n}\n";
    let project = Project::new(&[("lib.bproj", "lib { name = \"lib\" }\n"), (WITNESS, witness)]);
    let mut editor = Editor::start(&project);
    let expected =
        editor.open(WITNESS).shows(WITNESS, &["E1206 \"three\"", "E1101 nowhereDeclared"]).diagnostics(WITNESS);
    editor.open_with(BROKEN, "");
    let fixtures = repository().join("fixtures");
    for seed in seeds(1) {
        let mut random = fastrand::Rng::with_seed(seed);
        for file in files_below(&fixtures).into_iter().filter(|file| file.ends_with(".bd")) {
            let original =
                String::from_utf8_lossy(&std::fs::read(fixtures.join(&file)).unwrap()).replace(['\r', '\u{feff}'], "");
            let Some(token) = random.choice(tokens(&original)) else { continue };
            let rest = if random.bool() { &original[token.end..] } else { "" };
            let text = format!("{}{rest}", &original[..token.start]);
            break_file(&mut editor, &text, token.start);
            assert_eq!(editor.diagnostics(WITNESS), expected, "{file}, with seed {seed}:\n{text}");
        }
    }
}

#[test]
fn a_syntax_error_causes_no_error_in_a_file_that_uses_the_broken_one() {
    let library = "use Core.String;

[Describe]
pub type Line {
    i64 price,
    string name,

    pub i64 Times(i64 count, i64 extra) {
        if count > 0 { return price * count; }
        return String.Len(\"${name}\") + extra;
    }
}

pub enum Size { Small, Large(i64 by) }

pub Line Make(i64 price) {
    return Line { price: price, name: \"a\" };
}
";
    let main = "use Broken.Line;

unit Main() {
    Line line = Broken.Make(1);
    let other = Line { price: line.Times(1, 2), name: line.Describe() };
    match Broken.Size::Large(other.price) { Broken.Size::Small => {}, Broken.Size::Large(_) => {} };
    i64 _count = \"three\";
}
";
    let project = program_with("describe", main);
    let mut editor = Editor::start(project.write(BROKEN, library));
    let expected = editor.open(BROKEN).open(MAIN).shows(MAIN, &["E1206 \"three\""]).diagnostics(MAIN);
    let is_mark = |token: &std::ops::Range<usize>| !library[token.clone()].starts_with(char::is_alphanumeric);
    for token in tokens(library).into_iter().filter(is_mark) {
        let text = format!("{} {}", &library[..token.start], &library[token.end..]);
        if !beskid_syntax::parse(&text).errors.is_empty() {
            break_file(&mut editor, &text, token.start);
            assert_eq!(editor.diagnostics(MAIN), expected, "{text}");
        }
    }
}

#[test]
fn the_warnings_of_mods_and_of_unused_code_stay_while_another_file_is_broken() {
    let project = program_with(
        "doubling",
        "i32 Idle() => 0;\n\ni32 Main() {\n    i64 x = i64(Broken.One());\n    return i32(x + x);\n}\n",
    );
    let mut editor = Editor::start(&project);
    editor
        .open_with(BROKEN, "pub i32 One() {\n    return 1;\n}\n")
        .open(MAIN)
        .shows(MAIN, &["W1504 Idle", "DBL001 x + x"]);
    assert_eq!(break_file(&mut editor, "pub i32 One() {\n    return 1 +\n}\n", 0).len(), 1);
    editor.shows(MAIN, &["W1504 Idle", "DBL001 x + x"]);
}
