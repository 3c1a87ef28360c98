//! Which calls of a mod an edit makes necessary.

use std::fs::{self, File};

use super::{MAIN, add_mod, all_cached, check_warm_and_clean, dependency, describing, generated_for, set_blocks};
use crate::support::{Project, Watch};

const SHOP: &str = "Src/Shop.bd";

fn shop() -> Project {
    let project = describing("unit Main() { Core.Output.Write(Shop.Point { x: 4 }.Describe()); }\n");
    project.write(SHOP, "[Describe]\npub type Point { i64 x, pub i64 Area() { return 1; } }\n[Describe]\npub type Line { i64 length }\n");
    project
}

#[test]
fn a_generator_runs_only_for_what_it_read() {
    let project = shop();
    let runs = |project: &Project| generated_for(project.json("check").succeeds());
    assert_eq!(runs(&project), ["Shop.Line", "Shop.Point"]);
    assert!(all_cached(&project.json("check")));
    for (file, old, new) in [
        (MAIN, "x: 4", "x: 5"),
        (SHOP, "return 1;", "let side = x; return side * side;"),
        (SHOP, "[Describe]", "\n// Why.\n/// What.\n[Describe]"),
    ] {
        assert!(all_cached(project.replace(file, old, new).json("check").succeeds()), "{new}");
    }
    assert_eq!(runs(project.append(SHOP, "pub type Unmarked {}\n")), [""; 0]);
    assert_eq!(runs(project.append(SHOP, "[Describe] pub type Cube {}\n")), ["Shop.Cube"]);

    let outcome = project.replace(SHOP, "i64 length", "i64 length, i64 width").json("check");
    assert_eq!(generated_for(&outcome), ["Shop.Line"]);
    outcome.says("Shop.Line changed");
    assert_eq!(runs(project.replace(SHOP, "i64 length, i64 width", "i64 length")), [""; 0]);
}

#[test]
fn with_everything_cached_no_worker_starts() {
    let has_children = |watch: &Watch| {
        let parent = format!("PPid:\t{}\n", watch.id());
        let mut statuses =
            fs::read_dir("/proc").unwrap().flatten().map(|entry| fs::read_to_string(entry.path().join("status")));
        statuses.any(|status| status.is_ok_and(|status| status.contains(&parent)))
    };
    let project = shop();
    project.run("check").succeeds();
    // A live process keeps each worker that it starts.
    let mut watch = project.beskid("check").watch();
    watch.next_run().succeeds();
    assert!(!has_children(&watch));
    project.append(SHOP, "[Describe] pub type Cube {}\n");
    assert_eq!(generated_for(&watch.run_that_says("Shop.Cube")), ["Shop.Cube"]);
    assert!(has_children(&watch));
}

#[test]
fn an_edit_that_keeps_size_and_time_is_seen() {
    let project = shop();
    let replace_unnoticeably = |file: &str, old: &str, new: &str| {
        let before = fs::metadata(project.path(file)).unwrap();
        let edited = File::options().write(true).open(project.replace(file, old, new).path(file)).unwrap();
        edited.set_modified(before.modified().unwrap()).unwrap();
        assert_eq!(edited.metadata().unwrap().len(), before.len());
    };
    project.run("run").prints("Point x=4");
    replace_unnoticeably(MAIN, "x: 4", "y: 5");
    replace_unnoticeably(SHOP, "i64 x", "i64 y");
    replace_unnoticeably(super::DESCRIBER, "}=\"", "}:\"");
    project.run("run").prints("Point y:5");
}

