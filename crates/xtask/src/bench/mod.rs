//! `cargo xtask bench [SUITE...]`: our toolchain beside Rust's, as ratios taken in one run.

mod compile;
mod editor;
mod growth;
mod json;
mod memory;
mod programs;
mod workload;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

use crate::{Result, repository_root};

type Suite = fn(&Bench) -> Result<()>;

const SUITES: &[(&str, Suite)] =
    &[("compile", compile::run), ("programs", programs::run), ("growth", growth::run), ("json", json::run)];

/// What a suite works with.
struct Bench {
    /// A release build of the compiler, or the one that the variable `BESKID` names.
    beskid: PathBuf,
    /// An empty folder.
    scratch: PathBuf,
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
}

/// Runs the named suites, or all of them.
pub(crate) fn run(names: &[String]) -> Result<()> {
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
        if scratch.exists() {
            fs::remove_dir_all(&scratch)?;
        }
        fs::create_dir_all(&scratch)?;
        suite(&Bench { beskid: beskid.clone(), scratch })?;
    }
    Ok(())
}

fn build_compiler(target: &Path) -> Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    let status =
        cargo.args(["build", "--release", "--target-dir"]).arg(target).current_dir(repository_root()).status()?;
    if status.success() { Ok(target.join("release/beskid")) } else { Err("cannot build the compiler".into()) }
}

/// Runs a command that must succeed. Gives the time it took and its standard output.
fn measure(command: &mut Command) -> Result<(Duration, Vec<u8>)> {
    let start = Instant::now();
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    let elapsed = start.elapsed();
    if !output.status.success() {
        return Err(format!("{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok((elapsed, output.stdout))
}
