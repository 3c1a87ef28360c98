//! What users stored with the first release still works: a bundle without sources, a package and a lock file.
//!
//! The files in `released/` were made by that release, and must never be made anew. The bundle holds the compiled
//! `describe` and `doubling` of `fixtures/mods`, and the shipped `trace` and `serialization`. If its objects stop
//! working, the ABI of mods has changed.

use super::servers::Server;
use crate::support::Project;

#[test]
fn a_bundle_a_package_and_a_lock_file_of_the_first_release_still_work() {
    let project = Project::new(&[]);
    project.copy("tests/e2e/packages/released", "");
    let download = "../registry/api/packages/units/versions/1.0.0/download";
    project.write(download, project.bytes("units-1.0.0.bpk"));
    let lock = project.read("Project.lock");
    Server::start(&project).json(&project, "fetch --locked").reports(&[]);

    project.json("check --frozen --no-mod-build").reports(&["Src/Main.bd:12: DBL001"]);
    let outcome = project.run("run --frozen --no-mod-build");
    outcome.succeeds().prints("Hut name=Rysy height=2000\n{\"name\":\"Rysy\",\"height\":2000}\nMorskie Oko\n");
    outcome.says("-> Main.Twice(number: 1)\n<- Main.Twice = 2\n");
    assert_eq!(project.read("Project.lock"), lock);
}
