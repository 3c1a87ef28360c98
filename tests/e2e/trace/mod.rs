//! What the `trace` mod logs. Its other tests are in `mods/trace/Tests`.

use crate::support::Project;

#[test]
fn every_way_out_is_logged() {
    let project = Project::program(include_str!("Ways.bd"));
    project.append("app.bproj", "dependency \"trace\" { source = toolchain }\n");
    project.run("build --deny warnings --output ways").succeeds();
    let outcome = project.tool(project.path("ways")).run();
    let expected = include_str!("Ways.log");
    assert!(outcome.exits(101).prints("").stderr.starts_with(expected), "expected\n{expected}\n{outcome}");
    outcome.says("Src/Main.bd:65");
}
