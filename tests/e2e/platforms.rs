//! Building for the other processor, and on it. The ignored tests need cross tools, and `cargo xtask cross-test`
//! runs them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs};

use beskid_codegen::Target;

use crate::support::{OTHER_TARGET, Project};

const MAIN: &str = "use Core.Output;

[Describe]
[Serialize]
type Hut { string name, f64 height }

unit Main() {
    Hut hut = Hut { name: \"Rysy\", height: 2250.5 };
    Output.WriteLine(hut.Describe());
    Output.WriteLine(hut.ToJson());
}
";
const PRINTED: &str = "Hut name=Rysy height=2250.5\n{\"name\":\"Rysy\",\"height\":2250.5}\n";

fn with_mods() -> Project {
    let project = Project::program(MAIN);
    project.copy("fixtures/mods/describe", "describe");
    project.append("app.bproj", "dependency \"describe\" { source = path path = \"describe\" }\n");
    project.append("app.bproj", "dependency \"serialization\" { source = toolchain }\n");
    project
}

fn with_bundle(bundle: &[u8]) -> Project {
    let project = Project::program(MAIN);
    project.write("team.bmod", bundle);
    project.append("app.bproj", "dependency \"team\" { source = bundle path = \"team.bmod\" }\n");
    project
}

#[test]
fn a_compiler_without_the_other_runtime_says_how_to_get_it() {
    if beskid_linker::Runtime::of(OTHER_TARGET.arch()).is_some() {
        return;
    }
    let _provoked = crate::support::provokes(&["E9030"]);
    let (project, triple) = (Project::program("unit Main() {}\n"), OTHER_TARGET.triple());
    let outcome = project.json(&format!("build --target-triple {triple}"));
    outcome.fails().reports(&["E9030"]).says(&format!("rustup target add {triple}")).says("BESKID_CROSS_RUSTC");
    assert!(!project.exists(".beskid/bin"));

    project.run(&format!("build --kind object --target-triple {triple}")).succeeds();
    assert!(project.exists(".beskid/bin/debug/app.o"));
}

#[test]
#[ignore = "needs both runtimes, and an emulator"]
fn builds_that_alternate_between_triples_equal_clean_ones() {
    let (warm, other_default) = (with_mods(), format!(".beskid/bin/{}/debug/app", OTHER_TARGET.triple()));
    let build = |project: &Project, target: Target, flags: &str| {
        project.run(&format!("build --target-triple {} {flags}", target.triple())).succeeds();
    };
    for name in ["Rysy", "Gerlach"] {
        let source = MAIN.replace("Rysy", name);
        warm.write("Src/Main.bd", &source);
        let clean = Target::ALL.map(|target| {
            let project = with_mods();
            project.write("Src/Main.bd", &source);
            build(&project, target, "--output built");
            (target, project.bytes("built"))
        });
        for (target, expected) in clean.iter().chain(&clean) {
            build(&warm, *target, "--output built");
            assert!(warm.bytes("built") == *expected, "{name} for {target:?} differs from a clean build");
        }
        Target::ALL.into_iter().for_each(|target| build(&warm, target, ""));
        let printed = PRINTED.replace("Rysy", name);
        warm.tool(warm.path(".beskid/bin/debug/app")).run().succeeds().prints(&printed);
        warm.executable(&other_default).run().succeeds().prints(&printed);
    }
}

/// The folder that the first machine fills, and the second is given a copy of.
fn exchange() -> PathBuf {
    env::var_os("BESKID_TEST_EXCHANGE").expect("`cargo xtask cross-test --system` names the folder").into()
}

/// What must not depend on the machine that builds, by the name of its file in the exchange.
fn results_with(bundle: &[u8]) -> BTreeMap<&'static str, Vec<u8>> {
    let project = with_bundle(bundle);
    let outcome = project.run("run --no-mod-build --timings");
    outcome.succeeds().prints(PRINTED);
    let table = outcome.stderr.lines().skip_while(|line| !line.contains("output nodes")).skip(1);
    // The last column is the time.
    let without_time = |row: &str| Vec::from_iter(row.split_whitespace()).split_last().unwrap().1.join(" ");
    let steps: Vec<_> = table.take_while(|row| !row.is_empty()).map(without_time).collect();
    assert!(steps.iter().any(|row| row.starts_with("describe.Describer Generator 1 0 ")), "{outcome}");

    let expanded = project.run("expand --no-mod-build");
    expanded.succeeds().says("pub string Describe()");
    let mut results = BTreeMap::from([("steps", steps.join("\n").into()), ("expanded", expanded.stdout.into())]);
    project.run("build --no-mod-build --output built --target-triple aarch64-unknown-linux-gnu").succeeds();
    results.insert("executable", project.bytes("built"));
    results
}

#[test]
#[ignore = "the first half of a test on two machines"]
fn one_machine_packs_a_bundle() {
    let origin = with_mods();
    let triples = Target::ALL.map(|target| format!("--target-triple {}", target.triple())).join(" ");
    origin.run(&format!("mod pack --no-sources --output team.bmod {triples}")).succeeds();
    let bundle = origin.bytes("team.bmod");
    for (name, bytes) in results_with(&bundle).into_iter().chain([("team.bmod", bundle)]) {
        fs::write(exchange().join(name), bytes).unwrap();
    }
}

#[test]
#[ignore = "the second half of a test on two machines"]
fn another_machine_gets_the_same_results_from_it() {
    let read = |name| fs::read(exchange().join(name)).unwrap();
    for (name, bytes) in results_with(&read("team.bmod")) {
        match str::from_utf8(&bytes) {
            Ok(text) => assert_eq!(text, String::from_utf8_lossy(&read(name)), "{name}"),
            Err(_) => assert!(bytes == read(name), "the {name} differs"),
        }
    }
}
