//! The binary by itself: far from the checkout, and with no Rust or C toolchain in reach.

use crate::support::{BESKID, Project};

const MAIN: &str = "use Core.Output;

[Serialize]
type Hut {
    string name,
}

unit Main() {
    Output.WriteLine(Hut { name: \"Murowaniec\" }.ToJson());
}
";

/// A copy of the compiler is all that is on the `PATH`.
#[test]
fn a_copy_needs_no_other_tool() {
    let project = Project::program(MAIN);
    project.append("app.bproj", "dependency \"serialization\" { source = toolchain }\n");
    project.append("Src/Main.bd", "test passes {}\n");
    // A file that this process had written could still be open in another test's child, and then not be run.
    project.tool("install").arguments(["-D", BESKID, "../bin/beskid"]).run().succeeds();
    let beskid = |command| {
        let run = project.tool(project.path("../bin/beskid")).arguments([command]);
        run.env("PATH", project.path("../bin")).env("CC", "no-such-compiler")
    };
    beskid("check").json().reports(&[]);
    beskid("build").run().succeeds();
    beskid("run").run().succeeds().prints("{\"name\":\"Murowaniec\"}\n");
    beskid("test").run().succeeds().says("1 passed");
}
