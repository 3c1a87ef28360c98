//! Kinds of fault that users have met in other plug-in hosts. Those of the store, of runaway mods and of fixes stand
//! with the tests of those parts.

use super::{
    MAIN, add_mod, all_cached, check_warm_and_clean, dependency, describing, faulty, faulty_dependency, generated_for,
    set_blocks, set_case,
};
use crate::support::Project;

/// Makes `NameCopy` for each `[Copy]` record, and marks that for the mod `describe`.
const COPIER: &str = r#"pub type Copier : AttributeGenerator, Collector, Generator {
    pub AttributeDeclarationSet Attributes(AttributeGenerationRequest request) =>
        AttributeDeclarationSet { declarations: [item! { pub attribute Copy(TypeDeclaration) {} }] };
    pub CollectTargetSet Collect(CollectRequest request) => CollectTargetSet { targetIds: Query.WithAttribute("Copy") };
    pub GeneratedSyntaxContribution Generate(GenerationRequest request) {
        TypeDeclaration record = Query.TypesIn(request.targets)[0];
        Identifier name = Syntax.Identifier(record.Name().Text() + "Copy");
        Member[] members = record.Members();
        return GeneratedSyntaxContribution { items: [item! { [Describe] pub type $name { $members } }] };
    }
}"#;

/// A program with the mods `describe` and `name`, which is the Copier.
fn copying(name: &str, main: &str) -> Project {
    let project = describing(main);
    add_mod(&project, name, "emit_syntax", "", COPIER);
    set_blocks(&project, &[&dependency("describe", ""), &dependency(name, "")]);
    project
}

fn printing(expression: &str) -> String {
    format!("unit Main() {{ Core.Output.Write({expression}); }}\n")
}

#[test]
fn stale_output() {
    const MARKED: &str = "[Copy] pub type A { i64 x }\n";
    let project = copying("copy", &printing("Shop.ACopy { x: 1 }.Describe()"));
    project.write("Src/Other.bd", "[Copy] pub type B { i64 y }\n");
    let edits: [(&str, &str, &[&str]); 4] = [
        ("", "", &[]),
        ("[Copy] pub type Renamed { i64 x }\n", "", &["Shop.Renamed", "Shop.RenamedCopy"]),
        ("", MARKED, &["Moved.A", "Moved.ACopy"]),
        ("pub type A { i64 x }\n", "", &[]),
    ];
    for (shop, moved, reruns) in edits {
        project.write("Src/Shop.bd", MARKED).write("Src/Moved.bd", "").run("run").prints("ACopy x=1");
        let outcome = project.write("Src/Shop.bd", shop).write("Src/Moved.bd", moved).json("check");
        assert_eq!(generated_for(outcome.fails().says("has no type `ACopy`")), reruns);
    }
}

#[test]
fn same_name_twice() {
    let project = describing(&printing("Billing.User { due: 1 }.Describe() + Auth.User { name: \"a\" }.Describe()"));
    project.write("Src/Billing.bd", "[Describe] pub type User { i64 due }");
    project.write("Src/Auth.bd", "[Describe] pub type User { string name }");
    project.run("run").prints("User due=1User name=a");
    project.replace("Src/Auth.bd", "name", "login").replace(MAIN, "name", "login");
    assert_eq!(generated_for(&project.json("check")), ["Auth.User"]);
    project.run("run").prints("User due=1User login=a");
}

