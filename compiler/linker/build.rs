//! Compiles the runtime into the one object that programs are linked with.

use std::env;
use std::error::Error;
use std::path::PathBuf;
use std::process::Command;

const SOURCES: &str = "../runtime/src";

/// Writes `beskid_runtime.o`. It is optimised in every profile, since it is part of the programs that users build.
fn main() -> Result<(), Box<dyn Error>> {
    let out_dir = &PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rerun-if-changed={SOURCES}");
    // Only a library that is also linked gets the link-time optimisation which takes `core` into the object.
    let status = Command::new(env::var("RUSTC")?)
        .current_dir(SOURCES)
        .args(["lib.rs", "--edition=2024", "--crate-name=beskid_runtime", "--crate-type=staticlib", "--emit=obj,link"])
        .args(["--cfg=beskid_program", "--cap-lints=allow", "--target", &env::var("TARGET")?])
        .args(["-Copt-level=3", "-Clto=fat", "-Ccodegen-units=1", "-Cpanic=abort", "-Cforce-frame-pointers=yes"])
        .arg("--out-dir")
        .arg(out_dir)
        .status()?;
    if !status.success() {
        return Err("cannot compile the runtime".into());
    }
    // The debug information of `core` is two thirds of the object, and would slow every link.
    let stripped = Command::new("objcopy").arg("--strip-debug").arg(out_dir.join("beskid_runtime.o")).status();
    if !stripped.is_ok_and(|status| status.success()) {
        println!("cargo::warning=objcopy did not run, so programs will be a little larger and slower to link");
    }
    Ok(())
}
