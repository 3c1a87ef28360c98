//! What an editor draws over the text: colours, hints, signatures and code lenses.

use serde_json::{Value, json};

use super::client::Editor;
use super::{MAIN, program_with};
use crate::support::Project;

const PROGRAM: &str = r#"use Core.Output;

const Top = 3; /* żółw
😀 */
enum Shape<T> { Dot(T at, i64 size), Blank }

/// Adds them up.
i64 Sum(i64 first, i64 second = 2) {
    return first + second;
}

macro twice(expression value) { $value * 2; }

unit Main() {
    let total = Sum(1, twice!(Top + 1));
    for item in ['x'] {
        match Shape::Dot(item, total) {
            Shape::Dot(at, _) => Output.Write("é${at}"),
            _ => {}
        };
    }
}
"#;

#[test]
fn every_word_gets_the_colour_of_what_it_is() {
    let project = Project::program(PROGRAM);
    let mut editor = Editor::uninitialized(&project);
    let greeting = editor.request("initialize", json!({ "capabilities": {} }));
    let legend = &greeting["capabilities"]["semanticTokensProvider"]["legend"];
    editor.open(MAIN);
    let tokens = editor.request("textDocument/semanticTokens/full", editor.document(MAIN));
    let data: Vec<usize> = serde_json::from_value(tokens["data"].clone()).unwrap();

    let (mut lines, mut column) = (vec![Vec::new()], 0);
    for &[lines_down, start, length, kind, modifiers] in data.as_chunks().0 {
        lines.extend(vec![Vec::new(); lines_down]);
        column = if lines_down == 0 { column + start } else { start };
        let at = |character| json!({ "line": lines.len() - 1, "character": character });
        let text = editor.covered(PROGRAM, &json!({ "start": at(column), "end": at(column + length) }));
        let is_declaration = modifiers & 1 == 1;
        let token =
            format!("{text}:{}{}", legend["tokenTypes"][kind].as_str().unwrap(), if is_declaration { "!" } else { "" });
        lines.last_mut().unwrap().push(token);
    }
    for (line, expected) in [
        (0, "use:keyword Core:namespace Output:namespace"),
        (2, "const:keyword Top:variable! 3:number /* żółw:comment"),
        (3, "😀 */:comment"),
        (
            4,
            "enum:keyword Shape:enum! T:typeParameter! Dot:enumMember! T:typeParameter at:property! i64:type size:property! Blank:enumMember!",
        ),
        (8, "return:keyword first:parameter second:parameter"),
        (11, "macro:keyword twice:macro! value:parameter! $value:parameter 2:number"),
        (15, "for:keyword item:variable! in:keyword 'x':string"),
        (
            17,
            "Shape:enum Dot:enumMember at:variable! Output:namespace Write:function \":string é:string at:variable \":string",
        ),
    ] {
        assert_eq!(lines[line].join(" "), expected);
    }
}

#[test]
fn inferred_types_are_hinted() {
    let project = Project::program(PROGRAM);
    let mut editor = Editor::start(&project);
    let mut params = editor.open(MAIN).document(MAIN);
    params["range"] = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 99, "character": 0 } });
    let hints = editor.request("textDocument/inlayHint", params);
    let hint = |marked, label| json!({ "position": editor.at(MAIN, marked)["position"], "label": label, "kind": 1 });
    assert_eq!(hints, json!([hint("let total|", ": i64"), hint("for item|", ": char"), hint("Dot(at|", ": char")]));
}

#[test]
fn signature_help_points_at_the_argument_that_is_being_typed() {
    let project = Project::program(PROGRAM);
    let mut editor = Editor::start(&project);
    editor.open(MAIN).edit(MAIN, "    for item", "    Sum(Sum(1), \n    for item");
    for (marked, signature, parameter) in [
        ("= Sum(|1", "i64 Sum(i64 first, i64 second = 2)", "i64 first"),
        ("Top + 1)|)", "i64 Sum(i64 first, i64 second = 2)", "i64 second = 2"),
        ("Sum(1), |\n", "i64 Sum(i64 first, i64 second = 2)", "i64 second = 2"),
        ("Sum(Sum(1|)", "i64 Sum(i64 first, i64 second = 2)", "i64 first"),
        ("twice!(To|p", "macro twice(expression value)", "expression value"),
        ("Dot(item, |total", "Shape::Dot(T at, i64 size)", "i64 size"),
        ("Write(|", "unit Write(string text)", "string text"),
    ] {
        let help = editor.request("textDocument/signatureHelp", editor.at(MAIN, marked));
        let active = help["activeParameter"].as_u64().unwrap_or_else(|| panic!("no help at `{marked}`")) as usize;
        let shown = &help["signatures"][0];
        assert_eq!([&shown["label"], &shown["parameters"][active]["label"]], [signature, parameter], "{marked}");
    }
    for outside in ["= Su|m(", "Top + 1))|;"] {
        assert_eq!(editor.request("textDocument/signatureHelp", editor.at(MAIN, outside)), Value::Null);
    }
}

