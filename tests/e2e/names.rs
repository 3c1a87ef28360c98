//! A package's names mean the same whoever uses it, and the library's names take none of a program's.

use std::collections::BTreeSet;
use std::fs;

use beskid_syntax::is_name;

use crate::support::{Project, files_below, repository};

/// Calls into much of corelib and the shipped packages, both directly and through generated code.
const WORK: &str = r#"use Collections.Array;
use Collections.List;
use Collections.Map;
use Collections.Set;
use Core.String;

[Serialize]
[Display]
[Clone]
[Equatable]
pub type Hut { string name, Option<i64> beds, List<f64> heights, Map<string, bool> open }

pub unit Show(string text) {
    Core.Output.WriteLine(text);
}

pub unit Run() {
    let open = Map.New<string, bool>().Insert("May", true);
    let hut = Hut { name: "a b", beds: Option::Some(3), heights: List.New<f64>().Push(1.5), open: open };
    Show(hut.ToJson());
    Show(Hut.FromJson(hut.ToJson()).Unwrap().Clone().Display());
    Show(String.Join(Array.Sort(String.Split("c a b", " ")), "+"));
    Show("${Set.New<i64>().Add(1).Add(1).Count()} ${Core.Text.Numbers.ParseI64("12").Unwrap()}");
    Show(Core.Encoding.Utf8.DecodeFromBytes(Core.Encoding.Hex.EncodeToBytes(Core.Path.FileName("a/b.c")).Unwrap()).Unwrap());
}
"#;

const MAIN: &str = r#"[Serialize]
[Display]
[Clone]
[Equatable]
enum Walk9 { Short9, Long9(string[] stops, Option<i32> days) }

unit Main() {
    Work9.Run();
    let walk = Walk9::Long9(["x"], Option::Some(2));
    Work9.Show(walk.ToJson() + Walk9.FromJson(walk.ToJson()).Unwrap().Clone().Display());
}
"#;

/// The words that start with a capital in the code and the paths of `sdk/` and `mods/`. All that they declare is there.
fn toolchain_names() -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for directory in ["sdk", "mods"].map(|name| repository().join(name)) {
        for path in files_below(&directory).iter().filter(|path| path.ends_with(".bd") && path.contains("/Src/")) {
            let text = fs::read_to_string(directory.join(path)).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//")).chain([path.as_str()]);
            let words = code.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
            names.extend(words.filter(|word| is_name(word) && word.starts_with(char::is_uppercase)).map(str::to_owned));
        }
    }
    names
}

#[test]
fn a_program_may_declare_every_name_of_the_toolchain() {
    let dependencies =
        "dependency \"serialization\" { source = toolchain }\ndependency \"derive\" { source = toolchain }\n";
    let project = Project::new(&[
        ("app.bproj", "app { name = \"app\" }\ndependency \"work\" { source = path  path = \"../work\" }\n"),
        ("Src/Main.bd", MAIN),
        ("../work/work.bproj", &format!("work {{ name = \"work\" }}\n{dependencies}")),
        ("../work/Src/Work9.bd", WORK),
    ]);
    let expected = project.run("run").succeeds().stdout.clone();
    assert_eq!(expected.lines().count(), 6);

    let mut names = toolchain_names();
    assert!(names.len() > 1000 && names.contains("Split") && names.contains("JsonWriter"));
    names.retain(|name| !["Main", "This"].contains(&name.as_str()));
    // Functions with a type parameter are checked but not compiled, which keeps this test quick.
    let each = |line: &dyn Fn(&str) -> String| names.iter().map(|name| line(name) + "\n").collect::<String>();

    // `Main` itself calls `Unwrap`, and there its own method would rightly win.
    let methods = each(&|name| if name == "Unwrap" { String::new() } else { format!("pub unit {name}<Z9>() {{}}") });
    let receivers = ["string", "i64", "T[]", "Option<T>", "Collections.List<T>", "Json.JsonWriter", "Json.JsonReader"];
    let block = |receiver: &str| {
        format!("impl{} {receiver} {{\n{methods}}}\n", if receiver.contains('T') { "<T>" } else { "" })
    };
    project.write("Src/Methods9.bd", receivers.map(block).concat());
    project.run("run").succeeds().prints(&expected);
    project.remove("Src/Methods9.bd");

    let items = each(&|name| format!("pub type {name} {{}}\npub unit {name}<Z9>() {{}}\npub mod {name} {{}}"));
    for name in &names {
        let is_parent = ["Core", "Collections", "Json", "Derive"].contains(&name.as_str());
        project.write(&format!("Src/{name}.bd"), if is_parent { &items } else { "" });
    }
    project.run("run").succeeds().prints(&expected);
}

/// The module `L{index}` has `source(index)`, and `Main` prints `result` after `use L{last}`.
#[track_caller]
fn assert_layers(count: usize, source: impl Fn(usize) -> String, result: &str, expected: &str) {
    let project =
        Project::program(&format!("use L{};\nunit Main() {{ Core.Output.Write(\"${{{result}}}\"); }}\n", count - 1));
    for index in 0..count {
        project.write(&format!("Src/L{index}.bd"), source(index));
    }
    project.run("run").succeeds().prints(expected);
}

#[test]
fn items_are_re_exported_through_many_layers() {
    let line = |layer: usize, index: usize| match layer {
        0 => format!("pub i64 F{index}() {{ return {index}; }}\n"),
        _ => format!("pub use L{}.F{index};\n", layer - 1),
    };
    assert_layers(30, |layer| (0..100).map(|index| line(layer, index)).collect(), "F99()", "99");
}

#[test]
fn modules_and_items_are_re_exported_in_a_ring() {
    let source = |index: usize| {
        let (next, far) = ((index + 1) % 200, (index + 100) % 200);
        format!("pub use L{next};\npub use L{next}.F{far} as Far{index};\npub i64 F{index}() {{ return {index}; }}\n")
    };
    assert_layers(200, source, "F150() + Far7()", "257");
}

#[test]
fn a_misspelt_name_gets_a_suggestion_among_thousands() {
    let functions: String = (0..2000).map(|index| format!("pub unit Step{index}Done() {{}}\n")).collect();
    let project = Project::program(&format!("unit Main() {{\nXtep1234Done();\nStep777Dome();\n}}\n{functions}"));
    project.run("check").fails().says("did you mean `Step1234Done`?").says("did you mean `Step777Done`?");
}

#[test]
fn generated_methods_of_one_name_stay_apart_in_a_warm_build() {
    let project = Project::fixture("run/names/generated_blocks");
    let main = |pet: &str| {
        format!(
            "unit Main() {{\nResult<Pets.{pet}, string> pet = Result::Error(\"\");\nCore.Output.Write(pet.Label());\n}}\n"
        )
    };
    for pet in ["Cat", "Dog"] {
        project.write("Src/Main.bd", main(pet)).run("run").succeeds().prints(pet);
    }
}
