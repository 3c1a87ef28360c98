//! Gets Debian packages, of this machine's architecture or of arm64. It never removes one that is installed.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::{Result, succeed};

/// Whether there is a file at this absolute path, or a command of this name.
pub(super) fn is_present(file: &str) -> bool {
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|directory| directory.join(file).exists())
}

fn as_root(program: &str) -> Command {
    let mut command = Command::new(if rustix::process::geteuid().is_root() { "env" } else { "sudo" });
    command.args(["DEBIAN_FRONTEND=noninteractive", program]);
    command
}

fn update_lists(wanted: &[&str]) -> Result<()> {
    if !is_present("apt-get") {
        return Err(format!("this needs what Debian has as {}, and there is no apt-get", wanted.join(", ")).into());
    }
    eprintln!("getting {} from Debian", wanted.join(", "));
    succeed(as_root("dpkg").args(["--add-architecture", "arm64"]))?;
    succeed(as_root("apt-get").args(["update", "-qq"]))
}

pub(super) fn install(packages: &[&str]) -> Result<()> {
    if packages.is_empty() {
        return Ok(());
    }
    update_lists(packages)?;
    succeed(as_root("apt-get").args(["install", "-qq", "--no-remove", "--no-install-recommends"]).args(packages))
}

/// Unpacks the files of packages into `directory` without installing them, unless that was done before. `choose` is
/// given `package`, and names all that are to be unpacked.
pub(super) fn unpack(directory: &Path, package: &str, choose: fn(&str) -> Result<Vec<String>>) -> Result<()> {
    if directory.exists() {
        return Ok(());
    }
    update_lists(&[package])?;
    // The directory appears only when it is whole.
    let downloads = directory.with_extension("partial");
    fs::remove_dir_all(&downloads).ok();
    fs::create_dir_all(&downloads)?;
    succeed(Command::new("apt-get").args(["download", "-qq"]).args(choose(package)?).current_dir(&downloads))?;
    for archive in fs::read_dir(&downloads)?.collect::<std::io::Result<Vec<_>>>()? {
        succeed(Command::new("dpkg-deb").arg("--extract").arg(archive.path()).arg(downloads.join("files")))?;
    }
    fs::rename(downloads.join("files"), directory)?;
    Ok(fs::remove_dir_all(downloads)?)
}

pub(super) fn alone(package: &str) -> Result<Vec<String>> {
    Ok(vec![package.to_owned()])
}

/// The package, and those of its dependencies that are not installed.
pub(super) fn with_missing_dependencies(package: &str) -> Result<Vec<String>> {
    words_after("Inst ", Command::new("apt-get").args(["install", "--simulate", "--no-install-recommends", package]))
}

/// What a package stands for that has no files of its own.
pub(super) fn dependencies(package: &str) -> Result<Vec<String>> {
    words_after("Depends: ", Command::new("apt-cache").args(["depends", package]))
}

/// The word that follows `label`, from each line of the command's output that starts with it.
fn words_after(label: &str, command: &mut Command) -> Result<Vec<String>> {
    let output = command.env("LC_ALL", "C").output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    let text = String::from_utf8(output.stdout)?;
    let words = text.lines().filter_map(|line| line.trim_start().strip_prefix(label)?.split(' ').next());
    Ok(words.map(str::to_owned).collect())
}
