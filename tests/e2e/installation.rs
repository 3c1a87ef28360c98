//! The binary by itself: far from the checkout, and with no Rust toolchain in reach.

use std::os::unix::fs::symlink;
use std::path::PathBuf;

use crate::support::{BESKID, Project, Run};

const MAIN: &str = "use Core.Output;

[Serialize]
type Hut {
    string name,
}

unit Main() {
    Output.WriteLine(Hut { name: \"Murowaniec\" }.ToJson());
}
";

/// A project that uses `serialization`, beside a folder `bin` that holds a copy of the compiler and these tools.
fn installed(tools: &[&str]) -> Project {
    let project = Project::program(MAIN);
    project.append("app.bproj", "dependency \"serialization\" { source = toolchain }\n");
    // A file that this process had written could still be open in another test's child, and then not be run.
    project.tool("install").arguments(["-D", BESKID, "../bin/beskid"]).run().succeeds();
    for tool in tools {
        symlink(on_path(tool), project.path("../bin").join(tool)).unwrap();
    }
    project
}

fn on_path(tool: &str) -> PathBuf {
    let path = std::env::var_os("PATH").unwrap();
    std::env::split_paths(&path).map(|directory| directory.join(tool)).find(|file| file.is_file()).unwrap()
}

fn beskid(project: &Project, command: &str) -> Run {
    project.tool(project.path("../bin/beskid")).arguments([command]).env("PATH", project.path("../bin"))
}

#[test]
fn a_copy_needs_only_a_linker() {
    beskid(&installed(&["cc", "ld"]), "run").run().succeeds().prints("{\"name\":\"Murowaniec\"}\n");
}

#[test]
fn without_cc_it_still_checks_and_says_what_to_install() {
    let project = installed(&[]);
    beskid(&project, "check").json().reports(&[]);
    beskid(&project, "build").run().fails().says("E9002").says("cannot run `cc`").says("install");
}