/// Follows the lens on that word, and gives its title and the file that the editor is told to show.
#[track_caller]
fn follow_lens(editor: &mut Editor<'_>, path: &str, word: &str) -> (String, String) {
    let lenses = editor.request("textDocument/codeLens", editor.document(path));
    let is_on_word = |lens: &&Value| editor.covered(editor.text(path), &lens["range"]) == word;
    let command = lenses.as_array().unwrap().iter().find(is_on_word).unwrap()["command"].clone();
    editor.request("workspace/executeCommand", command.clone());
    let shown = editor.is_asked("window/showDocument");
    (command["title"].as_str().unwrap().to_owned(), editor.file(shown["uri"].as_str().unwrap()))
}

#[test]
fn a_lens_opens_the_generated_code_which_stays_current() {
    let project = program_with("describe", &format!("{PROGRAM}\n[Describe]\npub type Point {{\n    i64 x,\n}}\n"));
    let capabilities = json!({
        "window": { "showDocument": { "support": true } },
        "workspace": { "codeLens": { "refreshSupport": true } },
    });
    let mut editor = Editor::with_capabilities(&project, capabilities);
    editor.open(MAIN).shows(MAIN, &[]).is_asked("workspace/codeLens/refresh");

    let (title, generated) = follow_lens(&mut editor, MAIN, "Point");
    assert_eq!(title, "Show code from describe.Describer");
    assert_eq!(editor.open(&generated).definition(&generated, "this.|x").1, "i64 «x»,");
    let (title, expansion) = follow_lens(&mut editor, MAIN, "twice");
    assert_eq!(title, "Expand twice!");
    assert!(project.read(&expansion).contains("(Top + 1) * 2;"), "{}", project.read(&expansion));

    editor
        .open(&expansion)
        .edit(MAIN, "i64 x,", "i64 x,\n    i64 height,")
        .edit(MAIN, "Top + 1", "Top")
        .shows(MAIN, &[]);
    // The thread that answers this has rewritten the files before.
    editor.hover(MAIN, "Po|int");
    assert!(project.read(&generated).contains("this.height"));
    assert!(project.read(&expansion).contains(" Top * 2;"));
}

#[test]
fn completion_in_a_quote_knows_the_splices_and_what_the_quote_can_see() {
    let project = Project::fixture("mods/describe");
    let (mut editor, file) = (Editor::start(&project), "Src/Describer.bd");
    editor.open(file).edit(file, "return text;", "Core.Output.Write($(record.Name()));\nreturn text;");
    let mut offers = |marked, present: &[&str], absent: &[&str]| {
        let found = editor.completions(file, marked);
        let is_offered = |name: &&str| found.iter().any(|found| found == name);
        assert!(present.iter().all(is_offered) && !absent.iter().any(is_offered), "{marked}: {found:?}");
    };
    offers("= $|title", &["title", "lines", "record"], &["text", "label", "Core"]);
    offers("return |text", &["text", "Core", "Option", "string"], &["title", "Describer", "Array"]);
    offers("Core.|Output.Write", &["Output", "String"], &[]);
    offers("Output.|Write($", &["WriteLine"], &[]);
    offers("$(record.|Name", &["Fields", "Name"], &[]);
    assert!(editor.hover(file, "= $ti|tle").contains("string title"));
}

#[test]
fn a_lens_on_the_call_of_a_mods_macro_opens_what_the_mod_gave() {
    let project = program_with("changer", "unit Main() {\n    shown!(40 + 2);\n}\n");
    let mut editor = Editor::with_capabilities(&project, json!({ "window": { "showDocument": { "support": true } } }));
    editor.open(MAIN).shows(MAIN, &[]);
    let (title, expansion) = follow_lens(&mut editor, MAIN, "shown");
    assert_eq!(title, "Expand shown!");
    assert!(project.read(&expansion).contains("\"40 + 2"), "{}", project.read(&expansion));
}
