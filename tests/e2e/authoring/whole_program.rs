//! Lists of declarations and the expansions of macros, through the mod of the fixture `check/sdk/whole_program`.

use crate::support::{Outcome, Project};

const MAIN: &str = "Src/Main.bd";
const RULES: &str = "Src/Rules.bd";
const STORE: &str = "store/Src/Store.bd";
const MANIFEST: &str = "surveyor/surveyor.bproj";

/// The library's registry, the program's, and what the program computes.
const OUTPUT: &str = "\
services: Store.Disk
handlers: Store.Disk
modules: Store
items: 
services: Main.Mailer Store.Disk
handlers: Store.Clock Store.Disk
modules: Main Main.Inner Rules
items: Main.Inner.Size#const
";

fn surveyed() -> Project {
    Project::fixture("check/sdk/whole_program")
}

/// The targets for which the Generator or the Analyzer had to run.
#[track_caller]
fn ran_for(outcome: &Outcome) -> Vec<String> {
    let is_watched = |contract: &str| contract.ends_with(".Generator") || contract.ends_with(".Analyzer");
    let ran = outcome.invocations().into_iter().filter(|call| !call.cached && is_watched(&call.contract_id));
    let mut targets: Vec<_> = ran.filter_map(|call| call.target).collect();
    targets.sort();
    targets.dedup();
    targets
}

#[test]
fn a_mod_sees_its_package_and_the_dependencies_also_from_a_bundle() {
    let project = surveyed();
    let report = project.run("run").succeeds().says(OUTPUT).says("in this macro").stdout.clone();
    let warnings = project.json("check").diagnostics().len();

    project.run("mod pack --output team.bmod --no-sources").succeeds();
    project.replace("store/store.bproj", "path\n  path = \"../surveyor\"", "bundle\n  path = \"../team.bmod\"");
    project.remove("surveyor").remove(".beskid");
    project.run("run --no-mod-build").succeeds().prints(&report);
    assert_eq!(project.json("check").diagnostics().len(), warnings);
}

#[test]
fn a_call_runs_again_only_if_a_list_or_an_expansion_has_changed() {
    let project = surveyed();
    project.run("check").succeeds();
    let edits: [(&str, &str, &str, &[&str]); 6] = [
        (STORE, "pub type Clock {}", "// A comment.\npub type Clock {}", &[]),
        (STORE, "return 1;", "return 2;", &[STORE]),
        (STORE, "Forbidden() + $extra", "Forbidden() - $extra", &[RULES, STORE]),
        (STORE, "pub type Clock {}", "[Service]\npub type Clock {}", &["Main.All", MAIN, "Store.Parts", STORE]),
        (MAIN, "type Mailer {}", "type Mailer {}\ntype Other {}", &[MAIN]),
        (MAIN, "pub const Size = 2;", "pub const Size = 2;\npub type More {}", &["Main.All", MAIN]),
    ];
    for (file, old, new, expected) in edits {
        let mut expected = expected.to_vec();
        expected.sort_unstable();
        assert_eq!(ran_for(project.replace(file, old, new).json("check").succeeds()), expected, "{new}");
    }
    let seen = || (project.run("run").stdout, format!("{:?}", project.json("check").diagnostics()));
    let warm = seen();
    project.remove(".beskid");
    assert_eq!(warm, seen());
}

#[test]
fn an_argument_is_rewritten_once_however_often_the_macro_uses_it() {
    let project = surveyed();
    let calls = "Core.Output.WriteLine(\"sums: ${doubled!(Store.Forbidden())} ${checked!(Store.Forbidden())}\");";
    project.replace(RULES, "sneak!(0);", calls).append(RULES, "macro doubled(expression value) { $value + $value; }\n");
    project.replace(MAIN, "unit Main() {", "unit Main() {\n    Rules.Rewritten();");
    let output = project.run("run").succeeds().says("sums: 0 0\n").stdout.clone();
    project.run("expand --out ../copy").succeeds();
    project.run("run ../copy").succeeds().prints(&output);
}

#[test]
fn wrong_uses_are_refused() {
    let _provoked = crate::support::provokes(&["E1887"]);
    let project = surveyed();
    project.replace(MANIFEST, ", query_semantic_snapshot", "");
    project.run("check").fails().says("E1831").says("Semantic.Expansion");

    project.replace("surveyor/Src/Surveyor.bd", "pub type Zero", "[AllFiles]\npub type Zero");
    project.run("check").fails().says("E1887").says("`Zero` has `[AllFiles]`");
}
