//! Hover, definitions, symbols and formatting.

use serde_json::{Value, json};

use super::MAIN;
use super::client::Editor;
use crate::support::Project;

const SHOP: &str = r#"/// One line of a bill.
pub type Line {
    /// In grosze.
    i64 price,

    /// The price of `count` of them.
    pub i64 Times(i64 count = 2) => this.price * count;
}

pub enum Size {
    Small,
    Large(i32 extra),
}
"#;

const PROGRAM: &str = r#"use Core.Output;
use Shop.Line;

unit Main() {
    let line = Line { price: 5 };
    let size = Shop.Size::Large(1);
    Output.WriteLine("żółw 😀 ${line.Times()} ${line.price}");
}
"#;

fn shop() -> Project {
    let project = Project::program(PROGRAM);
    project.write("Src/Shop.bd", SHOP.replace('\n', "\r\n"));
    project
}

#[test]
fn hover_gives_the_signature_or_type_and_the_documentation() {
    let project = shop();
    let mut editor = Editor::start(&project);
    editor.open(MAIN).open("Src/Shop.bd");
    for (marked, code, prose) in [
        ("line.Ti|mes", "// in Shop.Line\ni64 Times(i64 count = 2)", "\n\nThe price of `count` of them."),
        ("line.|price", "// in Shop.Line\ni64 price", "\n\nIn grosze."),
        ("= Line| {", "// in Shop\ntype Line {\n    i64 price,\n}", "\n\nOne line of a bill."),
        ("${li|ne.price", "Line line", ""),
        ("let si|ze", "Size size", ""),
        ("::La|rge", "// in Shop\nSize::Large(i32 extra)", ""),
        ("use Core.Out|put", "mod Core.Output", ""),
    ] {
        assert_eq!(editor.hover(MAIN, marked), format!("```beskid\n{code}\n```{prose}"));
    }
    assert!(editor.hover(MAIN, "Write|Line").contains("to standard output"));
    assert!(editor.hover("Src/Shop.bd", "th|is").contains("type Line"));
    assert_eq!(editor.hover(MAIN, "żó|łw"), "");
    let hover = editor.request("textDocument/hover", editor.at(MAIN, "line.Ti|mes"));
    assert_eq!(editor.covered(PROGRAM, &hover["range"]), "Times");
}

#[test]
fn definitions_are_found_in_broken_code_too() {
    let project = shop();
    let mut editor = Editor::start(&project);
    editor.open(MAIN).edit(MAIN, "    let size", "    if (\n    let size");
    assert!(!editor.diagnostics(MAIN).is_empty());
    for (marked, file, line) in [
        ("line.Ti|mes", "Src/Shop.bd", "pub i64 «Times»(i64 count = 2) => this.price * count;"),
        ("{ pri|ce: 5", "Src/Shop.bd", "i64 «price»,"),
        ("use Shop.Li|ne", "Src/Shop.bd", "pub type «Line» {"),
        ("use Sh|op", "Src/Shop.bd", "«»/// One line of a bill."),
        ("${li|ne.price", MAIN, "let «line» = Line { price: 5 };"),
    ] {
        assert_eq!(editor.definition(MAIN, marked), (file.to_owned(), line.to_owned()));
    }
}

#[test]
fn a_definition_in_the_toolchain_opens_a_read_only_file_that_gets_answers() {
    let project = shop();
    let mut editor = Editor::start(&project);
    let (file, line) = editor.open(MAIN).definition(MAIN, "Write|Line");
    assert_eq!(file, ".beskid/views/sdk/corelib/Src/Core/Output.bd");
    assert_eq!(line, "pub unit «WriteLine»(string text) {");
    assert!(project.path(&file).metadata().unwrap().permissions().readonly());
    assert!(editor.open(&file).hover(&file, "WriteLine(string te|xt").contains("string text"));
}

#[test]
fn symbols_are_nested_if_the_editor_can_show_that() {
    fn names(symbols: &Value) -> String {
        let name = |symbol: &Value| {
            format!("{}:{}({})", symbol["name"].as_str().unwrap(), symbol["kind"], names(&symbol["children"]))
        };
        Vec::from_iter(symbols.as_array().into_iter().flatten().map(name)).join(" ").replace("()", "")
    }
    let project = shop();
    let nesting = json!({ "textDocument": { "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } } });
    for (capabilities, expected) in [
        (nesting, "Line:23(price:8 Times:6) Size:10(Small:22 Large:22)"),
        (json!({}), "Line:23 price:8 Times:6 Size:10 Small:22 Large:22"),
    ] {
        let mut editor = Editor::with_capabilities(&project, capabilities);
        editor.open("Src/Shop.bd").edit("Src/Shop.bd", "* count", "*");
        assert_eq!(names(&editor.request("textDocument/documentSymbol", editor.document("Src/Shop.bd"))), expected);
    }
}

#[test]
fn formatting_touches_only_untidy_lines_and_keeps_the_line_ends() {
    let project = Project::program("// żółw 😀\r\ni32 Main(){return 0;}\r\n\r\n// end\r\n");
    let mut editor = Editor::start(&project);
    let mut params = editor.document(MAIN);
    params["options"] = json!({ "tabSize": 8, "insertSpaces": false });
    let edits = editor.open(MAIN).request("textDocument/formatting", params.clone());
    assert_eq!(editor.applied(MAIN, &edits), "// żółw 😀\r\ni32 Main() {\r\n    return 0;\r\n}\r\n\r\n// end\r\n");
    assert_eq!(editor.covered(editor.text(MAIN), &edits[0]["range"]), "i32 Main(){return 0;}\r\n");
    assert_eq!(editor.edit(MAIN, "0;", "(0").request("textDocument/formatting", params), Value::Null);
}
