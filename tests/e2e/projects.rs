//! Finding projects and workspaces, and reading files as people save them.

use std::fs::File;
use std::os::unix::fs::symlink;

use crate::support::Project;

const MAIN: &str = "i32 Main() { return 0; }\n";

fn workspace() -> Project {
    Project::new(&[
        (
            "all.bws",
            "workspace { name = all  resolver = v1 }\nmember \"lib\" { path = units }\nmember \"main\" { path = shop }",
        ),
        ("units/Project.proj", "project { name = units }\ntarget \"units\" { kind = Lib }"),
        ("units/Src/Units.bd", "pub i32 Zero() { return 0; }\n"),
        ("shop/shop.bproj", "shop { name = shop }\ndependency \"units\" { source = path  path = \"..\\units\" }"),
        ("shop/Src/Main.bd", MAIN),
    ])
}

#[test]
fn the_project_is_found_upward_or_named() {
    let _provoked = crate::support::provokes(&["E3001"]);
    let project = Project::program(MAIN);
    project.beskid("check").within("Src").run().succeeds().says("checked app");
    for arguments in ["check project", "check --project project/app.bproj", "--project project/Src/.. check"] {
        project.beskid(arguments).within("..").run().succeeds().says("checked app");
    }
    for arguments in ["check --project Src", "check --project absent", "check absent.bproj"] {
        project.json(arguments).reports(&["E3001"]);
    }
    project.write("Project.proj", "").json("check").reports(&["E3004"]).says("Project.proj, app.bproj");
    project.json("check app.bproj").reports(&[]);
}

#[test]
fn a_misnamed_manifest_is_pointed_out() {
    Project::new(&[("project.proj", "")]).json("check").reports(&["E3001"]).says("there is `project.proj`");
}

#[test]
fn one_file_is_a_project() {
    let project = Project::program("this is never read");
    project.write("Src/my tool.bd", MAIN);
    project.beskid("check").arguments(["Src/my tool.bd"]).run().succeeds().says("checked my tool");
    project.json("check Absent.bd").reports(&["Absent.bd:1: E3010"]);
    project.json("check Src/Main.bd --target app").reports(&["E3005"]);
}

#[test]
fn a_workspace_checks_every_member_or_the_one_named() {
    let project = workspace();
    project.run("check").succeeds().says("checked shop, units in");
    project.run("check --target units").succeeds().says("checked units in");
    project.run("check --target main").succeeds().says("checked shop in");
    project.json("check --target mian").reports(&["all.bws:1: E3005"]).says("did you mean `main`?");
}

#[test]
fn paths_are_relative_to_the_workspace_of_a_member() {
    let project = workspace();
    project.append("units/Project.proj", "\nx {}");
    project.beskid("check").within("shop/Src").json().reports(&["units/Project.proj:3: W3001"]);
    project.json("check").reports(&["units/Project.proj:3: W3001"]);
    project.replace("all.bws", "path = shop", "path = other");
    project.beskid("check").within("shop").json().reports(&["../units/Project.proj:3: W3001"]);
}

/// `text` as various editors would save it.
fn savings(text: &str) -> [Vec<u8>; 6] {
    let windows = text.replace('\n', "\r\n");
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| format!("\u{FEFF}{windows}").encode_utf16().flat_map(to_bytes).collect();
    let marked = format!("\u{FEFF}{text}");
    [
        marked.into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        windows.into(),
    ]
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let manifest = "// Żółw\napp { name = app  description = \"ż\n\"  żółw = 1 }\n";
    let source = "// Żółw\ni32 Main() { /* 𝄞 */ return 0 }\n";
    let project = Project::new(&[]);
    let diagnose = |manifest: &[u8], source: &[u8]| {
        project
            .write("Mój sklep/app.bproj", manifest)
            .write("Mój sklep/Src/Main.bd", MAIN)
            .write("Mój sklep/A.bd", source);
        ["check", "parse A.bd"].map(|command| project.beskid(command).within("Mój sklep").json().diagnostics())
    };
    let expected = diagnose(manifest.as_bytes(), source.as_bytes());
    assert_eq!(
        expected.each_ref().map(|found| (found[0].line, found[0].column)),
        [(Some(3), Some(4)), (Some(2), Some(31))]
    );
    for (manifest, source) in savings(manifest).iter().zip(savings(source)) {
        assert_eq!(diagnose(manifest, &source), expected);
    }
}

