//! `cargo xtask cross-test`: tests the aarch64 port on x86-64, under emulation.
//!
//! By default it cross-builds programs and runs each under `qemu-aarch64`. That emulator cannot install a system-call
//! filter or start a worker, so with `--system` the compiler and its tests are built for aarch64 instead, and run on a
//! whole emulated machine with a real kernel.

mod guest;
mod packages;
pub(crate) mod toolchain;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use self::guest::Guest;
use self::toolchain::Toolchain;
use crate::{Result, USAGE, cargo, repository_root, succeed, target_directory};

/// The tests in `tests/e2e` that need only to run a program, and not a debugger or a shell around it. A
/// crowd of fibers needs more address space than the emulator is given.
const PROGRAM_TESTS: &str = "native::far_calls native::fibers native::large_functions native::panics \
    native::random_programs platforms::builds_that_alternate --skip a_crowd_of_fibers";

/// The tests in `tests/e2e` of what depends on the kernel or on the compiler's own processor. They are few, since each
/// build takes the emulated compiler up to a minute.
const SYSTEM_TESTS: &str = "worker::invoker worker::objects::a_raw_system_call platforms::another_machine \
    --skip without_a_filter";

/// The README's example.
const SYSTEM_FIXTURES: &str = "--exact run/describe";

pub(crate) fn run(arguments: &[String]) -> Result<()> {
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        [] => test_programs(&Toolchain::install()?),
        ["--system"] => test_system(&Toolchain::install()?, None),
        ["--system", "--kernel", kernel] => test_system(&Toolchain::install()?, Some(Path::new(kernel))),
        _ => Err(USAGE.into()),
    }
}

/// Runs one of the test programs on this machine, with a compiler that has both runtimes.
fn host_test(toolchain: &Toolchain, name: &str, filters: &str) -> Command {
    let mut cargo = cargo();
    toolchain.add_other_runtime(&mut cargo);
    cargo.args(["test", "--workspace", "--locked", "--test", name, "--", "--include-ignored"]);
    cargo.args(filters.split_whitespace());
    cargo
}

fn test_programs(toolchain: &Toolchain) -> Result<()> {
    for (name, filters) in [("fixtures", "run/"), ("e2e", PROGRAM_TESTS)] {
        succeed(host_test(toolchain, name, filters).env("BESKID_TEST_EMULATOR", toolchain::EMULATOR))?;
    }
    Ok(())
}

fn test_system(toolchain: &Toolchain, kernel: Option<&Path>) -> Result<()> {
    let directory = target_directory()?.join("cross");
    let mut guest = Guest::new(&directory, kernel)?;

    let exchange = directory.join("exchange");
    fs::create_dir_all(&exchange)?;
    succeed(host_test(toolchain, "e2e", "platforms::one_machine").env("BESKID_TEST_EXCHANGE", &exchange))?;

    // The tests find the compiler and the fixtures by the paths that they had when the tests were built.
    let [compiler, e2e, fixtures] = build_for_guest(toolchain, &directory)?;
    let root = repository_root().canonicalize()?;
    let sources = ["README.md", "compiler/diagnostics/codes", "fixtures", "spec"].map(|path| root.join(path));
    for path in [&compiler, &e2e, &fixtures, &exchange].into_iter().chain(&sources) {
        guest.share(path)?;
    }
    let quoted = |path: &Path| format!("'{}'", path.display().to_string().replace('\'', r"'\''"));
    let (exchange, e2e, fixtures) = (quoted(&exchange), quoted(&e2e), quoted(&fixtures));
    guest.run(&format!(
        "BESKID_TEST_EXCHANGE={exchange} {e2e} --include-ignored {SYSTEM_TESTS} && {fixtures} {SYSTEM_FIXTURES}"
    ))
}

/// Returns the paths of the compiler and of the two test programs.
fn build_for_guest(toolchain: &Toolchain, directory: &Path) -> Result<[PathBuf; 3]> {
    let mut cargo = cargo();
    cargo.args(["test", "--no-run", "--locked", "--test", "e2e", "--test", "fixtures"]);
    cargo.args(["--message-format=json-render-diagnostics", "--target-dir"]).arg(directory);
    toolchain.build_for_aarch64(&mut cargo);
    let output = cargo.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err("the build for aarch64 failed".into());
    }
    let messages: Vec<Value> = serde_json::Deserializer::from_slice(&output.stdout).into_iter().flatten().collect();
    let executable = |name: &str| {
        let mut of_target = messages.iter().filter(|message| message["target"]["name"] == name);
        let path = of_target.find_map(|message| message["executable"].as_str());
        path.map(PathBuf::from).ok_or_else(|| format!("cargo did not build `{name}`"))
    };
    Ok([executable("beskid")?, executable("e2e")?, executable("fixtures")?])
}
