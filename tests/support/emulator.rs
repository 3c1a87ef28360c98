//! Lets the tests of built programs run on the other processor. `cargo xtask cross-test` turns this on.

use std::env;
use std::ffi::OsString;
use std::path::Path;

use beskid_codegen::Target;

use super::{Project, Run};

/// The processor that the tests themselves do not run on.
pub const OTHER_TARGET: Target = match Target::HOST {
    Target::X86_64 => Target::Aarch64,
    Target::Aarch64 => Target::X86_64,
};

/// The words of `BESKID_TEST_EMULATOR`, which is a command that runs a program for [`OTHER_TARGET`].
fn emulator() -> Vec<OsString> {
    env::var("BESKID_TEST_EMULATOR").unwrap_or_default().split_whitespace().map(OsString::from).collect()
}

/// The processor to build programs for, if [`Project::executable`] is to run them.
pub fn program_target() -> Target {
    if emulator().is_empty() { Target::HOST } else { OTHER_TARGET }
}

impl Project {
    /// Prepares a program of the project that was built for [`program_target`].
    pub fn executable(&self, path: impl AsRef<Path>) -> Run {
        let mut words = emulator();
        words.push(self.path(".").join(path).into());
        self.tool(&words[0]).arguments(&words[1..])
    }
}
