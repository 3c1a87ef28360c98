//! `fix` where one file is a part of several programs: targets, members of a workspace, and integration tests.

use std::os::unix::fs::symlink;

use crate::support::Project;

const DECLARATION: &str = "pub unit Old() {}\n";
const USE: &str = "unit Main() { Shared.Old(); }\n";
const RENAMER: &str = "dependency \"renamer\" { source = path  path = \"../renamer\" }\n";

fn with_renamer(directory: &str, files: &[(&str, &str)]) -> Project {
    let project = Project::new(files);
    let capabilities = "diagnostics, query_semantic_snapshot, rewrite_syntax, read_project_sources";
    let manifest = format!("renamer {{ name = renamer  type = Mod  mod {{ capabilities = [{capabilities}] }} }}");
    project.write(&format!("{directory}/renamer.bproj"), manifest);
    project.write(&format!("{directory}/Src/Renamer.bd"), include_str!("Renamer.bd"));
    project
}

/// All of `files` say `New` and not `Old`, or the reverse.
#[track_caller]
fn assert_renamed(project: &Project, files: &[&str], renamed: bool) {
    for file in files {
        let text = project.read(file);
        assert_eq!((text.contains("New"), text.contains("Old")), (renamed, !renamed), "{file}: {text}");
    }
}

#[test]
fn a_rename_covers_every_target_or_none() {
    let targets = "target \"main\" { kind = App }\ntarget \"other\" { kind = App  entry = \"Other.bd\" }\n\
                   target \"checks\" { kind = Test  entry = \"Checks.bd\" }\n";
    let project = with_renamer("../renamer", &[("app.bproj", &format!("app {{ name = app }}\n{RENAMER}{targets}"))]);
    let files = ["Src/Shared.bd", "Src/Main.bd", "Src/Other.bd", "Src/Checks.bd"];
    let reset = || {
        for (file, text) in files.iter().zip([DECLARATION, USE, USE, "test calls { Shared.Old(); }\n"]) {
            project.write(file, text);
        }
    };
    for command in ["fix", "fix --target other"] {
        reset();
        project.run(command).succeeds().says("1 change in 4 files");
        assert_renamed(&project, &files, true);
    }

    reset();
    project.append("Src/Other.bd", "unit Unfinished( {");
    project.run("fix").says("did not rename it: the target `other` of `app` shares its files and has errors");
    assert_renamed(&project, &files, false);

    // The trial shows a mod the new text, even of a file that is no part of the target.
    reset();
    project.append("Src/Main.bd", "pub unit Guard() {}\n");
    project.run("fix").succeeds().says("did not rename it: the result would not check (REN002)");
    assert_renamed(&project, &files, false);

    project.write("Src/Shared.bd", "pub unit Old() {}\npub unit Odd() {}\n");
    project.json("check").reports(&["Src/Shared.bd:1: REN001", "Src/Shared.bd:2: REN001"]);
    project.run("fix").succeeds().says("Src/Shared.bd:2: did not rename it: ").says("rewrites a `Identifier`");
}

#[test]
fn a_rename_in_a_library_reaches_the_members_that_use_it() {
    let members = ["lib", "a", "b"].map(|member| format!("member \"{member}\" {{ path = {member} }}\n")).concat();
    let project = with_renamer(
        "renamer",
        &[
            ("all.bws", &format!("workspace {{ name = all  resolver = v1 }}\n{members}")),
            ("lib/lib.bproj", &format!("lib {{ name = lib }}\n{RENAMER}")),
            ("a/a.bproj", "a { name = a }\ndependency \"lib\" { source = path  path = \"../lib\" }"),
            (
                "b/b.bproj",
                "b { name = b }\ndependency \"lib\" { source = path  path = \"../lib\" }\nseverity { REN001 = allow }",
            ),
            ("lib/Tests/Refused.bd", "unit Wrong() { missing(); } //~ E1101\n"),
        ],
    );
    let files = ["lib/Src/Shared.bd", "a/Src/Main.bd", "b/Src/Main.bd", "lib/Tests/Usage.bd"];
    let reset = || {
        for (file, text) in files.iter().zip([DECLARATION, USE, USE, "test calls { Shared.Old(); }\n"]) {
            project.write(file, text);
        }
    };
    reset();
    project.json("run a").reports(&["lib/Src/Shared.bd:1: REN001"]);
    for command in ["fix", "fix lib", "fix a"] {
        reset();
        project.run(command).succeeds().says("1 change in 4 files");
        assert_renamed(&project, &files, true);
    }

    reset();
    project.write("b/Src/Main.bd", "use Shared;\nunit New(i64 _n) {}\nunit Main() { Old(); New(1); }\n");
    project.run("fix lib").succeeds().says("did not rename it: `b` would not check with it");
    assert_renamed(&project, &files[..2], false);
}

#[test]
fn a_file_with_two_paths_is_fixed_once() {
    let manifest = format!("app {{ name = app }}\n{RENAMER}");
    let main = "unit Main() { Shared.Old(); Again.Old(); }\n";
    let project =
        with_renamer("../renamer", &[("app.bproj", &manifest), ("Src/Shared.bd", DECLARATION), ("Src/Main.bd", main)]);
    symlink("Shared.bd", project.path("Src/Again.bd")).unwrap();
    project.json("fix").reports(&[]);
    assert_renamed(&project, &["Src/Shared.bd", "Src/Main.bd"], true);
    assert!(project.path("Src/Again.bd").is_symlink());
}
