//! Built programs as processes and as files: what a fixture's expected output cannot show.

mod far_calls;
mod fibers;
mod large_functions;
mod memory;
mod objects;
mod output;
mod panics;
mod random_programs;

use beskid_codegen::Target;

use crate::support::{Project, Run, program_target};

/// The flags for debug and for release.
const PROFILES: [&str; 2] = ["", "--release"];

/// What `beskid build` makes of one source file.
struct Built(Project);

impl Built {
    const FILE: &str = "built";

    #[track_caller]
    fn new(source: &str, flags: &str) -> Built {
        Built::for_target(program_target(), source, flags)
    }

    #[track_caller]
    fn for_target(target: Target, source: &str, flags: &str) -> Built {
        let project = Project::program(source);
        let triple = target.triple();
        project.run(&format!("build --output {} --target-triple {triple} {flags}", Built::FILE)).succeeds();
        Built(project)
    }

    fn with(&self, arguments: &[&str]) -> Run {
        self.0.executable(Built::FILE).arguments(arguments)
    }

    /// A tool that is given the file after `arguments`.
    fn under(&self, tool: &str, arguments: &[&str]) -> Run {
        self.0.tool(tool).arguments(arguments).arguments([Built::FILE])
    }
}
