//! Compiles the runtime into the objects that programs are linked with, one for each processor.
//!
//! The runtime for the compiler's own processor is always built. The other needs a rustc that has the standard
//! library of that target, so it is built only if `BESKID_CROSS_RUSTC` names one.

use std::error::Error;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const SOURCES: &str = "../runtime/src";
const PROCESSORS: [&str; 2] = ["x86_64", "aarch64"];
const CROSS_RUSTC: &str = "BESKID_CROSS_RUSTC";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={SOURCES}");
    println!("cargo::rerun-if-env-changed={CROSS_RUSTC}");
    for processor in PROCESSORS {
        let directory = PathBuf::from(env::var("OUT_DIR")?).join(processor);
        fs::create_dir_all(&directory)?;
        if processor == env::var("CARGO_CFG_TARGET_ARCH")? {
            compile(env::var("RUSTC")?.as_ref(), &env::var("TARGET")?, &directory)?;
        } else if let Some(rustc) = env::var_os(CROSS_RUSTC).filter(|rustc| !rustc.is_empty()) {
            compile(&rustc, &format!("{processor}-unknown-linux-gnu"), &directory)?;
        } else {
            fs::write(directory.join("beskid_runtime.o"), "")?;
            fs::write(directory.join("rustc_version"), "")?;
        }
    }
    Ok(())
}

/// Writes `beskid_runtime.o` and `rustc_version`. The object is optimised in every profile, since it is part of the
/// programs that users build.
fn compile(rustc: &OsStr, target: &str, directory: &Path) -> Result<(), Box<dyn Error>> {
    let version = Command::new(rustc).arg("--version").output();
    let version = version.map_err(|error| format!("cannot start {}: {error}", rustc.display()))?;
    fs::write(directory.join("rustc_version"), version.stdout)?;
    // Only a library that is also linked gets the link-time optimisation which takes `core` into the object.
    let status = Command::new(rustc)
        .current_dir(SOURCES)
        .args(["lib.rs", "--edition=2024", "--crate-name=beskid_runtime", "--crate-type=staticlib", "--emit=obj,link"])
        .args(["--cfg=beskid_program", "--cap-lints=allow", "--target", target])
        .args(["-Copt-level=3", "-Clto=fat", "-Ccodegen-units=1", "-Cpanic=abort", "-Cforce-frame-pointers=yes"])
        .arg("--out-dir")
        .arg(directory)
        .status()?;
    if !status.success() {
        return Err(format!("{} cannot compile the runtime for {target}", rustc.display()).into());
    }
    Ok(())
}
