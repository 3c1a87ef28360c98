//! How the cost of a command grows with the size of a program, for the shapes in which it once grew too fast.

mod sources;

use self::sources::Modules;
use super::Bench;
use super::project::Project;
use super::timing::{SLOW_ROUNDS, heading, memory_row, own_row, write};
use crate::Result;

const CHECK: &[&str] = &["check"];
const BUILD: &[&str] = &["build", "build --release"];
const FIX: &[&str] = &["fix --diff"];

const SERIALIZATION: &str = r#"dependency "serialization" { source = toolchain }"#;
const LINTS: &str = r#"dependency "lints" { source = toolchain }"#;
const CALLERS: &str = r#"dependency "callers" { source = path  path = "../callers" }"#;

struct Shape {
    name: &'static str,
    modules: fn(size: usize) -> Modules,
    commands: &'static [&'static str],
    dependency: &'static str,
    /// What the commands must exit with.
    status: i32,
}

const fn shape(name: &'static str, modules: fn(usize) -> Modules, commands: &'static [&'static str]) -> Shape {
    Shape { name, modules, commands, dependency: "", status: 0 }
}

const SHAPES: &[Shape] = &[
    shape("loops in one function", sources::loops, BUILD),
    shape("live locals", sources::live_locals, BUILD),
    Shape { dependency: SERIALIZATION, ..shape("serialized fields", sources::record_fields, BUILD) },
    shape("fields and variants, each used", sources::used_members, CHECK),
    shape("modules that call earlier ones", sources::calling_modules, CHECK),
    shape("files that extend one type", sources::extensions, CHECK),
    shape("modules behind one facade", sources::facade, CHECK),
    shape("a chain of re-exports", sources::re_export_chain, CHECK),
    shape("imports in one file", sources::item_imports, CHECK),
    shape("importers of one large module", sources::module_imports, CHECK),
    Shape { status: 1, ..shape("files with an error", sources::broken_files, CHECK) },
    Shape { status: 1, ..shape("errors in one file", sources::broken_functions, CHECK) },
    Shape { dependency: CALLERS, ..shape("references asked for by a mod", sources::calling_modules, CHECK) },
    Shape { dependency: LINTS, ..shape("fixes in one file", sources::small_fixes, FIX) },
];

fn write_project<'a>(bench: &'a Bench, shape: &Shape, size: usize) -> Result<Project<'a>> {
    let directory = bench.scratch.join(format!("{} {size}", shape.name));
    write(&directory.join("shape.bproj"), format!("shape {{ name = \"shape\" }}\n{}\n", shape.dependency))?;
    for (module, text) in (shape.modules)(size) {
        write(&directory.join(format!("Src/{module}.bd")), text)?;
    }
    Ok(Project::new(bench, &directory).exiting(shape.status))
}

pub(super) fn run(bench: &Bench) -> Result<()> {
    for (path, text) in sources::CALLERS_MOD {
        write(&bench.scratch.join("callers").join(path), text)?;
    }
    let sizes = [10 * bench.size, bench.size];
    heading(["Shape", &sizes[0].to_string(), &sizes[1].to_string(), "Ratio"]);
    for shape in SHAPES {
        let (large, small) = (write_project(bench, shape, sizes[0])?, write_project(bench, shape, sizes[1])?);
        for command in shape.commands {
            let name = format!("{}: `{command}`", shape.name);
            own_row(&name, large.cold(SLOW_ROUNDS, command)?, small.cold(SLOW_ROUNDS, command)?);
            memory_row("its peak memory", large.cold_memory(command)?, small.cold_memory(command)?);
        }
    }
    Ok(())
}
