//! The life of a server, and messages that it cannot use.

use serde_json::{Value, json};

use super::MAIN;
use super::client::Editor;
use crate::support::Project;

fn refusal(editor: &mut Editor<'_>, method: &str) -> i32 {
    let request = editor.ask(method, json!({}));
    editor.answer(request).unwrap_err()
}

#[test]
fn it_serves_between_initialize_and_shutdown() {
    let project = Project::new(&[]);
    let mut editor = Editor::uninitialized(&project);
    assert_eq!(refusal(&mut editor, "textDocument/hover"), -32002);
    assert_eq!(editor.request("initialize", json!({ "capabilities": {} }))["serverInfo"]["name"], "beskid");
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(refusal(&mut editor, "textDocument/hover"), -32600);
    assert_eq!(editor.exit(), Some(0));
    assert_eq!(Editor::start(&project).exit(), Some(1));
    project.run("lsp --stdio --message-format json").exits(1).prints("");
}

#[test]
fn it_outlives_messages_that_make_no_sense() {
    let project = Project::program("i32 Main() {\n    return 0;\n}\n");
    let mut editor = Editor::start(&project);
    editor.write(b"Content-Length: 5\r\n\r\n{oops");
    editor.notify("textDocument/didChange", json!({ "textDocument": 7 }));
    assert_eq!(refusal(&mut editor, "textDocument/foldingRange"), -32601);
    assert_eq!(refusal(&mut editor, "textDocument/hover"), -32602);
    let mut beyond = editor.document(MAIN);
    beyond["position"] = json!({ "line": 99, "character": 99 });
    assert_eq!(editor.request("textDocument/hover", beyond.clone()), Value::Null);
    assert_eq!(editor.open(MAIN).request("textDocument/hover", beyond), Value::Null);
    assert!(editor.shows(MAIN, &[]).hover(MAIN, "Ma|in").contains("i32 Main()"));
}

/// Each request here fails the test if the compiler panics on it.
#[test]
fn every_stage_of_typing_a_file_gets_answers() {
    let text = "use Core.Output;\n[Allow(code: \"W1503\")]\nconst Top = 3;\nenum E<T> { A(T t), B }\n\
        contract C { i64 F(i64 n = 1); }\ntype P : C { i64 x, pub i64 F(i64 n = 1) => x + n; }\n\
        impl<T> E<T> { bool Is() => true; }\nmacro twice(expression e) { $e + $e; }\n\
        unit Main() { let p = P { x: Top }; for i in [1] { match E::A(p) { E::A(q) => Output.Write(\"${q.F()}\"), _ => {} }; } }";
    let project = Project::program("");
    let mut editor = Editor::start(&project);
    editor.open(MAIN);
    let mut typed = String::new();
    for piece in text.split_inclusive(|character: char| !character.is_alphanumeric()) {
        editor.edit(MAIN, &typed, &format!("{typed}{piece}"));
        typed.push_str(piece);
        editor.completions(MAIN, &format!("{typed}|"));
        let (before, last) = typed.split_at(typed.len() - 1);
        editor.hover(MAIN, &format!("{before}|{last}"));
        for method in ["signatureHelp", "documentHighlight"] {
            editor.request(&format!("textDocument/{method}"), editor.at(MAIN, &format!("{typed}|")));
        }
        for method in ["documentSymbol", "semanticTokens/full", "codeLens"] {
            editor.request(&format!("textDocument/{method}"), editor.document(MAIN));
        }
        assert!(editor.diagnostics(MAIN).iter().all(|found| found["code"] != "E9001"), "{typed}");
    }
}
