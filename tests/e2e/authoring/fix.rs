use std::fs;

use crate::support::Project;

const MAIN: &str = "Src/Main.bd";

/// A library, so that it needs no `Main`.
fn depending_on(name: &str) -> Project {
    let manifest = format!(
        "app {{ name = \"app\" }}\ntarget \"lib\" {{ kind = Lib }}\ndependency \"{name}\" {{ source = path path = \"../{name}\" }}\n"
    );
    let project = Project::new(&[("app.bproj", &manifest)]);
    project.copy("fixtures/mods/doubling", "../doubling");
    project.write("../tidy/tidy.bproj", project.read("../doubling/doubling.bproj").replace("doubling", "tidy"));
    project.write("../tidy/Src/Tidy.bd", include_str!("Tidy.bd"));
    project
}

/// `fix` turns `before` into `after` and says `said`, and a second run changes nothing.
#[track_caller]
fn fixes(project: &Project, before: &str, after: &str, said: &str) {
    project.write(MAIN, before).run("fix").says(said);
    assert_eq!(project.read(MAIN), after);
    project.run("fix").says(" 0 files");
}

#[test]
fn doubling_is_shown_and_then_fixed() {
    let project = depending_on("doubling");
    let before = "pub i64 Twice(i64 n) {\n    return   n + n;\n}\n";
    project.write(MAIN, before).json("check").reports(&["Src/Main.bd:2: DBL001"]);
    let diff = "--- a/Src/Main.bd\n+++ b/Src/Main.bd\n@@ -1,3 +1,3 @@\n pub i64 Twice(i64 n) {\n-    return   n + n;\n+    return   n * 2;\n }\n";
    project.run("fix --diff").succeeds().prints(diff);
    project.run("fix --allow DBL001").succeeds().says("0 changes");
    assert_eq!(project.read(MAIN), before);
    project.json("fix --deny warnings").reports(&[]);
    assert_eq!(project.read(MAIN), before.replace("n + n", "n * 2"));

    let allowed = format!("[Allow(code: \"DBL001\")]\n{before}");
    fixes(&project, &allowed, &allowed, "0 changes");
    let nested = "pub i64 F(i64 n) { return 1 - ((n+n) + (n+n)) + (n*0x1_0 + n*0x1_0); }";
    fixes(&project, nested, "pub i64 F(i64 n) { return 1 - ((n * 2) * 2) + (n*0x1_0 * 2); }", "4 changes in 1 file");

    // No line of a string is broken, however long.
    let long = |sum: &str| format!("pub string F(i64 n) {{ return \"{}${{{sum}}}\"; }}", "-".repeat(120));
    fixes(&project, &long("n + n"), &long("n * 2"), "1 change");

    // A program that does not check is left alone.
    let broken = format!("{before}pub i64 Broken() {{ return true; }}");
    project.write(MAIN, &broken).json("fix").reports(&["Src/Main.bd:4: E1207"]);
    assert_eq!(project.read(MAIN), broken);
}

#[test]
fn comments_and_other_bytes_are_kept() {
    let project = depending_on("doubling");
    let function = |body: &str| format!("pub i64 F(i64[] a) {{\n\treturn /* before */ {body} /* after */;\n}}");
    fixes(&project, &function("a[ /* in */ 0] + a[0]"), &function("a[ /* in */ 0] * 2"), "1 change");
    for lossy in ["a[0] + /* between */ a[0]", "a[0] + a[/* in */ 0]"] {
        fixes(
            &project,
            &function(lossy),
            &function(lossy),
            "Src/Main.bd:2: did not multiply by two: a comment would be lost",
        );
    }

    let text = |sum: &str| format!("\u{FEFF}// żleb\r\npub i64 F(i64 n) {{\n  return {sum};\r\n}}");
    fixes(&project, &text("n + n"), &text("n * 2"), "1 change");
    let wide = |sum| Vec::from_iter(text(sum).encode_utf16().flat_map(u16::to_le_bytes));
    project.write(MAIN, wide("n + n")).run("fix").succeeds();
    assert_eq!(project.bytes(MAIN), wide("n * 2"));
}

