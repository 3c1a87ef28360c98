//! How mods are built, stored, checked, wired and shipped. This file holds the projects that those tests share.

mod artifacts;
mod bundles;
mod capabilities;
mod slots;
mod store;

use serde_json::Value;

use crate::support::{Outcome, Project, files_below};

const IMPORTS: &str = "\
use Beskid.Compiler.Collect;
use Beskid.Syntax;
use Core.Results;
";

/// A program that prints what each of these generated functions returns, and whose manifest ends in `blocks`.
fn app(functions: &[&str], blocks: &[String]) -> Project {
    let project = Project::new(&[("Src/Main.bd", &printing(functions))]);
    set_blocks(&project, blocks);
    project
}

fn printing(functions: &[&str]) -> String {
    let lines: String = functions.iter().map(|function| format!("    Output.WriteLine({function}());\n")).collect();
    format!("use Core.Output;\ni32 Main() {{\n{lines}    return 0;\n}}\n")
}

fn set_blocks(project: &Project, blocks: &[String]) {
    let target =
        if blocks.iter().any(|block| block.starts_with("target")) { "" } else { "target \"app\" { kind = App }\n" };
    project.write("app.bproj", format!("app {{ name = \"app\" }}\n{}{target}", blocks.concat()));
}

fn dependency(name: &str, settings: &str) -> String {
    format!("dependency \"{name}\" {{ source = path  path = \"../{name}\"\n  {settings}\n}}\n")
}

fn bind(slot: &str, component: &str) -> String {
    format!("bind \"{slot}\" {{ component = \"{component}\" }}\n")
}

/// A mod beside the project.
fn add_mod(project: &Project, name: &str, capabilities: &str, blocks: &[String], source: &str) {
    let settings = format!("mod {{\n    capabilities = [{capabilities}]\n  }}");
    let manifest = format!("{name} {{\n  name = \"{name}\"\n  version = \"1.0.0\"\n  type = Mod\n  {settings}\n}}\n");
    project.write(&format!("../{name}/{name}.bproj"), manifest + &blocks.concat());
    project.write(&format!("../{name}/Src/Mod.bd"), format!("{IMPORTS}{source}"));
}

/// A library beside the project, whose one module is `module`.
fn add_library(project: &Project, name: &str, blocks: &[String], module: &str, source: &str) {
    project.write(&format!("../{name}/{name}.bproj"), format!("{name} {{ name = \"{name}\" }}\n{}", blocks.concat()));
    project.write(&format!("../{name}/Src/{module}.bd"), source);
}

/// A type that generates the function `function`, which returns the value that `expression` has in the mod.
fn generator(function: &str, expression: &str) -> String {
    format!(
        "pub type {function}Maker : Generator {{
    pub GeneratedSyntaxContribution Generate(GenerationRequest request) {{
        string text = {expression};
        Identifier name = Syntax.Identifier(\"{function}\");
        return GeneratedSyntaxContribution {{ items: [item! {{ pub string $name() {{ return $text; }} }}] }};
    }}
}}
"
    )
}

/// A program that prints `hello`, by way of the mod `greet`.
fn greeting() -> Project {
    let project = app(&["Greeting"], &[dependency("greet", "")]);
    add_mod(&project, "greet", "emit_syntax", &[], &generator("Greeting", "\"hello\""));
    project
}

/// The folders of a mod's artifacts.
fn artifacts_of(project: &Project, name: &str) -> Vec<String> {
    let folder = format!(".beskid/obj/mods/{name}");
    let files = files_below(&project.path(&folder));
    files.iter().filter_map(|file| file.strip_suffix("/mod.o")).map(|inner| format!("{folder}/{inner}")).collect()
}

/// A file of a mod's only artifact.
#[track_caller]
fn artifact_file(project: &Project, name: &str, file: &str) -> String {
    let [folder] = artifacts_of(project, name).try_into().unwrap();
    format!("{folder}/{file}")
}

const DESCRIPTOR: &str = "mod.descriptor.json";

fn descriptor(project: &Project, name: &str) -> Value {
    serde_json::from_str(&project.read(&artifact_file(project, name, DESCRIPTOR))).unwrap()
}

fn edit_descriptor(project: &Project, name: &str, edit: impl FnOnce(&mut Value)) {
    let mut value = descriptor(project, name);
    edit(&mut value);
    project.write(&artifact_file(project, name, DESCRIPTOR), serde_json::to_string_pretty(&value).unwrap());
}

/// The mods that a run compiled.
#[track_caller]
fn built(outcome: &Outcome) -> Vec<String> {
    outcome
        .succeeds()
        .artifacts()
        .into_iter()
        .filter(|artifact| artifact.built)
        .map(|artifact| artifact.package)
        .collect()
}

/// The run stopped before any mod ran, with exactly these errors, in order, each with a way out. An error is given as
/// its code, a part of the line that it points at, and a part of its text.
#[track_caller]
fn assert_refused(project: &Project, outcome: &Outcome, expected: &[(&str, &str, &str)]) {
    let found = outcome.fails().diagnostics();
    let codes: Vec<_> = found.iter().map(|diagnostic| diagnostic.code.as_str()).collect();
    assert_eq!(codes, Vec::from_iter(expected.iter().map(|&(code, ..)| code)), "{outcome}");
    for (diagnostic, (code, place, text)) in found.iter().zip(expected) {
        let file = project.bytes(diagnostic.file.as_ref().unwrap());
        let file = String::from_utf8_lossy(&file);
        let line = file.split('\n').nth(diagnostic.line.unwrap() as usize - 1).unwrap();
        assert!(line.contains(place), "{code} points at `{line}`, not at `{place}`\n{outcome}");
        assert!(diagnostic.text().contains(text), "{code} does not say `{text}`\n{outcome}");
        assert!(diagnostic.help.is_some(), "{code} gives no way out\n{outcome}");
    }
    assert!(!outcome.phases().iter().any(|phase| phase == "mod.collect"), "{outcome}");
}

#[track_caller]
fn assert_check_refuses(project: &Project, expected: &[(&str, &str, &str)]) {
    assert_refused(project, &project.json("check"), expected);
}
