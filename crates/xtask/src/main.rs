//! The repository's own commands: `cargo xtask COMMAND`.

mod bench;
mod codegen;
mod cross;
mod dist;
mod files;
mod unicode;
mod vsix;

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "\
usage: cargo xtask codegen
       cargo xtask unicode
       cargo xtask bench [--size N] [SUITE...]
       cargo xtask dist [--target TRIPLE | --binary FILE]
       cargo xtask cross-test [--system [--kernel FILE]]";

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let outcome = match arguments.first().map(String::as_str) {
        Some("bench") => bench::run(&arguments[1..]),
        Some("codegen") => codegen::write_all(),
        Some("cross-test") => cross::run(&arguments[1..]),
        Some("dist") => dist::run(&arguments[1..]),
        Some("unicode") => unicode::write_table(),
        _ => Err(USAGE.into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn repository_root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn target_directory() -> Result<PathBuf> {
    match env::var_os("CARGO_TARGET_DIR") {
        Some(directory) => Ok(std::path::absolute(directory)?),
        None => Ok(repository_root().canonicalize()?.join("target")),
    }
}

/// The cargo that runs this program, at the root of the repository.
fn cargo() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.current_dir(repository_root());
    // These describe this program. Some build scripts watch them, and would have their crates built again.
    for (name, _) in env::vars_os() {
        if ["CARGO_PKG_", "CARGO_MANIFEST_"].iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            cargo.env_remove(name);
        }
    }
    cargo
}

/// Runs a command with this program's own output, and fails if it does.
fn succeed(command: &mut Command) -> Result<()> {
    let words = [command.get_program()].into_iter().chain(command.get_args());
    let shown = Vec::from_iter(words.map(|word| word.to_string_lossy())).join(" ");
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("`{shown}` failed with {status}").into()),
        Err(error) => Err(format!("cannot start `{shown}`: {error}").into()),
    }
}
