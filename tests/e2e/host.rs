//! What the host promises about running mods: order, errors and caching. This file holds the projects that those tests
//! share.

mod caching;
mod doubles;
mod failed_generators;
mod faults;
mod incremental;
mod phases;
mod pitfalls;
mod random_edits;
mod watch;

use crate::support::{Event, Outcome, Project};

const MAIN: &str = "Src/Main.bd";
const DESCRIBER: &str = "describe/Src/Describer.bd";

/// The manifest of `app`. Its blocks start on line 3.
fn set_blocks(project: &Project, blocks: &[&str]) {
    project.write(
        "app.bproj",
        format!("app {{ name = \"app\" }}\ntarget \"app\" {{ kind = App }}\n{}\n", blocks.join("\n")),
    );
}

/// On the package in the folder of that name.
fn dependency(name: &str, settings: &str) -> String {
    format!("dependency \"{name}\" {{ source = path path = \"{name}\" {settings} }}")
}

/// A program that depends on the mod `describe`.
fn describing(main: &str) -> Project {
    let project = Project::new(&[(MAIN, main)]);
    set_blocks(project.copy("fixtures/mods/describe", "describe"), &[&dependency("describe", "")]);
    project
}

/// A program that depends on the mod `faulty`, which makes the mistake that `set_case` names.
fn faulty(main: &str) -> Project {
    let project = Project::new(&[(MAIN, main)]);
    set_case(project.copy("tests/e2e/host/faulty", "faulty"), "none");
    project
}

fn faulty_dependency(case: &str) -> String {
    dependency("faulty", &format!("options {{ case = \"{case}\" }}"))
}

fn set_case(project: &Project, case: &str) {
    set_blocks(project, &[&faulty_dependency(case)]);
}

/// A mod of the given capabilities, whose one file is `NAME/Src/Mod.bd`. The lines of that are those of `source`.
fn add_mod(project: &Project, name: &str, capabilities: &str, blocks: &str, source: &str) {
    let manifest =
        format!("{name} {{ name = \"{name}\" type = Mod mod {{ capabilities = [{capabilities}] }} }}\n{blocks}");
    let imports =
        "use Beskid.Compiler.Collect; use Beskid.Compiler.Query; use Beskid.Compiler.Sources; use Beskid.Syntax;";
    project.write(&format!("{name}/{name}.bproj"), manifest);
    project.write(&format!("{name}/Src/Mod.bd"), format!("{imports} {source}"));
}

#[track_caller]
fn all_cached(outcome: &Outcome) -> bool {
    outcome.invocations().iter().all(|call| call.cached)
}

/// The targets of the Generators that had to run.
#[track_caller]
fn generated_for(outcome: &Outcome) -> Vec<String> {
    let calls = outcome.invocations().into_iter();
    let ran = calls.filter(|call| !call.cached && call.contract_id == "Beskid.Compiler.Collect.Generator");
    ran.map(|call| call.target.unwrap_or_default()).collect()
}

/// The diagnostics and logs of a run as they were written, which no cache may change.
#[track_caller]
fn messages(outcome: &Outcome) -> Vec<&str> {
    let lines = outcome.stdout.lines().zip(outcome.events());
    lines.filter(|(_, event)| matches!(event, Event::Diagnostic(_) | Event::Log { .. })).map(|(line, _)| line).collect()
}

/// Checks the project as it is and then without its store, and gives the first outcome. The two must say the same.
#[track_caller]
fn check_warm_and_clean(project: &Project) -> Outcome {
    let warm = project.json("check");
    let clean = project.remove(".beskid").json("check");
    assert_eq!(messages(&warm), messages(&clean));
    warm
}
