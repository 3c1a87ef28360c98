//! `--watch`: each kind of change starts a run, and nothing else does.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::time::Duration;

use super::{MAIN, add_mod, dependency, set_blocks};
use crate::support::Project;

const SUCCESS: &str = r#""success":true"#;

/// A file whose check reports `name`.
fn missing(name: &str) -> String {
    format!("pub unit Broken() {{ {name}(); }}\n")
}

/// Replaces the main file in one step, so that no run sees half of it.
fn save(project: &Project, text: &str) {
    fs::rename(project.write(".saving", text).path(".saving"), project.path(MAIN)).unwrap();
}

#[test]
fn sources_may_change_come_and_go() {
    let project = Project::program("unit Main() {}\n");
    let mut watch = project.beskid("check").watch();
    watch.next_run().reports(&[]);
    project.append(MAIN, &missing("edited"));
    watch.run_that_says("edited").reports(&["Src/Main.bd:2: E1101"]);

    project.write("Src/.saving", "unit Main() { renamed(); }\n");
    fs::rename(project.path("Src/.saving"), project.path(MAIN)).unwrap();
    watch.run_that_says("renamed").reports(&["Src/Main.bd:1: E1101"]);
    project.write(MAIN, "unit Main() {}\n");
    watch.run_that_says(SUCCESS).reports(&[]);

    for name in ["first", "again"] {
        project.write("Src/New/Deep/File.bd", missing(name));
        watch.run_that_says(name).reports(&["Src/New/Deep/File.bd:1: E1101"]);
        project.remove("Src/New");
        watch.run_that_says(SUCCESS).reports(&[]);
    }

    project.write("../elsewhere/Linked.bd", missing("linked"));
    symlink(project.path("../elsewhere/Linked.bd"), project.path("Src/Linked.bd")).unwrap();
    watch.run_that_says("`linked`").reports(&["Src/Linked.bd:1: E1101"]);
    project.write("../elsewhere/Linked.bd", missing("behind"));
    watch.run_that_says("behind").reports(&["Src/Linked.bd:1: E1101"]);
    project.remove("Src/Linked.bd");
    watch.run_that_says(SUCCESS).reports(&[]);

    project.remove("Src");
    watch.run_that_says("\"success\":false");
    project.write(MAIN, "unit Main() { reborn(); }\n");
    watch.run_that_says("reborn");
}

#[test]
fn an_edit_to_a_known_file_keeps_the_plan_and_any_other_change_makes_a_new_one() {
    let project = Project::program("unit Main() {}\n");
    let mut watch = project.beskid("check").env("BESKID_LOG", "beskid::watch=debug").watch();
    watch.next_run().succeeds();
    // The first plan is made before anything is watched, so it is never kept.
    save(&project, "unit Main() { first(); }\n");
    watch.run_that_says("`first`");
    save(&project, "unit Main() { second(); }\n");
    watch.run_that_says("`second`").says("is_kept=true").reports(&["Src/Main.bd:1: E1101"]);

    fs::rename(project.write(".saving", missing("third")).path(".saving"), project.path("Src/New.bd")).unwrap();
    watch.run_that_says("`third`").says("is_kept=false");
    fs::hard_link(project.path("Src/New.bd"), project.path("Src/Twin.bd")).unwrap();
    watch.run_that_says("Twin.bd");
    project.append("Src/New.bd", "pub unit More() { fourth(); }\n");
    watch.run_that_says("`fourth`").reports(&[
        "Src/Main.bd:1: E1101",
        "Src/New.bd:1: E1101",
        "Src/New.bd:2: E1101",
        "Src/Twin.bd:1: E1101",
        "Src/Twin.bd:2: E1101",
    ]);
    project.write(MAIN, b"\xff");
    watch.run_that_says("UTF-8").fails();
}

#[test]
fn the_manifest_may_break_vanish_and_name_what_is_not_there_yet() {
    let project = Project::program("unit Main() { Library.Call(); }\n");
    let mut watch = project.beskid("check").watch();
    watch.next_run().fails();
    project.write("app.bproj", "app { name = }");
    watch.run_that_says("E3003");
    project.remove("app.bproj");
    watch.run_that_says("E3001");
    set_blocks(&project, &[&dependency("library", "")]);
    watch.run_that_says("E3006");
    project.write("library/library.bproj", "library { name = \"library\" }");
    project.write("library/Src/Library.bd", "pub unit Call() {}");
    watch.run_that_says(SUCCESS);
}

