//! Links a program's objects and the runtime into an executable, by calling the system linker.
//!
//! Internal to the toolchain: this API may change in any release.

use std::fs::Permissions;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/beskid_runtime.o"));
const LINKER: &str = "cc";
const EXECUTABLE: &str = "program";

const FLAGS: &[&str] = &["-Wl,--gc-sections", "-Wl,--as-needed", "-Wl,--build-id=none", "-lm", "-ldl"];

/// Tried first, since it takes half the time of the default linker. Not every system has it.
const USE_GOLD: &[&str] = &["-fuse-ld=gold", "-fno-use-linker-plugin"];

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("cannot write `{}`: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },
    #[error("cannot run `{LINKER}`, which links programs: {0}")]
    NoLinker(io::Error),
    #[error("`{LINKER}` could not link the program:\n{0}")]
    Failed(String),
}

/// Links the objects, in this order, with the runtime. The same objects give the same bytes in any folder.
pub fn link(objects: &[&[u8]]) -> Result<Vec<u8>, LinkError> {
    let cannot_write = |source| LinkError::Write { path: env::temp_dir(), source };
    let scratch = tempfile::Builder::new().prefix("beskid-link").tempdir().map_err(cannot_write)?;

    let names: Vec<_> = (0..=objects.len()).map(|index| format!("{index}.o")).collect();
    for (name, bytes) in names.iter().zip(objects.iter().chain([&RUNTIME])) {
        fs::write(scratch.path().join(name), bytes).map_err(cannot_write)?;
    }
    let run = |choice: &[&str]| {
        let mut command = Command::new(LINKER);
        command.args(choice).args(&names).args(FLAGS).args(["-o", EXECUTABLE]);
        command.current_dir(&scratch).env("LC_ALL", "C").stdin(Stdio::null()).output().map_err(LinkError::NoLinker)
    };
    let mut finished = run(USE_GOLD)?;
    if !finished.status.success() {
        finished = run(&[])?;
    }
    if !finished.status.success() {
        return Err(LinkError::Failed(String::from_utf8_lossy(&finished.stderr).trim_end().to_owned()));
    }
    fs::read(scratch.path().join(EXECUTABLE)).map_err(cannot_write)
}

/// The executable appears whole or not at all, and a process that runs the old one is not disturbed.
pub fn install(executable: &[u8], path: &Path) -> io::Result<()> {
    let is_runnable = path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.mode() & 0o100 != 0);
    if is_runnable && fs::read(path).is_ok_and(|existing| existing == executable) {
        return Ok(());
    }
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file =
        tempfile::Builder::new().prefix(".link").permissions(Permissions::from_mode(0o777)).tempfile_in(folder)?;
    file.write_all(executable)?;
    Ok(file.into_temp_path().persist(path)?)
}
