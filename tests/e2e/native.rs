//! Built programs as processes and as files: what a fixture's expected output cannot show.

mod fibers;
mod large_functions;
mod memory;
mod objects;
mod output;
mod panics;
mod random_programs;

use crate::support::{Project, Run};

/// The flags for debug and for release.
const PROFILES: [&str; 2] = ["", "--release"];

/// What `beskid build` makes of one source file.
struct Built(Project);

impl Built {
    const FILE: &str = "built";

    #[track_caller]
    fn new(source: &str, flags: &str) -> Built {
        let project = Project::program(source);
        project.run(&format!("build --output {} {flags}", Built::FILE)).succeeds();
        Built(project)
    }

    fn with(&self, arguments: &[&str]) -> Run {
        self.0.tool(self.0.path(Built::FILE)).arguments(arguments)
    }

    /// A tool that is given the file after `arguments`.
    fn under(&self, tool: &str, arguments: &[&str]) -> Run {
        self.0.tool(tool).arguments(arguments).arguments([Built::FILE])
    }
}
