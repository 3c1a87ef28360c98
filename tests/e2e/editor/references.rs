//! References, highlights, rename and the search for symbols.

use std::collections::BTreeMap;

use serde_json::json;

use super::MAIN;
use super::client::Editor;
use crate::support::Project;

const SHAPES: &str = "lib/Src/Shapes.bd";
const APP: &str = "app/Src/Main.bd";
const TOOL: &str = "app/Src/Tool.bd";
const CLIENT: &str = "lib/Tests/Client.bd";

/// A library with an integration test, and a program with two targets that uses it.
fn workspace() -> Project {
    let shapes = "pub const Sides = 4;

pub contract Sized {
    i64 Area();
}

pub type Square : Sized {
    i64 width,

    pub i64 Area() => width * this.width;
}

pub type Line : Sized {}

pub i64 Area(Line _) => 0;

pub attribute Limit(FunctionDeclaration) { most: i64 }

pub Square Unit() {
    return Square { width: 1 };
}
";
    let app = "use Core.Output;
use Shapes.Square as Box;
use Shapes.Limit;

type Dot : Shapes.Sized {
    pub i64 Area() => 0;
}

macro widthOf(expression shape) {
    $shape.width + Shapes.Sides;
}

[Limit(most: Shapes.Sides)]
unit Main() {
    Box box = Shapes.Unit();
    Output.WriteLine(\"${box.width} ${widthOf!(Box { width: 2 })} ${Dot {}.Area()}\");
}
";
    Project::new(&[
        ("all.bws", "workspace { name = \"all\" }\nmember \"a\" { path = \"app\" }\nmember \"l\" { path = \"lib\" }\n"),
        ("lib/lib.bproj", "lib {\n  name = \"lib\"\n}\n"),
        (SHAPES, shapes),
        (CLIENT, "i32 Main() {\n    return i32(Shapes.Unit().width) - 1;\n}\n"),
        (APP, app),
        (
            TOOL,
            "use Shapes.Square;\n\ni32 Main() {\n    Square width = Shapes.Unit();\n    return i32(width.width + width.Area());\n}\n",
        ),
        (
            "app/app.bproj",
            "app {\n  name = \"app\"\n}\ndependency \"lib\" {\n  source = path\n  path = \"../lib\"\n}\n\
             target \"app\" { kind = App }\ntarget \"tool\" {\n  kind = App\n  entry = \"Tool.bd\"\n}\n",
        ),
    ])
}

/// Each as the name of its file and its line.
#[track_caller]
fn references(editor: &mut Editor<'_>, path: &str, marked: &str) -> Vec<String> {
    let mut params = editor.at(path, marked);
    params["context"] = json!({ "includeDeclaration": false });
    let found = editor.request("textDocument/references", params);
    let line = |location: &serde_json::Value| {
        let file = editor.file(location["uri"].as_str().unwrap());
        format!("{} {}", file.rsplit('/').next().unwrap(), editor.marked_line(&file, &location["range"]))
    };
    found.as_array().unwrap().iter().map(line).collect()
}

/// The new text of each file that changes, or the reason for refusing.
#[track_caller]
fn rename(editor: &mut Editor<'_>, path: &str, marked: &str, name: &str) -> Result<BTreeMap<String, String>, String> {
    let mut params = editor.at(path, marked);
    params["newName"] = json!(name);
    let request = editor.ask("textDocument/rename", params);
    editor.answer(request).map(|edit| editor.after(&edit)).map_err(|_| editor.last_error.clone())
}

/// The rename changes exactly these files, and in them each `old` to `new`.
#[track_caller]
fn renames(editor: &mut Editor<'_>, path: &str, marked: &str, (old, new): (&str, &str), files: &[&str]) {
    let expected = files.iter().map(|&file| (file.to_owned(), editor.current_text(file).replace(old, new))).collect();
    assert_eq!(rename(editor, path, marked, new), Ok(expected));
}

#[test]
fn references_are_found_in_every_target_member_and_test() {
    let project = workspace();
    let mut editor = Editor::start(&project);
    editor.open(SHAPES).shows(SHAPES, &[]);
    assert_eq!(
        references(&mut editor, SHAPES, "i64 wi|dth"),
        [
            "Main.bd $shape.«width» + Shapes.Sides;",
            "Main.bd Output.WriteLine(\"${box.«width»} ${widthOf!(Box { width: 2 })} ${Dot {}.Area()}\");",
            "Main.bd Output.WriteLine(\"${box.width} ${widthOf!(Box { «width»: 2 })} ${Dot {}.Area()}\");",
            "Tool.bd return i32(width.«width» + width.Area());",
            "Shapes.bd pub i64 Area() => «width» * this.width;",
            "Shapes.bd pub i64 Area() => width * this.«width»;",
            "Shapes.bd return Square { «width»: 1 };",
            "Client.bd return i32(Shapes.Unit().«width») - 1;",
        ]
    );
    assert_eq!(
        references(&mut editor, SHAPES, "Si|des"),
        ["Main.bd $shape.width + Shapes.«Sides»;", "Main.bd [Limit(most: Shapes.«Sides»)]"]
    );
    assert_eq!(references(&mut editor, SHAPES, "mo|st"), ["Main.bd [Limit(«most»: Shapes.Sides)]"]);
    let of_type = references(&mut editor, SHAPES, "type Squ|are");
    for expected in ["use Shapes.«Square» as Box;", "use Shapes.Square as «Box»;", "«Box» box = Shapes.Unit();"] {
        assert!(of_type.contains(&format!("Main.bd {expected}")), "{of_type:#?}");
    }
    editor.open(APP).shows(APP, &[]);
    assert_eq!(references(&mut editor, APP, "sha|pe)"), ["Main.bd $«shape».width + Shapes.Sides;"]);
}

#[test]
fn references_follow_an_alias_through_the_imports_of_other_packages() {
    let project = workspace();
    project.write("lib/Src/Api.bd", "pub use Shapes.Line as Stroke;\n");
    project.write("app/Src/Pen.bd", "use Api.Stroke as Mark;\n\npub Mark Draw() => Mark {};\n");
    let mut editor = Editor::start(&project);
    editor.open(SHAPES).shows(SHAPES, &[]);
    assert_eq!(
        references(&mut editor, SHAPES, "type Li|ne"),
        [
            "Pen.bd use Api.«Stroke» as Mark;",
            "Pen.bd use Api.Stroke as «Mark»;",
            "Pen.bd pub «Mark» Draw() => Mark {};",
            "Pen.bd pub Mark Draw() => «Mark» {};",
            "Api.bd pub use Shapes.«Line» as Stroke;",
            "Api.bd pub use Shapes.Line as «Stroke»;",
            "Shapes.bd pub i64 Area(«Line» _) => 0;",
        ]
    );
}

#[test]
fn the_parameters_of_attributes_macros_and_variants_have_a_hover() {
    let project = workspace();
    let mut editor = Editor::start(&project);
    editor.open(APP).edit(APP, "type Dot", "pub enum Tone<T> { Grey(T level) }\n\ntype Dot").shows(APP, &[]);
    for (marked, expected) in
        [("mo|st:", "most: i64"), ("sha|pe)", "expression shape"), ("T lev|el", "T level"), ("<|T>", "T")]
    {
        assert_eq!(editor.hover(APP, marked).lines().nth(1), Some(expected));
    }
}

#[test]
fn a_rename_reaches_all_programs_and_keeps_other_names() {
    let project = workspace();
    let mut editor = Editor::start(&project);
    editor.open(SHAPES).open(APP).open(TOOL).shows(TOOL, &[]);
    renames(&mut editor, TOOL, "Squ|are width", ("Square", "Tile"), &[APP, TOOL, SHAPES]);
    renames(&mut editor, APP, "Bo|x box", ("Box", "Crate"), &[APP]);
    renames(&mut editor, APP, "mo|st", ("most", "max"), &[APP, SHAPES]);
    // A requirement and the methods that meet it have one name.
    renames(&mut editor, APP, "{}.Ar|ea", ("Area", "Size"), &[APP, TOOL, SHAPES]);

    let renamed = rename(&mut editor, SHAPES, "i64 wi|dth", "side").unwrap();
    assert!(renamed[TOOL].contains("i32(width.side + width.Area())") && renamed[APP].contains("$shape.side"));
    renamed.iter().for_each(|(file, text)| _ = project.write(file, text));
    project.run("run app --target app").succeeds().prints("1 6 0\n");
    project.run("test lib").succeeds();
}

#[test]
fn a_rename_that_would_break_or_change_a_program_is_refused_with_the_reason() {
    let project = workspace();
    let mut editor = Editor::start(&project);
    editor.open(SHAPES).open(APP).shows(APP, &[]);
    editor.edit(
        APP,
        "unit Main",
        "pub i64 Sum<T>(T first, i64 count) {\n    return count + Top;\n}\nconst Top = 1;\nunit Main",
    );
    for (file, marked, name, reason) in [
        (SHAPES, "Squ|are {", "Sized", "would not check"),
        (SHAPES, "Un|it", "match", "`match` cannot be used as a name"),
        (APP, "i64 cou|nt", "Top", "a `Top` in `app/Src/Main.bd` would come to mean something else"),
        (APP, "Write|Line", "Say", "`WriteLine` comes with the compiler"),
        (APP, "Sha|pes.Unit", "Forms", "the module `Shapes` is named after its file"),
        (APP, "un|it Main", "void", "`unit` is built in"),
        (APP, "Ma|in", "Start", "would not check"),
    ] {
        let refusal = rename(&mut editor, file, marked, name).unwrap_err();
        assert!(refusal.contains(reason), "{marked}: {refusal}");
    }
    assert!(rename(&mut editor, APP, "<|T>", "Item").unwrap()[APP].contains("Sum<Item>(Item first"));
    let prepared = editor.request("textDocument/prepareRename", editor.at(APP, "$sh|ape"));
    assert_eq!(editor.marked_line(APP, &prepared), "$«shape».width + Shapes.Sides;");

    // An error matters only if it may hide a use.
    editor.edit(APP, "Box box =", "Bx box =");
    assert!(rename(&mut editor, SHAPES, "i64 wi|dth", "side").unwrap_err().contains("may hide uses of `width`"));
    renames(&mut editor, SHAPES, "Si|des", ("Sides", "Edges"), &[APP, SHAPES]);
}

#[test]
fn a_library_is_tried_by_itself_only_if_that_can_make_a_difference() {
    let project = workspace();
    project.remove("lib/Tests").remove("all.bws");
    project.append("lib/lib.bproj", "dependency \"lints\" { source = toolchain }\n");
    let mut editor = Editor::start(&project);
    editor.open(APP).shows(APP, &[]);
    assert!(rename(&mut editor, APP, "Shapes.Un|it", "unit_square").unwrap().contains_key(SHAPES));
    assert!(!project.path("lib/.beskid").exists(), "the library was checked by itself");

    project.append("lib/lib.bproj", "severity { W1633 = error }\n");
    let refusal = rename(&mut editor, APP, "Shapes.Un|it", "unit_square").unwrap_err();
    assert!(refusal.starts_with("`lib` would not check"), "{refusal}");
}

#[test]
fn a_rename_follows_the_names_that_a_mod_derives() {
    let main = "[Builder]\ntype Point {\n    i32 x,\n    i32 height,\n}\n\n\
        i32 Main() {\n    PointBuilder builder = Point.Builder();\n    return builder.WithHeight(0).WithX(1).Build().Unwrap().height;\n}\n";
    let project = Project::program(main);
    project.append("app.bproj", "dependency \"derive\" { source = toolchain }\n");
    let mut editor = Editor::start(&project);
    editor.open(MAIN).shows(MAIN, &[]);
    renames(&mut editor, MAIN, "type Po|int", ("Point", "Spot"), &[MAIN]);
    let expected = main.replace("height", "depth").replace("Height", "Depth");
    assert_eq!(rename(&mut editor, MAIN, "i32 hei|ght", "depth").unwrap()[MAIN], expected);
    assert!(rename(&mut editor, MAIN, ".WithHei|ght", "Depth").unwrap_err().contains("is generated by"));
}

#[test]
fn the_local_behind_a_splice_is_highlighted_and_renamed() {
    let project = Project::fixture("mods/describe");
    let (mut editor, file) = (Editor::start(&project), "Src/Describer.bd");
    editor.open(file).edit(file, "lines = [];", "lines = [];\nlines = [];");
    let found = editor.request("textDocument/documentHighlight", editor.at(file, "$li|nes"));
    let brief = |it: &serde_json::Value| format!("{} {}", it["kind"], editor.covered(editor.text(file), &it["range"]));
    assert_eq!(
        Vec::from_iter(found.as_array().unwrap().iter().map(brief)),
        ["2 lines", "3 lines", "2 lines", "2 lines"]
    );
    let renamed = rename(&mut editor, file, "$la|bel", "prefix").unwrap();
    assert_eq!(renamed[file], editor.text(file).replace("label", "prefix"));
}

#[test]
fn symbols_are_searched_in_the_whole_workspace_with_no_file_open() {
    let project = workspace();
    let mut editor = Editor::uninitialized(&project);
    editor.request("initialize", json!({ "capabilities": {}, "rootUri": editor.uri("") }));
    let mut search = |query| {
        let found = editor.request("workspace/symbol", json!({ "query": query }));
        let name = |it: &serde_json::Value| format!("{}.{}", it["containerName"], it["name"]).replace('"', "");
        Vec::from_iter(found.as_array().unwrap().iter().map(name))
    };
    assert_eq!(search("width"), ["Shapes.Square.width", "Main.widthOf"]);
    assert_eq!(search("sqr"), ["Shapes.Square"]);
    assert_eq!(search("Main").len(), 3);
}
