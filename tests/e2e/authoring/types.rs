//! Types as values, attribute arguments and doc comments, through the mod of the fixture `run/sdk/types`.

use crate::support::{Outcome, Project};

const MAIN: &str = "Src/Main.bd";
const SHOP: &str = "shop/Src/Shop.bd";
const OUTPUT: &str = include_str!("../../../fixtures/run/sdk/types.out");

/// The targets for which the Generator had to run.
#[track_caller]
fn generated_for(outcome: &Outcome) -> Vec<String> {
    let ran = outcome.invocations().into_iter().filter(|call| !call.cached && call.contract_id.ends_with(".Generator"));
    let mut targets: Vec<_> = ran.filter_map(|call| call.target).collect();
    targets.sort();
    targets.dedup();
    targets
}

#[test]
fn spliced_types_survive_expansion_and_bundling() {
    let project = Project::fixture("run/sdk/types");
    let expansion = project.run("expand FakeRepo");
    expansion.succeeds().says("extend type FakeRepo : Repo<Shop.User> {");
    expansion.says("    /// Stands in for `Peek`.\n    ///\n    /// It gives Option<User>.\n");
    expansion.says("pub Core.Optional.Option<Shop.User> Peek((Shop.User) => bool filter) {");
    project.run("expand --out ../copy").succeeds();
    project.run("run ../copy --deny warnings").succeeds().prints(OUTPUT);

    project.run("mod pack --output team.bmod --no-sources").succeeds();
    project.replace("app.bproj", "source = path\n  path = \"reflector\"", "source = bundle\n  path = \"team.bmod\"");
    project.remove("reflector").remove(".beskid");
    project.run("run --no-mod-build").succeeds().prints(OUTPUT);
}

#[test]
fn a_call_runs_again_only_if_what_it_asked_about_a_type_has_changed() {
    let project = Project::fixture("run/sdk/types");
    project.run("check").succeeds();
    let edits: [(&str, &str, &str, &[&str]); 7] = [
        (SHOP, "\"nobody\"", "\"no one\"", &[]),
        (SHOP, "pub enum Change", "pub type Unrelated {}\npub enum Change", &[]),
        (SHOP, "pub string Joined()", "pub string Glued()", &[]),
        (SHOP, "    Cleared,", "    Cleared,\n    Moved,", &["Main.Reports", "Main.Routes"]),
        (SHOP, "T[] Recent();", "T[] Recent(i64 count = 1);", &["Main.FakeRepo", "Main.Reports"]),
        (MAIN, "Limit = 5", "Limit = 6", &["Main.Routes"]),
        (MAIN, "type Routes {}", "type Routes {}\nimpl Customer { i64 Age() => 1; }", &["Main.Reports"]),
    ];
    for (file, old, new, expected) in edits {
        assert_eq!(generated_for(project.replace(file, old, new).json("check").succeeds()), expected, "{new}");
    }
    let warm = project.run("run").succeeds().says("/huts 6").says("i64 Age()").stdout.clone();
    project.remove(".beskid").run("run").prints(&warm);
}

#[test]
fn a_wrong_argument_is_the_users_error_even_if_the_mod_fails_on_it() {
    let project = Project::fixture("run/sdk/types");
    let main = project.read(MAIN);
    for (old, new, expected) in [
        ("[Fake(Repo<Customer>)]", "[Fake(3)]", "E1516"),
        ("[Fake(Repo<Customer>)]", "[Fake]", "E1212"),
        ("[Route(\"/huts\", Limit)]", "[Route(\"/huts\", Limti)]", "E1205"),
    ] {
        let line = main.lines().position(|line| line == old).unwrap() + 1;
        project.write(MAIN, main.replace(old, new)).json("check").reports(&[&format!("{MAIN}:{line}: {expected}")]);
    }
}