#[test]
fn a_call_for_a_declaration_is_not_the_call_for_the_same_text() {
    let project = Project::new(&[(MAIN, "unit Main() { Outer(); }\n")]);
    let source = "pub type Blind : Collector, Generator {
        pub CollectTargetSet Collect(CollectRequest request) => CollectTargetSet { targetIds: [\"Main.Ghost\"] };
        pub GeneratedSyntaxContribution Generate(GenerationRequest request) =>
            GeneratedSyntaxContribution { items: [item! { unit Inner() {} }, item! { unit Outer() { Inner(); } }] };
    }";
    add_mod(&project, "blind", "emit_syntax", "", source);
    set_blocks(&project, &[&dependency("blind", "")]);
    project.json("check").reports(&[]);
    check_warm_and_clean(project.append(MAIN, "pub type Ghost {}\n")).reports(&[]);
}

#[test]
fn code_in_another_module_follows_the_position_of_its_target() {
    let project = Project::new(&[(MAIN, "pub type Point {}\nunit Main() { Core.Output.Write(Far.Where()); }\n")]);
    let source = r#"pub type Placer : Collector, Generator {
        pub CollectTargetSet Collect(CollectRequest request) => CollectTargetSet { targetIds: ["Main.Point"] };
        pub GeneratedSyntaxContribution Generate(GenerationRequest request) {
            Item place = item! { string Place([CallerLineNumber] i64 line = 0, [CallerColumnNumber] i64 column = 0) {
                return "${line}:${column}";
            } };
            Item asker = item! { pub string Where() { return Place(); } };
            return GeneratedSyntaxContribution { items: [Syntax.InModule("Far", place), Syntax.InModule("Far", asker)] };
        }
    }"#;
    add_mod(&project, "placer", "emit_syntax", "", source);
    set_blocks(&project, &[&dependency("placer", "")]);
    project.run("run").prints("1:10");
    project.replace(MAIN, "pub type", "  pub type").run("run").prints("1:12");
    project.replace(MAIN, "  pub type", "\n  pub type").run("run").prints("2:12");
}

#[test]
fn a_mod_is_rebuilt_when_a_file_that_it_was_generated_from_changes() {
    let project = Project::new(&[(MAIN, "unit Main() {}\n"), ("outer/data/word.txt", "first")]);
    let inner = r#"pub type Includer : Generator {
        pub GeneratedSyntaxContribution Generate(GenerationRequest request) {
            string text = match Sources.Read("data/word.txt") { Result::Ok(text) => text, _ => "absent" };
            return GeneratedSyntaxContribution { items: [item! { pub string Word() { return $text; } }] };
        }
    }"#;
    let outer = r#"pub type Speaker : Collector {
        pub CollectTargetSet Collect(CollectRequest request) {
            Core.Output.WriteLine("the word is " + outer.Word());
            return CollectTargetSet { targetIds: [] };
        }
    }"#;
    add_mod(&project, "inner", "emit_syntax, read_project_sources", "", inner);
    add_mod(&project, "outer", "", "dependency \"inner\" { source = path path = \"../inner\" }", outer);
    project.replace("outer/outer.bproj", "type = Mod", "type = Mod grammar { roots = [\"data\"] }");
    set_blocks(&project, &[&dependency("outer", "")]);
    let mut watch = project.beskid("check").watch();
    watch.next_run().says("the word is first");
    project.write("outer/data/word.txt", "second").run("check").says("the word is second");
    watch.run_that_says("the word is second");
}

#[test]
fn an_analyzer_runs_again_for_the_doc_comments_that_it_may_have_read() {
    let project = shop();
    let source = r#"pub type Reader : Analyzer {
        pub AnalysisResult Analyze(AnalysisRequest request) {
            Node[] written = request.file.Children().Filter(item => !item.IsGenerated());
            Node[] items = request.context.Option("all").HasValue() ? written : [written[0]];
            let shown = items.Filter(item => item.DocComment() != "");
            let warnings = shown.Map(item => Beskid.Compiler.Diagnostics.Warning("DOC1", item.DocComment(), item));
            return AnalysisResult { diagnostics: warnings, fixes: [] };
        }
    }"#;
    add_mod(&project, "reader", "diagnostics", "", source);
    project.write(SHOP, "/// a\n[Describe] pub type Point { i64 x }\npub type Plain {}\n/// b\npub type Line {}\n");
    let said = || Vec::from_iter(project.json("check").succeeds().diagnostics().into_iter().map(|it| it.message));

    set_blocks(&project, &[&dependency("describe", ""), &dependency("reader", "")]);
    assert_eq!(said(), ["a"]);
    assert!(all_cached(&project.replace(SHOP, "/// b", "/// c").json("check")));

    set_blocks(&project, &[&dependency("describe", ""), &dependency("reader", "options { all = \"1\" }")]);
    assert_eq!(said(), ["a", "c"]);
    assert!(all_cached(&project.replace(SHOP, "pub type Plain", "// No doc comment.\npub type Plain").json("check")));
    project.replace(SHOP, "// No doc comment.", "/// d");
    assert_eq!(said(), ["a", "d", "c"]);
}
