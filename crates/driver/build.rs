//! Embeds all that an installed compiler needs: `sdk/` and `mods/`, and a fingerprint of this build.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const EMBEDDED: [&str; 2] = ["sdk", "mods"];
/// All that decides what the compiler makes of a program.
const FINGERPRINTED: [&str; 5] = ["compiler", "crates", "sdk", "mods", "Cargo.lock"];

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..").canonicalize()?;

    let mut table = String::from("&[\n");
    for path in files(&root, &EMBEDDED)?.iter().filter(|path| path.ends_with(".bd") || path.ends_with(".bproj")) {
        writeln!(table, "({path:?}, include_str!({:?})),", root.join(path))?;
    }
    fs::write(out.join("toolchain.rs"), table + "]")?;

    // Another rustc may order or name things otherwise, and it compiles the runtime.
    let mut hasher = blake3::Hasher::new();
    hasher.update(&Command::new(env::var("RUSTC")?).arg("--version").output()?.stdout);
    for path in files(&root, &FINGERPRINTED)? {
        hasher.update(path.as_bytes()).update(blake3::hash(&fs::read(root.join(&path))?).as_bytes());
    }
    FINGERPRINTED.iter().for_each(|path| println!("cargo::rerun-if-changed={}", root.join(path).display()));
    println!("cargo::rustc-env=BESKID_FINGERPRINT={}", &hasher.finalize().to_hex()[..16]);
    Ok(())
}

/// The paths of the files at and below `starts`, sorted, without tests and hidden entries.
fn files(root: &Path, starts: &[&str]) -> io::Result<Vec<String>> {
    let (mut pending, mut found): (Vec<String>, _) =
        (starts.iter().map(|&start| start.to_owned()).collect(), Vec::new());
    while let Some(path) = pending.pop() {
        if !root.join(&path).is_dir() {
            found.push(path);
            continue;
        }
        for entry in fs::read_dir(root.join(&path))? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if !name.starts_with('.') && !name.eq_ignore_ascii_case("tests") {
                pending.push(format!("{path}/{name}"));
            }
        }
    }
    found.sort();
    Ok(found)
}
