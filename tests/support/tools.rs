//! Finds the programs that only some tests need, such as gdb, nginx and Neovim.

use std::io::{self, Write};
use std::path::PathBuf;
use std::{env, thread};

/// Returns the program's path. If it is not installed the test should return, and is reported as skipped. Under
/// `CI=true` it fails instead, so that a green run means that every test ran.
#[track_caller]
pub fn find_tool(name: &str) -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let directories = env::split_paths(&path).chain(["/usr/sbin".into()]);
    let program = directories.map(|directory| directory.join(name)).find(|program| program.is_file());
    if program.is_none() {
        assert!(!env::var("CI").is_ok_and(|value| value == "true"), "`{name}` is not installed; `.ci/run` installs it");
        // Unlike `eprintln!`, this is not hidden when the test passes.
        let message = format!("skipped {}: `{name}` is not installed\n", thread::current().name().unwrap_or("a test"));
        io::stderr().write_all(message.as_bytes()).unwrap();
    }
    program
}
