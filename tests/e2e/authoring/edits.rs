//! Fixes that remove, insert and replace nodes and add imports, through the mod `tidier` of the fixtures.

use crate::support::Project;

const MAIN: &str = "Src/Main.bd";
const UNTIDY: &str = include_str!("Untidy.bd");
const TIDIED: &str = include_str!("Untidy.fixed");

/// What the sources of these tests refer to. It is a library's, so the mod does not act on it.
const NAMES: &str = "
pub const Drop1 = 1;
pub const Drop2 = 2;
pub contract DropContract {}
pub unit Kept(i64 count) {}
pub unit Shout(string text) {}
pub mod Marks { pub attribute dropMark {} pub attribute afterMark {} pub attribute _afterMark {} }
";

fn untidy(main: &str) -> Project {
    let project = Project::program(main);
    project.copy("fixtures/mods/tidier", "tidier");
    project.write("names/names.bproj", "names { name = \"names\" }").write("names/Src/Names.bd", NAMES);
    for name in ["names", "tidier"] {
        project.append("app.bproj", &format!("dependency \"{name}\" {{ source = path path = \"{name}\" }}\n"));
    }
    project
}

#[test]
fn edits_keep_comments_layout_and_encoding() {
    let project = untidy(UNTIDY);
    project.run("fix").succeeds();
    assert_eq!(project.read(MAIN), TIDIED);
    project.run("run").succeeds().prints("AB\n3\n");

    let as_on_windows = |text: &str| format!("\u{feff}{}", text.replace("    ", "\t").replace('\n', "\r\n"));
    project.write(MAIN, as_on_windows(UNTIDY)).run("fix").succeeds();
    assert_eq!(project.read(MAIN), as_on_windows(TIDIED));

    project.run("mod pack --output team.bmod --no-sources").succeeds();
    project.replace("app.bproj", "source = path path = \"tidier\"", "source = bundle path = \"team.bmod\"");
    project.remove("tidier").remove(".beskid").write(MAIN, UNTIDY).run("fix").succeeds();
    assert_eq!(project.read(MAIN), TIDIED);
}

#[test]
fn an_import_is_added_to_a_file_that_has_none() {
    let project = untidy("");
    let body = "unit Main() {\n    Shout(\"a\");\n}\nunit Shout(string text) {}\n";
    let fixed = body.replace("Shout(\"a\")", "Output.WriteLine(Core.String.ToUpper(\"a\"))");
    for (head, fixed_head) in [
        ("// Header.\n\n/// Doc.\n", "// Header.\n\nuse Core.Output;\n\n/// Doc.\n"),
        ("mod Main;\n\n", "mod Main;\n\nuse Core.Output;\n\n"),
        ("use Core.Output;\n", "use Core.Output;\n"),
    ] {
        project.write(MAIN, format!("{head}{body}")).run("fix").succeeds();
        assert_eq!(project.read(MAIN), format!("{fixed_head}{fixed}"));
    }
}

#[test]
fn an_edit_that_cannot_be_made_is_refused() {
    let _provoked = crate::support::provokes(&["W1886"]);
    let project = untidy("");
    for (name, problem) in [("misfit", "must stand"), ("noList", "not an element"), ("noPath", "not a dotted path")] {
        project.write(MAIN, format!("unit Main() {{\n    let {name} = 1;\n}}\n"));
        project.json("check").reports(&[&format!("{MAIN}:2: TIDY001"), &format!("{MAIN}:2: W1886")]).says(problem);
        project.run("fix").says("did not break it");
    }
    for (main, reason) in [
        ("unit Main() { let overlap = 1; }", "its edits overlap"),
        ("unit Take(i64 dropIt) {} unit Main() { Take(1); }", "would not check"),
    ] {
        project.write(MAIN, main).run("fix").says(reason);
        assert_eq!(project.read(MAIN), main);
    }
    project.replace("tidier/tidier.bproj", ", rewrite_syntax", "");
    project.run("check").fails().says("rewrite_syntax").says("Fixes.");
}

#[test]
fn a_function_with_an_arrow_gets_braces_for_any_other_number_of_statements() {
    let project = untidy("");
    let calls =
        "pub unit Drop() {} pub unit After() {} pub unit _After() {} pub i64 Before() => 1; pub i64 _Before() => 2;";
    project.append("names/Src/Names.bd", calls);
    project.replace(
        "tidier/Src/Tidier.bd",
        "NodeKind::ExpressionStatement =>",
        "NodeKind::ExpressionStatement | NodeKind::ReturnStatement =>",
    );
    let added = "    let count = Core.Math.Max(1, 2);";
    for (function, fixed) in [
        ("unit F() => Drop(/* why */);", "unit F() {\n    /* why */\n}".to_owned()),
        ("unit F() => After();", format!("unit F() {{\n    _After();\n{added}\n}}")),
        ("i64 F() => // why\n    Before();", format!("i64 F() {{ // why\n{added}\n    return _Before();\n}}")),
    ] {
        let file = |function: &str| format!("use Names;\n\n{function}\n\nunit Main() {{\n    F();\n}}\n");
        project.write(MAIN, file(function)).run("fix").succeeds();
        assert_eq!(project.read(MAIN), file(&fixed));
    }
}
