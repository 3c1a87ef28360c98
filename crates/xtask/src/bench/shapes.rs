//! How the cost of a build grows with the size of one function, for the shapes that are hard on a code generator.

use super::Bench;
use super::project::Project;
use super::timing::{SLOW_ROUNDS, heading, memory_row, own_row, write};
use crate::Result;

const MANIFEST: &str =
    "shape { name = \"shape\"  version = \"0.1.0\" }\ndependency \"serialization\" { source = toolchain }\n";

type Source = fn(size: usize) -> String;

const SHAPES: [(&str, Source); 3] = [("loops", loops), ("live locals", live_locals), ("record fields", record_fields)];

fn lines(size: usize, line: impl Fn(usize) -> String) -> String {
    (0..size).map(|index| line(index) + "\n").collect()
}

fn summing(statements: &str) -> String {
    format!(
        "i64 Sum(i64 n) {{\nmut i64 total = 0;\n{statements}return total;\n}}\ni32 Main() {{ return i32(Sum(3)); }}\n"
    )
}

/// Loops one after another, each with a local of its own.
fn loops(size: usize) -> String {
    summing(&lines(size, |k| format!("for i in range(0, n) {{ mut i64 v = i; if v > {k} {{ v += 1; }} total += v; }}")))
}

/// As many branches as locals, with every local live across every branch.
fn live_locals(size: usize) -> String {
    let declarations = lines(size, |k| format!("mut i64 v{k} = n + {k};"));
    let branches = lines(size, |k| format!("if v{k} % 3 == 0 {{ v{} += 1; }}", (k * 7 + 1) % size));
    summing(&[declarations, branches, lines(size, |k| format!("total += v{k};"))].concat())
}

/// One record, whose generated reader can return early at each field.
fn record_fields(size: usize) -> String {
    let fields = lines(size, |k| format!("Option<string> field{k},"));
    format!("[Serialize]\ntype Wide {{\n{fields}}}\nunit Main() {{ Wide.FromJson(\"{{}}\").Unwrap(); }}\n")
}

pub(super) fn run(bench: &Bench) -> Result<()> {
    let sizes = [10 * bench.size, bench.size];
    heading(["One function", &sizes[0].to_string(), &sizes[1].to_string(), "Ratio"]);
    for (name, source) in SHAPES {
        let project = |size: usize| -> Result<_> {
            let directory = bench.scratch.join(format!("{name} {size}"));
            write(&directory.join("shape.bproj"), MANIFEST)?;
            write(&directory.join("Src/Main.bd"), source(size))?;
            Ok(Project::new(bench, &directory))
        };
        let (large, small) = (project(sizes[0])?, project(sizes[1])?);
        for command in ["build", "build --release"] {
            own_row(
                &format!("{name}: `{command}`"),
                large.cold(SLOW_ROUNDS, command)?,
                small.cold(SLOW_ROUNDS, command)?,
            );
            memory_row("its peak memory", large.cold_memory(command)?, small.cold_memory(command)?);
        }
    }
    Ok(())
}
