//! `beskid lsp`, through its stdin and stdout.

mod annotations;
mod broken_code;
mod changes;
mod client;
mod clients;
mod completion;
mod diagnostics;
mod grammar;
mod injection;
mod large_projects;
mod mods;
mod navigation;
mod neovim;
mod protocol;
mod references;
mod renaming;

use crate::support::Project;

const MAIN: &str = "Src/Main.bd";

/// A program that depends on a copy of a mod of `fixtures/mods`, which is at `../NAME`.
fn program_with(name: &str, main: &str) -> Project {
    let project = Project::program(main);
    let dependency = format!("dependency \"{name}\" {{\n  source = path\n  path = \"../{name}\"\n}}\n");
    project.copy(&format!("fixtures/mods/{name}"), &format!("../{name}")).append("app.bproj", &dependency);
    project
}