#[test]
fn clashing_fixes_apply_whole_or_not_at_all() {
    let _provoked = crate::support::provokes(&["E3013"]);
    let project = depending_on("tidy");
    let returning = |value: &str| format!("pub i64 F() {{ return {value}; }}");
    fixes(&project, &returning("2 * 21"), &returning("2 * (20 + 1)"), "1 change");
    fixes(
        &project,
        &returning("13 - 21"),
        &returning("13 - (20 + 1)"),
        "did not change it: the result would not check",
    );
    fixes(&project, &returning("99"), &returning("99"), "it is too large");
    project.write(MAIN, returning("7")).run("fix").succeeds().says("only leads to others");
    assert_eq!(project.read(MAIN), returning("8"));

    // Each rename spans two files, and the two fail only together.
    let declarations = "pub unit OldOne() {}\npub unit OldTwo() {}\n";
    let uses = "pub unit Use() { Main.OldOne(); Main.OldTwo(); }";
    project.write(MAIN, declarations).write("Src/User.bd", uses);
    let writable = fs::metadata(project.path("Src/User.bd")).unwrap().permissions();
    fs::set_permissions(project.path("Src/User.bd"), std::os::unix::fs::PermissionsExt::from_mode(0o444)).unwrap();
    project.json("fix").reports(&["Src/User.bd:1: E3013"]);
    assert_eq!(project.read(MAIN), declarations);
    fs::set_permissions(project.path("Src/User.bd"), writable).unwrap();
    project.json("fix").reports(&["Src/Main.bd:2: TDY003"]).says("would not check");
    assert_eq!(project.read(MAIN), declarations.replace("OldOne", "New"));
    assert_eq!(project.read("Src/User.bd"), uses.replace("OldOne", "New"));
}

#[test]
fn moved_code_keeps_its_text_and_takes_the_indentation() {
    let before = "\
pub unit F(mut i64 turn) {
    while turn>0 {
        // Above.
        turn -=   1; // Beside.

        if turn == 3 {
            Core.Output.Write(\"two
        lines\");
        }
    }
}
";
    let after = "\
pub unit F(mut i64 turn) {
    for turn2 in range(0, 100) {
        if turn>0 {
            // Above.
            turn -=   1; // Beside.

            if turn == 3 {
                Core.Output.Write(\"two
        lines\");
            }
        }
    }
}
";
    let project = depending_on("tidy");
    fixes(&project, before, after, "1 change");
    fixes(&project, &before.replace("    ", "\t"), &after.replace("    ", "\t"), "1 change");
}

#[test]
fn a_changed_flag_leaves_the_rest_of_its_node_alone() {
    let project = Project::new(&[("app.bproj", "app { name = \"app\" }\ndependency \"lints\" { source = toolchain }")]);
    let main = |local: &str| format!("i64 Main() {{\n    {local}   total = /* why */ 2 ;\n    return total;\n}}\n");
    fixes(&project, &main("mut i64"), &main("i64"), "1 change");
    fixes(&project, &main("let mut"), &main("let").replace("   total", " total"), "1 change");
}

#[test]
fn a_fetched_library_is_never_touched() {
    let project = depending_on("doubling");
    let twice = "pub i64 Twice(i64 n) { return n + n; }";
    project.write(
        "../sums/sums.bproj",
        "sums { name = \"sums\" }\ndependency \"doubling\" { source = path path = \"doubling\" }",
    );
    project.write("../sums/Src/Sums.bd", twice).copy("fixtures/mods/doubling", "../sums/doubling");
    for arguments in ["init -q -b main", "add .", "-c user.name=test -c user.email=test@example.com commit -q -m sums"]
    {
        project.tool("git").arguments(arguments.split(' ')).within("../sums").run().succeeds();
    }
    let manifest = |source: &str| {
        format!("app {{ name = \"app\" }}\ntarget \"lib\" {{ kind = Lib }}\ndependency \"sums\" {{ {source} }}")
    };
    let url = project.path("../sums");
    project.write("app.bproj", manifest(&format!("source = git url = \"file://{}\" rev = \"main\"", url.display())));
    fixes(&project, twice, &twice.replace("n + n", "n * 2"), "1 change in 1 file");

    project.write("app.bproj", manifest("source = path path = \"../sums\""));
    project.run("fix").succeeds().says("1 change in 1 file");
    assert_eq!(project.read("../sums/Src/Sums.bd"), project.read(MAIN));
}
