//! Builds the command that starts a worker, which is this same program run again.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use beskid_mod_abi::MemoryLimit;
use beskid_mod_abi::protocol::WORKER_ARGUMENT;

/// A worker gets none of the user's environment, so that a mod's result cannot depend on it.
pub(super) fn worker_command(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.env_clear();
    let loader_arguments = if program == Path::new("/proc/self/exe") { loader_arguments() } else { Vec::new() };
    if !loader_arguments.is_empty() {
        command.args(loader_arguments);
        // Whoever names a loader usually brings the C library that goes with it.
        command.envs(env::var_os("LD_LIBRARY_PATH").map(|path| ("LD_LIBRARY_PATH", path)));
    }
    if MemoryLimit::tightest().is_some() {
        // The allocator reserves 1 GiB at a time otherwise, and the mod's heap needs that room.
        command.env("MIMALLOC_ARENA_RESERVE", "32MiB");
    }
    command.arg(WORKER_ARGUMENT);
    command
}

/// If the compiler was started as `ld.so [OPTIONS] beskid ...`, then `/proc/self/exe` is the dynamic loader. This
/// returns the options and the compiler's path, which it must be given again. Otherwise it returns nothing.
pub fn loader_arguments() -> Vec<OsString> {
    // The kernel remembers the whole command line, whereas the loader hides its own part of it from the program.
    let Ok(command_line) = fs::read("/proc/self/cmdline") else { return Vec::new() };
    let words = command_line.strip_suffix(b"\0").unwrap_or(&command_line).split(|&byte| byte == 0);
    let hidden = words.clone().count().saturating_sub(env::args_os().len());
    words.skip(1).take(hidden).map(|word| OsStr::from_bytes(word).to_owned()).collect()
}