#[test]
fn cyclic_types() {
    let project = Project::new(&[(MAIN, &printing("Shop.Tree.Reach() + Shop.Alone.Reach()"))]);
    let source = r#"use Collections.Array;
    string[] Reached(string id, string[] known) {
        mut string[] names = known;
        for field in Query.All<FieldDeclaration>(Query.DeclarationOf(id).Unwrap()) {
            if !Array.Includes(names, field.Name().Text()) {
                names = Array.Append(names, field.Name().Text());
                for named in Query.All<NamedType>(field) {
                    ResolvedType resolved = Query.ResolveType(named);
                    names = resolved.Kind() == TypeKind::Declared ? Reached(resolved.Id(), names) : names;
                }
            }
        }
        return names;
    }
    pub type Walker : Collector, Generator {
        pub CollectTargetSet Collect(CollectRequest request) =>
            CollectTargetSet { targetIds: ["Shop.Tree", "Shop.Branch", "Shop.Alone"] };
        pub GeneratedSyntaxContribution Generate(GenerationRequest request) {
            TypeDeclaration record = Query.TypesIn(request.targets)[0];
            string text = Core.String.Join(Reached(request.targets.targetIds[0], []), " ") + ";";
            return GeneratedSyntaxContribution { items: [item! { extend type $record { pub static string Reach() => $text; } }] };
        }
    }"#;
    add_mod(&project, "walker", "emit_syntax", "", source);
    set_blocks(&project, &[&dependency("walker", "")]);
    let types = "pub type Tree { Branch[] branches }\npub type Branch { Tree tree }\npub type Alone { Alone me }";
    project.write("Src/Shop.bd", types).run("run").prints("branches tree;me;");
    project.replace("Src/Shop.bd", "Tree tree", "Tree tree, i64 age");
    assert_eq!(generated_for(&project.json("check")), ["Shop.Branch", "Shop.Tree"]);
    project.run("run").prints("branches tree age;me;");
}

#[test]
fn composition() {
    // Mods run in the order of their names, so each of the two comes first once.
    for name in ["copy", "second"] {
        let project =
            copying(name, &format!("[Copy] pub type A {{ i64 x }}\n{}", printing("ACopy { x: 1 }.Describe()")));
        project.run("run").prints("ACopy x=1");
        set_blocks(&project, &[&dependency(name, ""), &dependency("describe", "")]);
        assert!(all_cached(project.json("check").succeeds()));
        project.run("run").prints("ACopy x=1");
    }
}

#[test]
fn order() {
    let build = |names: [&str; 4], folder: &str, jobs: u32| {
        let project = Project::new(&[]);
        let project_file = |path: &str| format!("{folder}/{path}");
        project.copy("fixtures/mods/describe", &project_file("describe"));
        set_blocks(&project, &[&dependency("describe", "")]);
        project.write(&project_file("app.bproj"), project.read("app.bproj")).remove("app.bproj");
        let calls = ["A", "B", "C", "D"].map(|name| format!("{name}.Record {{ x: 1 }}.Describe()")).join(" + ");
        project.write(&project_file(MAIN), printing(&calls));
        // The builds in between fail, and leave the caches in another state for each order.
        for name in names {
            project.write(&project_file(&format!("Src/{name}.bd")), "[Describe] pub type Record { i64 x }");
            project.beskid(&format!("build --jobs {jobs} --output program")).within(folder).run();
        }
        project.bytes(&project_file("program"))
    };
    assert!(build(["A", "B", "C", "D"], "here", 1) == build(["D", "B", "A", "C"], "some where/else", 4));
}

#[test]
fn incomplete_key() {
    let _provoked = crate::support::provokes(&["E1841"]);
    let source = r#"pub type Teller : Generator {
        pub GeneratedSyntaxContribution Generate(GenerationRequest request) {
            string text = "mod1 " + Words.Word() + " " + request.context.Option("word").Unwrap();
            return GeneratedSyntaxContribution { items: [item! { string Told() { return $text; } }] };
        }
    }"#;
    let project = Project::new(&[
        (MAIN, &printing("\"told \" + Told() + \"\\n\"")),
        ("words/words.bproj", "words { name = \"words\" }"),
        ("words/Src/Words.bd", "pub string Word() { return \"library1\"; }"),
    ]);
    add_mod(&project, "teller", "emit_syntax", "dependency \"words\" { source = path path = \"../words\" }", source);
    set_blocks(&project, &[&dependency("teller", "options { word = \"option1\" }")]);
    let mut watch = project.beskid("run").watch();
    watch.prints("told mod1 library1 option1");
    for (file, word, told) in [
        ("teller/Src/Mod.bd", "mod", "told mod2 library1 option1"),
        ("words/Src/Words.bd", "library", "told mod2 library2 option1"),
        ("app.bproj", "option", "told mod2 library2 option2"),
    ] {
        project.replace(file, &format!("{word}1"), &format!("{word}2"));
        project.run("run").prints(&format!("{told}\n"));
        watch.prints(told);
    }

    let project = faulty("[Mark] pub type Point {}\nunit Main() {}");
    let mut watch = project.beskid("check").watch();
    watch.next_run().succeeds();
    project.replace("app.bproj", "options", "limits { steps = 1 } options").json("check").fails().says("E1841");
    watch.run_that_says("E1841");
    project.replace("app.bproj", "limits { steps = 1 }", "deny = [emit_syntax]").json("check").fails().says("E1831");
    watch.run_that_says("E1831");
}

