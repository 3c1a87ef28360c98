//! `cargo xtask bench [--size N] [SUITE...]`: our toolchain beside those of Rust, Go and Zig, and beside itself.
//!
//! Times belong to the machine, so each suite prints ratios that are taken in one run.

mod compile;
mod editor;
mod fibers;
mod go;
mod growth;
mod json;
mod memory;
mod monorepo;
mod programs;
mod project;
mod rebuild;
mod shapes;
mod timing;
mod watcher;
mod workload;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use self::timing::measure;
use crate::{Result, repository_root};

type Suite = fn(&Bench) -> Result<()>;

const SUITES: &[(&str, Suite)] = &[
    ("compile", compile::run),
    ("monorepo", monorepo::beside_go),
    ("scale", monorepo::at_ten_times),
    ("editor", monorepo::in_an_editor),
    ("watch", rebuild::beside_zig),
    ("release", rebuild::in_release),
    ("shapes", shapes::run),
    ("programs", programs::run),
    ("growth", growth::run),
    ("fibers", fibers::run),
    ("json", json::run),
];

const DEFAULT_SIZE: usize = 1000;

/// What a suite works with.
struct Bench {
    /// A release build of the compiler, or the one that the variable `BESKID` names.
    beskid: PathBuf,
    /// An empty folder.
    scratch: PathBuf,
    /// How many records, files or locals a generated workload has.
    size: usize,
}

impl Bench {
    /// The executable of a one-file program.
    fn build_release(&self, source: &Path) -> Result<PathBuf> {
        // A copy, so that the compiler's cache does not land among the sources.
        let copy = self.scratch.join(source.file_name().ok_or("not a file")?);
        fs::copy(source, &copy)?;
        let executable = copy.with_extension("beskid");
        measure(Command::new(&self.beskid).args(["build", "--release", "--output"]).arg(&executable).arg(copy))?;
        Ok(executable)
    }

    /// The optimised executables of `NAME.bd` and `NAME.rs` in `crates/xtask/bench`.
    fn build_twins(&self, name: &str) -> Result<[PathBuf; 2]> {
        let (sources, in_rust) = (repository_root().join("crates/xtask/bench").join(name), self.scratch.join(name));
        let flags = ["--edition=2024", "-Copt-level=3", "-o"];
        measure(Command::new("rustc").args(flags).arg(&in_rust).arg(sources.with_extension("rs")))?;
        Ok([self.build_release(&sources.with_extension("bd"))?, in_rust])
    }
}

/// Runs the named suites, or all of them.
pub(crate) fn run(arguments: &[String]) -> Result<()> {
    let mut names = arguments.to_vec();
    let mut size = DEFAULT_SIZE;
    if let Some(at) = names.iter().position(|name| name == "--size") {
        let number = names.get(at + 1).and_then(|text| text.parse().ok());
        size = number.filter(|&number| number > 0).ok_or("`--size` needs a number above 0")?;
        names.drain(at..at + 2);
    }
    let known: Vec<_> = SUITES.iter().map(|&(name, _)| name).collect();
    if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(format!("there is no benchmark `{unknown}`; choose from: {}", known.join(", ")).into());
    }
    let target = env::var_os("CARGO_TARGET_DIR").map_or_else(|| repository_root().join("target"), PathBuf::from);
    let target = std::path::absolute(target)?;
    let beskid =
        env::var_os("BESKID").map_or_else(|| build_compiler(&target), |path| Ok(std::path::absolute(path)?))?;
    for (name, suite) in SUITES.iter().filter(|(name, _)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        let scratch = target.join("bench").join(name);
        timing::remove(&scratch)?;
        fs::create_dir_all(&scratch)?;
        suite(&Bench { beskid: beskid.clone(), scratch, size })?;
    }
    Ok(())
}

fn build_compiler(target: &Path) -> Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    let status =
        cargo.args(["build", "--release", "--target-dir"]).arg(target).current_dir(repository_root()).status()?;
    if status.success() { Ok(target.join("release/beskid")) } else { Err("cannot build the compiler".into()) }
}