#[test]
fn other_encodings_are_named_with_the_place() {
    let _provoked = crate::support::provokes(&["E3002", "E3011"]);
    let project = Project::program(MAIN);
    let utf16: Vec<u8> = MAIN.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let cases: [(&[u8], &str, &str); 5] = [
        (b"//\r\n// caf\xE9\r\n", "Src/Main.bd:2:7: error[E3011]", "Windows-1252"),
        (&utf16, "Src/Main.bd:1:1: error[E3011]", "UTF-16 without a byte-order mark"),
        (b"\xFF\xFE\0\0i\0\0\0", "Src/Main.bd:1:1: error[E3011]", "UTF-32"),
        (b"\xFF\xFE\n\0a\0\x34\xD8a\0", "Src/Main.bd:2:2: error[E3011]", "surrogate"),
        (b"\xFF\xFEa\0b", "Src/Main.bd:1:2: error[E3011]", "ends within a character"),
    ];
    for (bytes, place, cause) in cases {
        project.write("Src/Main.bd", bytes).run("check --message-format short").fails().says(place).says(cause);
    }
    project.write("app.bproj", b"app {\n name = \"caf\xE9\" }").json("check").reports(&["app.bproj:2: E3002"]);
}

#[test]
fn files_that_cannot_be_read_are_all_reported() {
    let project = Project::program(MAIN);
    File::create(project.path("Src/Huge.bd")).unwrap().set_len((64 << 20) + 1).unwrap();
    symlink("Nowhere.bd", project.path("Src/Dangling.bd")).unwrap();
    symlink("Knot.bd", project.path("Src/Knot.bd")).unwrap();
    symlink("..", project.path("Src/Loop")).unwrap();
    project.tool("mkfifo").arguments(["Src/Pipe.bd"]).run().succeeds();
    project.write("Src/Upper.BD", "").json("check").reports(&[
        "Src/Dangling.bd:1: E3010",
        "Src/Huge.bd:1: E3012",
        "Src/Knot.bd:1: E3010",
        "Src/Loop:1: E3010",
        "Src/Pipe.bd:1: E3010",
        "Src/Upper.BD:1: E3010",
    ]);
}

#[test]
fn links_are_followed_and_one_package_has_one_identity() {
    let project = workspace();
    project
        .write("Shared/Extra.bd", b"\xFF")
        .append("shop/shop.bproj", "dependency \"again\" { source = path  path = alias }");
    symlink("../../Shared", project.path("shop/Src/Shared")).unwrap();
    symlink("../units", project.path("shop/alias")).unwrap();
    project.json("check --project shop").reports(&["shop/Src/Shared/Extra.bd:1: E3011"]);
}

#[test]
fn members_with_one_target_name_get_a_path_each() {
    let ids = ["till", "stock", "alone", "library"];
    let members = ids.map(|id| format!("member \"{id}\" {{ path = {id} }}\n")).concat();
    let project = Project::new(&[("all.bws", &format!("workspace {{ name = all  resolver = v1 }}\n{members}"))]);
    for (id, target) in
        ids.into_iter().zip(["app { kind = App }", "app { kind = App }", "solo { kind = App }", "solo { kind = Lib }"])
    {
        project.write(&format!("{id}/{id}.bproj"), format!("{id} {{ name = {id} }}\ntarget {target}"));
        project.write(&format!("{id}/Src/Main.bd"), format!("pub unit Main() {{ Core.Output.Write(\"{id}\"); }}"));
    }
    let prints = |path: &str, id: &str| _ = project.tool(project.path(path)).run().succeeds().prints(id);
    project.beskid("build").within("stock").run().succeeds();
    prints(".beskid/bin/members/stock/debug/app", "stock");
    project.run("build").succeeds();
    prints(".beskid/bin/members/till/debug/app", "till");
    prints(".beskid/bin/members/stock/debug/app", "stock");
    prints(".beskid/bin/debug/solo", "alone");
    assert!(project.exists(".beskid/bin/debug/solo.o"));

    project.json("run --target app").reports(&["all.bws:1: E3005"]).says("`till`").says("`stock`");
    project.run("run --target stock").succeeds().prints("stock");
    project.run("run --project till --target app").succeeds().prints("till");
}

#[test]
fn manifests_of_other_beskid_tools_load() {
    let project = Project::program(MAIN);
    for manifest in [
        "app { name = app  schemas { export settings { path = \"settings.bsol\" } } }",
        "app { name = app }\ntarget main { kind = App  entry = \"Main.bd\" }",
        "app { name = app  type = Mod  mod { generatedOutput { layout = \"files.json\"  root = Out } } }",
    ] {
        project.write("app.bproj", manifest).json("check").reports(&[]);
    }

    project.write("Src/Main.bd", "{{ not Beskid yet }}");
    let blocks = "target \"{{name}}\" { kind = App }\ndependency \"absent\" { source = path  path = absent }";
    project
        .write("app.bproj", format!("app {{ name = app  type = Template  template {{ shortName = hut }} }}\n{blocks}"));
    for command in ["check", "build", "test"] {
        project.json(command).reports(&[]);
    }
}