#[test]
fn poisoned_cache() {
    let project = faulty("[Mark] pub type Point {}\ni64 Main() { return 7; }\n");
    let recovers = || {
        project.run("run").exits(7);
    };
    for case in ["no attribute", "panic", "error", "user's name", "compiler's code", "misfit", "ill-typed"] {
        set_case(&project, case);
        project.run("build").fails();
        set_case(&project, "none");
        recovers();
    }
    for (file, old, new) in [
        ("app.bproj", "kind = App", "kind = = App"),
        (MAIN, "return 7;", "return 7 +;"),
        (MAIN, "return 7;", "return true;"),
        ("faulty/Src/Fixing.bd", "string case,", "strung case,"),
    ] {
        project.replace(file, old, new).run("build").fails();
        project.replace(file, new, old);
        recovers();
    }
    project.append(MAIN, "pub unit New() {}").run("build --output app.bproj/program").fails().says("cannot write");
    recovers();
}

#[test]
fn lost_origin() {
    let project = faulty("[Mark] pub type Point {\n    i64 x,\n    string tag,\n    i64 y,\n}\nunit Main() {}\n");
    set_case(&project, "sum");
    let outcome = project.json("check");
    outcome.reports(&["Src/Main.bd:3: E1209"]).says("`faulty.Maker` for `Main.Point`").says("total * this.tag");
    project.replace(MAIN, "[Mark]", "pub i64 Above() {\n    return 1;\n}\n[Mark]").replace(MAIN, "i64 x,", "i64 x,\n");
    assert_eq!(generated_for(project.json("check").reports(&["Src/Main.bd:7: E1209"])), [""; 0]);

    // Through two mods, the place is still the user's field.
    let project = copying("copy", "[Copy] pub type A {\n    i64 x,\n    i64[] many,\n}\nunit Main() {}\n");
    project.json("check").reports(&["Src/Main.bd:3: E1209"]).says("`describe.Describer` for `Main.ACopy`");
    check_warm_and_clean(project.replace(MAIN, "[Copy]", "\n\n[Copy]")).reports(&["Src/Main.bd:5: E1209"]);
}

#[test]
fn cascade() {
    let uses = "    Point {}.Total();\n".repeat(200);
    let project = faulty(&format!("[Mark] pub type Point {{}}\nunit Main() {{\n{uses}}}\n"));
    for (case, expected) in
        [("sum", &[][..]), ("panic", &["Src/Main.bd:1: E1840"]), ("error", &["Src/Main.bd:1: BAD001"])]
    {
        set_case(&project, case);
        project.json("check").reports(expected);
    }
}

#[test]
fn uneven_warnings() {
    let project = faulty(
        "[Allow(code: \"NUM001\")]\npub i64 Quiet() { return 1; }\ni64 Main() { return 2; }\n[Mark] pub type Point {}",
    );
    for (severity, flags, expected) in [
        ("", "", Some("warning")),
        ("", "--deny warnings", Some("error")),
        ("", "--deny NUM001", Some("error")),
        ("", "--allow NUM001 --deny warnings", None),
        ("NUM001 = allow", "", None),
        ("NUM001 = allow", "--deny warnings", None),
        ("NUM001 = error", "", Some("error")),
        ("NUM001 = error", "--warn NUM001", Some("warning")),
    ] {
        set_blocks(&project, &[&faulty_dependency("warning"), &format!("severity {{ {severity} }}")]);
        let cached = project.json(&format!("check {flags}"));
        let cold = project.remove(".beskid/cache").json(&format!("check {flags}"));
        assert!(!all_cached(&cold));
        for outcome in [cached, cold] {
            let found = outcome.reports(expected.map(|_| "Src/Main.bd:3: NUM001").as_slice()).diagnostics();
            assert_eq!(found.first().map(|found| found.severity.as_str()), expected, "{outcome}");
        }
    }
}