#[test]
fn files_that_a_mod_reads_lists_or_misses_are_watched() {
    let project = Project::new(&[(MAIN, "unit Main() {}\n")]);
    let source = r#"pub type Reader : Generator {
        pub GeneratedSyntaxContribution Generate(GenerationRequest request) {
            string text = match Sources.Read("data/in/one.txt") { Result::Ok(text) => text, _ => "absent" };
            Core.Output.WriteLine("read ${text} of ${Core.String.Join(Sources.List("more"), " ")};");
            return GeneratedSyntaxContribution { items: [] };
        }
    }"#;
    add_mod(&project, "reader", "emit_syntax, read_project_sources", "", source);
    set_blocks(&project, &[&dependency("reader", "")]);
    project.replace("app.bproj", "name = \"app\"", "name = \"app\" grammar { roots = [\"data\", \"more\"] }");
    // The watch must learn of these files from results that are cached.
    project.run("check").succeeds();
    let mut watch = project.beskid("check").watch();
    watch.next_run().says("read absent of ;");
    for (file, text, said) in [
        ("data/in/one.txt", Some("1"), "read 1 of ;"),
        ("data/in/one.txt", Some("2"), "read 2 of ;"),
        ("more/deep/a.txt", Some(""), "read 2 of more/deep/a.txt;"),
        ("more/deep/b.txt", Some(""), "read 2 of more/deep/a.txt more/deep/b.txt;"),
        ("more/deep/a.txt", None, "read 2 of more/deep/b.txt;"),
        ("data", None, "read absent of more/deep/b.txt;"),
    ] {
        text.map_or_else(|| project.remove(file), |text| project.write(file, text));
        watch.run_that_says(said);
    }
}

#[test]
fn products_and_other_files_start_no_run() {
    let project = Project::program("unit Main() { ( }\n");
    let mut watch = project.beskid("build --output program --trace trace.json").watch();
    watch.next_run().fails();
    for name in ["First", "Second"] {
        save(&project, &format!("unit Main() {{}}\nunit {name}() {{}}\n"));
        watch.next_run().succeeds().says(name);
        project.write("README.md", name).write("Src/notes.txt", name).write("Src/.Main.bd.swp", name);
        // Time for a needless run to start. It would be the next, and report the old name.
        std::thread::sleep(Duration::from_millis(300));
    }
    save(&project, "unit Main() { third(); }\n");
    watch.next_run().says("third");
}

#[test]
fn an_output_starts_no_run_even_where_it_is_read_or_listed() {
    for command in [
        "expand --out copy",
        "expand --out Grammars/copy",
        "build --kind object --output Grammars/app.o",
        "check --trace Grammars/trace.json",
    ] {
        let project = Project::program("unit Main() { first(); }\n");
        project.write("Grammars/letter.pest", "letter = { ASCII_ALPHA }");
        project
            .append("app.bproj", "dependency \"grammar\" { source = toolchain }\ngrammar { roots = [\"Grammars\"] }");
        let mut watch = project.beskid(command).watch();
        watch.next_run().fails();
        // A first run that changes a directory before it is watched is repeated once, which must not see the next edit.
        std::thread::sleep(Duration::from_millis(500));
        save(&project, "unit Main() {}\nunit Second() {}\n");
        watch.run_that_says("Second");
        // Time for a needless run to start. It would be the next, and report the old name.
        std::thread::sleep(Duration::from_millis(500));
        save(&project, "unit Main() { third(); }\n");
        watch.next_run().says("third");
    }
}

#[test]
fn run_stops_the_program_before_it_starts_the_next() {
    let main = "unit Main() { Core.Error.WriteLine(\"first ${Core.Process.Id()}\"); Core.Time.Sleep(Core.Time.FromSeconds(600)); }";
    let project = Project::program(main);
    let mut watch = project.beskid("run").watch();
    let first = Path::new("/proc").join(watch.prints("first "));
    assert!(first.exists());
    project.replace(MAIN, "first", "second");
    watch.prints("second ");
    assert!(!first.exists());
}
