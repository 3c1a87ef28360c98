//! Compiles the runtime into the one object that programs are linked with.

use std::env;
use std::error::Error;
use std::process::Command;

const SOURCES: &str = "../runtime/src";

/// Writes `beskid_runtime.o`. It is optimised in every profile, since it is part of the programs that users build.
fn main() -> Result<(), Box<dyn Error>> {
    let out_dir = env::var("OUT_DIR")?;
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
    Ok(())
}
