//! Live diagnostics, and which program a file is checked in.

use serde_json::json;

use super::MAIN;
use super::client::Editor;
use crate::support::Project;

#[test]
fn they_follow_unsaved_edits_in_both_encodings_and_with_any_line_ends() {
    let main = "use Core.Output;\n\nunit Main() {\n    Output.WriteLine(\"żleb 😀\" + missing);\n}\n";
    for (encodings, column) in [(json!(["utf-16"]), 33), (json!(["utf-8", "utf-16"]), 36)] {
        for line_end in ["\n", "\r\n"] {
            let project = Project::program(&main.replace('\n', line_end));
            let mut editor =
                Editor::with_capabilities(&project, json!({ "general": { "positionEncodings": encodings } }));
            let found = editor.open(MAIN).shows(MAIN, &["E1101 missing"]).diagnostics(MAIN).remove(0);
            assert_eq!(found["range"]["start"], json!({ "line": 3, "character": column }));
            assert_eq!(found["severity"], 1);
            editor.edit(MAIN, "missing", "\"ó\"").shows(MAIN, &[]);
            editor.edit(MAIN, "\"ó\")", "\"ó\" +)").shows(MAIN, &["E0101 )"]);
            editor.edit(MAIN, "+)", "+ tarn)").shows(MAIN, &["E1101 tarn"]);
            assert!(project.read(MAIN).contains("missing"));
        }
    }
}

#[test]
fn an_edit_shows_in_the_files_that_it_breaks_until_it_is_dropped() {
    let project = Project::program("i32 Main() {\n    return Shop.Count();\n}\n");
    project.write("Src/Shop.bd", "pub i32 Count() {\n    return 1;\n}\n");
    let mut editor = Editor::start(&project);
    editor.open("Src/Shop.bd").edit("Src/Shop.bd", "Count", "Total").comes_to_show(MAIN, &["E1101"]);
    editor.open(MAIN).shows(MAIN, &["E1101 Count"]);
    editor.close("Src/Shop.bd").comes_to_show(MAIN, &[]);
}

#[test]
fn a_file_that_was_never_saved_is_a_module_too() {
    let project = Project::program("i32 Main() {\n    return Shop.Count();\n}\n");
    let mut editor = Editor::start(&project);
    editor.open(MAIN).shows(MAIN, &["E1108 Shop"]);
    editor.open_with("Src/Shop.bd", "pub i32 Count() { return 1; }").comes_to_show(MAIN, &[]);
}

#[test]
fn changes_on_disk_count_once_the_editor_tells_of_them() {
    let project = Project::program("i32 Main() {\n    return Shop.Count();\n}\n");
    let watching = json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    let mut editor = Editor::with_capabilities(&project, watching);
    editor.open(MAIN).shows(MAIN, &["E1108 Shop"]);
    assert_eq!(editor.asked, ["client/registerCapability"]);
    project.write("Src/Shop.bd", "pub i32 Count() { return 1; }");
    let changes = json!({ "changes": [{ "uri": editor.uri("Src/Shop.bd"), "type": 1 }] });
    editor.notify("workspace/didChangeWatchedFiles", changes);
    editor.comes_to_show(MAIN, &[]);
}

#[test]
fn a_broken_manifest_is_reported_and_the_code_still_gets_answers() {
    let project = Project::program("i32 Main() {\n    i32 depth = 1;\n    return depth;\n}\n");
    project.replace("app.bproj", "App", "Application");
    let mut editor = Editor::start(&project);
    editor.open(MAIN).shows(MAIN, &[]).open("app.bproj").shows("app.bproj", &["E3004 Application"]);
    assert!(editor.hover(MAIN, "return de|pth").contains("i32 depth"));
    editor.edit("app.bproj", "Application", "App").shows("app.bproj", &[]);
    editor.edit("app.bproj", "App", "Application").edit(MAIN, "i32 depth", "u8 depth");
    assert!(editor.hover(MAIN, "return de|pth").contains("u8 depth"));
}

#[test]
fn each_file_is_checked_in_its_own_program() {
    let uses_library = "i32 Main() {\n    return Heights.Top();\n}\n";
    let project = Project::new(&[
        ("all.bws", "workspace { name = \"all\" }\nmember \"a\" { path = \"app\" }\nmember \"l\" { path = \"lib\" }\n"),
        ("lib/lib.bproj", "lib {\n  name = \"lib\"\n  version = \"0.1.0\"\n}\n"),
        ("lib/Src/Heights.bd", "pub i32 Top() {\n    return 2499;\n}\n"),
        ("lib/Tests/Client.bd", uses_library),
        ("lib/notatki żółte/Lone.bd", uses_library),
        ("app/Src/Main.bd", uses_library),
        ("app/Src/Tool.bd", "i32 Main() {\n    return Heights.Top() + extra;\n}\n"),
    ]);
    project.write(
        "app/app.bproj",
        "app {\n  name = \"app\"\n  version = \"0.1.0\"\n}\n\
         dependency \"lib\" {\n  source = path\n  path = \"../lib\"\n}\n\
         target \"app\" { kind = App }\ntarget \"tool\" {\n  kind = App\n  entry = \"Tool.bd\"\n}\n",
    );
    let mut editor = Editor::start(&project);
    for (file, expected) in [
        ("all.bws", &[][..]),
        ("app/Src/Main.bd", &[]),
        ("app/Src/Tool.bd", &["E1101 extra"]),
        ("lib/Tests/Client.bd", &[]),
        ("lib/notatki żółte/Lone.bd", &["E1108 Heights"]),
        ("lib/Src/Heights.bd", &[]),
    ] {
        editor.open(file).shows(file, expected);
    }
    editor.edit("lib/Src/Heights.bd", "Top", "Peak");
    editor.comes_to_show("app/Src/Main.bd", &["E1101"]).comes_to_show("lib/Tests/Client.bd", &["E1101"]);
    // Four programs hold this file, and all find the same fault.
    editor.edit("lib/Src/Heights.bd", "2499", "high").comes_to_show("lib/Src/Heights.bd", &["E1101"]);
    editor.close("app/Src/Tool.bd").comes_to_show("app/Src/Tool.bd", &[]);
}

#[test]
fn a_buffer_without_a_file_gets_its_syntax_checked() {
    let project = Project::new(&[]);
    let mut editor = Editor::start(&project);
    editor.open_with("untitled:One", "unit Main() { ) }").shows("untitled:One", &["E0101 )"]);
    editor.edit("untitled:One", " ) ", "").shows("untitled:One", &[]);
}

#[test]
fn what_the_compiler_suggests_is_a_code_action_if_it_works() {
    let main = "/// The start.\nunit Main() {\n    let count = 1;\n    count = cont + 1;\n    Output.WriteLine(\"\");\n    \
        string text = countt;\n}\n";
    let project = Project::program(main);
    let mut editor = Editor::start(&project);
    editor.open(MAIN).diagnostics(MAIN);
    for (marked, title, old, new) in [
        ("cou|nt = cont", "declare `count` with `mut`", "let count", "let mut count"),
        ("co|nt + 1", "change `cont` to `count`", "cont +", "count +"),
        ("Out|put", "add `use Core.Output;`", "/// The", "use Core.Output;\n\n/// The"),
    ] {
        let [action] = &editor.actions(MAIN, marked)[..] else { panic!("there is one action at `{marked}`") };
        assert_eq!(action["title"], title);
        assert_eq!(editor.after(&action["edit"])[MAIN], main.replace(old, new));
    }
    // The nearest name has the wrong type, so it would only make another error.
    assert!(editor.actions(MAIN, "coun|tt").is_empty());
}
