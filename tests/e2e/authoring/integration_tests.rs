use crate::support::{Project, files_below, repository};

#[test]
fn the_shipped_mods_pass_their_tests() {
    let files = files_below(&repository().join("mods"));
    let mut tested: Vec<_> = files.iter().filter_map(|file| Some(file.split_once("/Tests/")?.0)).collect();
    tested.dedup();
    assert!(!tested.is_empty());
    let project = Project::new(&[]);
    project.copy("mods", "");
    for directory in tested {
        project.beskid("test").within(directory).run().succeeds().says("(diagnostics) ... ok");
    }
}

#[test]
fn diagnostics_are_held_against_marks() {
    let project = Project::fixture("mods/doubling");
    let write =
        |mark: &str| project.write("Tests/Sums.bd", format!("i64 Twice(i64 n) {{\n    return n + n; {mark}\n}}\n"));
    write("//~ DBL001 added to itself");
    project.run("test").succeeds().says("1 passed");
    write("");
    project.run("test").fails().says("unexpected  Tests/Sums.bd:2: DBL001 a value is added to itself");
    write("//~^ DBL001");
    project.run("test").fails().says("missing     Tests/Sums.bd:1: DBL001");
    write("//~ DBL001 other words");
    project.run("test").fails().says("missing     Tests/Sums.bd:2: DBL001 other words");

    // An expected error passes, and the tests of its file are not run.
    write("//~ DBL001");
    project.write("Tests/Refused.bd", "test never_runs { Missing(); } //~ E1101");
    project.write("Tests/Wrong.bd", "test fails { Testing.Assert.Equal(1, 2); }");
    project.run("test").fails().says("test fails ... FAILED (Tests/Wrong.bd:1)").says("3 passed, 1 failed");
    project.run("test Refused").succeeds().says("1 passed");
    project.run("test fails").fails().says("0 passed, 1 failed");
    project.run("test Tests/Sums.bd").succeeds().says("1 passed");

    // The mod's own faults are told once, as in any build.
    project.append("Src/Doubling.bd", "i64 Broken() { return true; }");
    project.run("test").fails().says("E1207").says("1 error");
}

#[test]
fn a_snapshot_holds_the_expansion() {
    let project = Project::fixture("mods/describe");
    project.write("Tests/Points.bd", "[Describe] type Point { i64 x }");
    project.write("Tests/Without.bd", "//@ no-snapshot\n[Describe] type Point { i64 x }");
    project.write("Tests/Nothing.bd", "type Point { i64 x }");
    project.run("test").succeeds().says("3 passed");
    project.run("test --bless").succeeds().says("4 passed");
    assert_eq!(files_below(&project.path("Tests")), ["Nothing.bd", "Points.bd", "Points.snap", "Without.bd"]);
    project.run("expand Tests/Points.bd").succeeds().prints(&project.read("Tests/Points.snap"));

    project.run("expand Tests/Points.bd --out ../copy").succeeds();

    project.write("Tests/Points.snap", project.read("Tests/Points.snap").replace('\n', "\r\n"));
    project.run("test").succeeds().says("4 passed");
    project.replace("Tests/Points.bd", "i64 x", "i64 y");
    project.run("test").fails().says("+        text += \" y=\" + this.y;").says("--bless");
    project.run("test --bless").succeeds();
    project.run("test").succeeds();
}

#[test]
fn a_snapshot_holds_the_fixes() {
    let project = Project::fixture("mods/doubling");
    let source = "i64 Twice(i64 n) { return n + n; } //~ DBL001\n";
    project.write("Tests/Sums.bd", source);
    project.run("test --bless").succeeds();
    let diff = format!(
        "--- a/Tests/Sums.bd\n+++ b/Tests/Sums.bd\n@@ -1 +1 @@\n-{source}+{}",
        source.replace("n + n", "n * 2")
    );
    assert_eq!(project.read("Tests/Sums.snap"), diff);
    assert_eq!(project.read("Tests/Sums.bd"), source);
    project.replace("Src/Doubling.bd", "$left * 2", "2 * $left");
    project.run("test").fails().says("2 * n");
}
