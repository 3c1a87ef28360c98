//! The speed of writing and reading JSON, beside serde_json. Both sides are release builds that time themselves.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Bench, measure};
use crate::{Result, repository_root};

/// The two sides take turns, and the best time of each counts.
const ROUNDS: usize = 9;

const BESKID_MANIFEST: &str = r#"
json { name = "json" version = "0.1.0" root = "src" }
dependency "serialization" { source = toolchain }
target "json" { kind = App entry = "main.bd" }
"#;

/// With `float_roundtrip` serde_json reads floats exactly, as we do.
const RUST_MANIFEST: &str = r#"
package = { name = "json", version = "0.1.0", edition = "2024" }
workspace = {}

[dependencies]
serde = { version = "1", features = ["derive"] }
serde_json = { version = "1", features = ["float_roundtrip"] }
"#;

/// What a program prints.
struct Report {
    /// To write the document, and to read it.
    nanoseconds: [f64; 2],
    document: String,
}

pub(super) fn run(bench: &Bench) -> Result<()> {
    let [our_program, their_program] = build(bench)?;
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        ours.push(report(&our_program)?);
        theirs.push(report(&their_program)?);
    }
    if ours[0].document != theirs[0].document {
        return Err("the two programs write different documents".into());
    }
    println!("| JSON | Beskid | serde_json | Time, Beskid / serde_json |\n|---|---|---|---|");
    for (index, task) in ["write", "read"].into_iter().enumerate() {
        let [our_speed, their_speed] = [&ours, &theirs].map(|reports| {
            let speeds = reports.iter().map(|report| report.document.len() as f64 * 1e3 / report.nanoseconds[index]);
            speeds.fold(0.0, f64::max)
        });
        println!("| {task} | {our_speed:.0} MB/s | {their_speed:.0} MB/s | {:.2} |", their_speed / our_speed);
    }
    Ok(())
}

fn build(bench: &Bench) -> Result<[PathBuf; 2]> {
    let (sources, scratch) = (repository_root().join("crates/xtask/bench"), &bench.scratch);
    fs::create_dir(scratch.join("src"))?;
    fs::copy(sources.join("json.bd"), scratch.join("src/main.bd"))?;
    fs::copy(sources.join("json.rs"), scratch.join("src/main.rs"))?;
    fs::write(scratch.join("json.bproj"), BESKID_MANIFEST)?;
    fs::write(scratch.join("Cargo.toml"), RUST_MANIFEST)?;
    measure(Command::new(&bench.beskid).args(["build", "--release", "--output", "json"]).current_dir(scratch))?;
    measure(Command::new(env!("CARGO")).args(["build", "--release", "--target-dir", "target"]).current_dir(scratch))?;
    Ok([scratch.join("json"), scratch.join("target/release/json")])
}

fn report(program: &Path) -> Result<Report> {
    let output = String::from_utf8(measure(&mut Command::new(program))?.1)?;
    match output.splitn(3, ' ').collect::<Vec<_>>()[..] {
        [write, read, document] => {
            Ok(Report { nanoseconds: [write.parse()?, read.parse()?], document: document.into() })
        }
        _ => Err(format!("{} did not print two times and a document", program.display()).into()),
    }
}
