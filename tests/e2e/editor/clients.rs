//! Editors differ in what they can do, and in how they spell a file's URI.

use serde_json::{Value, json};

use super::client::Editor;
use super::{MAIN, program_with};
use crate::support::Project;

const WRONG: &str = "pub i64 Total() { return \"x\"; }\n";

#[test]
fn a_new_file_is_checked_even_if_its_directory_does_not_exist() {
    let project = Project::program("i32 Main() {\n    return i32(Shop.Deep.Cart.Total());\n}\n");
    let mut editor = Editor::start(&project);
    editor.open(MAIN).shows(MAIN, &["E1108 Shop"]);
    for file in ["Src/Shop/Deep/Cart.bd", "Tests/Cart.bd", "../notes/Alone.bd"] {
        editor.open_with(file, WRONG).shows(file, &["E1207 \"x\""]);
    }
    editor.comes_to_show(MAIN, &[]);
}

#[test]
fn diagnostics_go_to_the_link_that_the_editor_came_through() {
    let project = Project::program("unit Main() {}\n");
    project.write("Src/Bad.bd", WRONG);
    std::os::unix::fs::symlink(project.path(""), project.path("../link")).unwrap();
    let mut editor = Editor::start(&project);
    let above = editor.uri("").rsplit_once('/').unwrap().0.to_owned();
    let (main, bad) = (format!("{above}/link/{MAIN}"), format!("{above}/link/Src/Bad.bd"));
    editor.open_with(&main, "unit Main() {}\n").comes_to_show(&bad, &["E1207"]);

    // Once the file is open under another URI, nothing may stay under the first.
    editor.open("Src/Bad.bd").shows("Src/Bad.bd", &["E1207 \"x\""]).comes_to_show(&bad, &[]);
    editor.edit("Src/Bad.bd", "\"x\"", "1").shows("Src/Bad.bd", &[]);
}

#[test]
fn uris_are_given_back_in_the_spelling_of_the_editor() {
    let main = "i32 Main() {\n    return Shop.Count();\n}\n";
    let project = Project::new(&[
        ("[a|b]^ż/app.bproj", "app {\n  name = \"app\"\n}\n"),
        ("[a|b]^ż/Src/Main.bd", main),
        ("[a|b]^ż/Src/Shop.bd", "pub i32 Count() { return \"x\"; }\n"),
    ]);
    for directory in ["[a|b]^%C5%BC", "%5Ba%7cb%5D%5E%c5%bc", "[a|b]^ż"] {
        let mut editor = Editor::start(&project);
        let [opened, other] = ["Main", "Shop"].map(|name| format!("{}/{directory}/Src/{name}.bd", editor.uri("")));
        editor.open_with(&opened, main).shows(&opened, &[]).comes_to_show(&other, &["E1207"]);
        assert_eq!(editor.request("textDocument/definition", editor.at(&opened, "Co|unt"))["uri"], other);
    }
}

#[test]
fn a_file_is_a_source_even_if_its_uri_escapes_the_dot() {
    let project = Project::program("unit Main() {}\n");
    let mut editor = Editor::start(&project);
    let uri = editor.uri("Src/Main%2Ebd");
    editor.open_with(&uri, "unit Main() {}\n").shows(&uri, &[]);
    assert_eq!(editor.request("textDocument/documentSymbol", editor.document(&uri))[0]["name"], "Main");
}

#[test]
fn answers_are_in_the_forms_that_the_editor_takes() {
    let project = program_with("doubling", "i32 Main() {\n    i64 x = 2;\n    return i32(x + x);\n}\n");
    let capabilities = json!({
        "general": { "positionEncodings": ["utf-8"] },
        "textDocument": { "hover": { "contentFormat": ["plaintext"] } },
        "workspace": { "applyEdit": true, "workspaceEdit": { "failureHandling": "from the future" } },
    });
    let mut editor = Editor::uninitialized(&project);
    let greeting = editor.request("initialize", json!({ "capabilities": capabilities }));
    assert_eq!(greeting["capabilities"]["positionEncoding"], "utf-8");
    editor.open(MAIN).shows(MAIN, &["DBL001 x + x"]);
    let hover = editor.request("textDocument/hover", editor.at(MAIN, "i32(|x"));
    assert_eq!(hover["contents"], json!({ "kind": "plaintext", "value": "i64 x" }));

    let mut other_kind = editor.document(MAIN);
    other_kind["range"] = editor.diagnostics(MAIN)[0]["range"].clone();
    other_kind["context"] = json!({ "diagnostics": [], "only": ["source.organizeImports"] });
    assert_eq!(editor.request("textDocument/codeAction", other_kind), json!([]));

    // It takes no literal of a code action, so it gets a command.
    let [command] = &editor.actions(MAIN, "x +| x")[..] else { panic!("one fix is suggested there") };
    assert_eq!(command["kind"], Value::Null);
    editor.request("workspace/executeCommand", command.clone());
    let edit = editor.is_asked("workspace/applyEdit");
    assert!(editor.after(&edit["edit"])[MAIN].contains("i32(x * 2)"));
}

#[test]
fn a_change_on_disk_is_noticed_at_the_next_edit_if_the_editor_watches_no_files() {
    let project = Project::program("i32 Main() {\n    return i32(Shop.Count());\n}\n");
    project.write("Src/Shop.bd", "pub i32 Count() { return 1; }");
    let mut editor = Editor::start(&project);
    assert!(editor.open(MAIN).shows(MAIN, &[]).hover(MAIN, "Co|unt").contains("i32 Count()"));
    project.write("Src/Shop.bd", "pub u8 Count() { return 1; }");
    assert!(editor.edit(MAIN, "return", "return ").shows(MAIN, &[]).hover(MAIN, "Co|unt").contains("u8 Count()"));
}

#[test]
fn a_request_that_waits_for_a_mod_holds_up_no_other() {
    let project = program_with("describe", "[Describe]\npub type Calm {}\n\nunit Main() {}\n");
    let endless = "source = path\n  limits {\n    steps = 1000000000000000\n    seconds = 3600\n  }";
    let runs_away = "while record.Name().Text() == \"Doom\" { while true {} }\nstring title";
    project.replace("app.bproj", "source = path", endless);
    project.replace("../describe/Src/Describer.bd", "string title", runs_away);
    let mut editor = Editor::start(&project);
    let mut params = editor.open(MAIN).shows(MAIN, &[]).at(MAIN, "Ca|lm");
    params["newName"] = json!("Doom");
    let rename = editor.ask("textDocument/rename", params);
    assert!(editor.hover(MAIN, "Ca|lm").contains("type Calm"));
    assert_eq!(editor.request("textDocument/documentSymbol", editor.document(MAIN))[0]["name"], "Calm");
    editor.notify("$/cancelRequest", json!({ "id": rename }));
    assert_eq!(editor.answer(rename), Err(-32800));
    editor.edit(MAIN, "{}", "{ i64 x }").shows(MAIN, &[]);
}
