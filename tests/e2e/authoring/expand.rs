use crate::support::{Project, files_below, repository};

fn expected_output(fixture: &str) -> String {
    std::fs::read_to_string(repository().join(format!("fixtures/{fixture}.out"))).unwrap()
}

#[test]
fn it_prints_what_hygiene_means() {
    let project = Project::fixture("run/hygiene");
    project.run("expand Note").succeeds().prints(include_str!("Note.expanded"));
    project.run("expand Loudener").succeeds().prints(include_str!("Echo.expanded"));
    project.run("expand Main.Echo").succeeds().prints(include_str!("Echo.expanded"));
    project.run("expand prober").succeeds().prints(&project.run("expand").stdout);
    project.run("expand Not").fails().prints("").says("no mod, target or item called `Not`");
    project.json("expand Echo").reports(&[]).says(r#"{"type":"output","text":"// Rewritten by"#);
}

#[test]
fn it_prints_code_that_fails_the_gate() {
    let project = Project::fixture("run/describe");
    project.replace("../../mods/describe/Src/Describer.bd", "return text;", "return text.Missing();");
    project.run("expand").fails().says("E1606").says("extend type Point {");
    project.run("expand --out copy").fails();
    assert!(!project.exists("copy"));
}

#[test]
fn the_copy_needs_no_mod_and_behaves_the_same() {
    for fixture in ["run/hygiene", "run/sdk/splices"] {
        let project = Project::fixture(fixture);
        project.run("expand --out ../copy").succeeds();
        project.run("run ../copy").succeeds().prints(&expected_output(fixture));
        assert!(!project.json("check ../copy").reports(&[]).phases().contains(&"mod.load".to_owned()));
    }
}

#[test]
fn libraries_come_along_and_sources_stay_as_they_are() {
    let main = "// Kept.\n[Serialize]\ntype Hut {   i64 beds }\n\nunit Main() { Core.Output.Write(Hut { beds: 4 }.ToJson() + Peaks.Rysy().ToJson()); }\n";
    let project = Project::program(main);
    let serialization = "dependency \"serialization\" { source = toolchain }\n";
    project
        .append("app.bproj", &format!("{serialization}dependency \"peaks\" {{ source = path path = \"../peaks\" }}"));
    project.write("../peaks/peaks.bproj", format!("peaks {{ name = \"peaks\" }}\n{serialization}"));
    project.write(
        "../peaks/Src/Peaks.bd",
        "[Serialize] pub type Peak { i64 m }\npub Peak Rysy() { return Peak { m: 2499 }; }",
    );
    project.run("expand Hut").succeeds().says("\n//   beskid.dep.Naming = fields\n");
    project.run("expand --out copy").succeeds();
    assert!(project.read("copy/Src/Main.bd").starts_with(main));
    project.remove("../peaks");
    project.run("run copy --deny warnings --no-mod-build").succeeds().prints(r#"{"beds":4}{"m":2499}"#);
}

#[test]
fn it_replaces_only_what_it_wrote() {
    let _provoked = crate::support::provokes(&["E3015"]);
    let project = Project::program("unit Main() {}");
    project.write("Src/Old.bd", "").write("mine/notes.txt", "mine");
    project.json("expand --out mine").reports(&["E3015"]);
    project.json("expand --out .").reports(&["E3015"]);
    assert_eq!(files_below(&project.path("mine")), ["notes.txt"]);

    project.run("expand --out copy").succeeds();
    project.write("copy/notes.txt", "mine").remove("Src/Old.bd");
    project.run("expand --out copy").succeeds();
    assert!(project.exists("copy/notes.txt") && !project.exists("copy/Src/Old.bd"));

    project.write("Src/New.bd", "").write("copy/Src/New.bd", "// mine");
    project.json("expand --out copy").reports(&["E3015"]);
    project.remove("copy/Src/New.bd").append("copy/Src/Main.bd", "// mine");
    project.json("expand --out copy").reports(&["E3015"]);
    assert!(project.read("copy/Src/Main.bd").ends_with("// mine") && !project.exists("copy/Src/New.bd"));
}
