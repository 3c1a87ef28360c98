//! Gets a revision out of a repository with the system's `git`. Its errors are clauses that complete
//! "cannot fetch NAME: ".

use std::path::Path;
use std::process::{Command, Stdio};

use beskid_project::text::describe;

pub(crate) struct Snapshot {
    pub commit: String,
    /// The files of that commit, as a ZIP archive.
    pub archive: Vec<u8>,
}

/// Set when a git hook runs us, these would point `git` at the user's own repository.
const REPOSITORY_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR"];

/// A `url` that is a relative path starts at `base`.
pub(crate) fn snapshot(url: &str, rev: &str, base: &Path) -> Result<Snapshot, String> {
    let scratch = tempfile::tempdir().map_err(|error| format!("no temporary directory: {}", describe(&error)))?;
    let clone = scratch.path();
    // After `--` and `--end-of-options`, a manifest's text cannot become an option.
    run(git(base).args(["clone", "--bare", "--quiet", "--no-local", "--template=", "--", url]).arg(clone))?;

    let in_clone = || {
        let mut command = git(clone);
        command.arg("--git-dir=.");
        command
    };
    let commit = run(in_clone().args(["rev-parse", "--verify", "--end-of-options", &format!("{rev}^{{commit}}")]));
    let commit = commit.map(|output| String::from_utf8_lossy(&output).trim().to_owned()).ok();
    let commit = commit
        .filter(|commit| commit.len() >= 40 && commit.bytes().all(|byte| byte.is_ascii_hexdigit()))
        .ok_or_else(|| format!("`{url}` has no revision `{rev}`"))?;
    let archive = run(in_clone().args(["archive", "--format=zip", "-0", &commit]))?;
    Ok(Snapshot { commit, archive })
}

fn git(directory: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(directory).stdin(Stdio::null());
    // Other transports run commands that the URL names.
    command.env("GIT_ALLOW_PROTOCOL", "file:git:http:https:ssh").env("GIT_TERMINAL_PROMPT", "0").env("LC_ALL", "C");
    for variable in REPOSITORY_VARIABLES {
        command.env_remove(variable);
    }
    for setting in ["core.autocrlf=false", "http.lowSpeedLimit=1", "http.lowSpeedTime=30"] {
        command.args(["-c", setting]);
    }
    command
}

fn run(command: &mut Command) -> Result<Vec<u8>, String> {
    let output = command.output().map_err(|error| format!("`git` cannot be run: {}", describe(&error)))?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    Err(format!("git says: {}", complaint.lines().next().unwrap_or("it failed").trim_start_matches("fatal: ")))
}
