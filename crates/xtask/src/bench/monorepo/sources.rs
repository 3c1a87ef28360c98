//! The monorepo's files, in Beskid and in Go.
//!
//! Every Beskid package uses three mods. The Go program serializes and compares by reflection, so it runs no plug-in.

use super::model::{EditCounts, Loop, MODULUS, Module, package_of};

/// Paths and their texts.
pub(super) type Files = Vec<(String, String)>;

fn each<T>(items: impl IntoIterator<Item = T>, text: impl FnMut(T) -> String) -> String {
    items.into_iter().map(text).collect()
}

/// Only the module that is edited has `edits`, and the function `Marker`, which counts the edits of its own body.
pub(super) fn module(module: &Module, edits: Option<&EditCounts>) -> Files {
    let (number, package) = (module.number, package_of(module.number));
    vec![
        (beskid_file(number), beskid_module(module, edits)),
        (format!("go/layer{package}/part{number}.go"), go_module(module, edits)),
    ]
}

pub(super) fn beskid_file(module: usize) -> String {
    format!("beskid/layer{0}/Src/Layer{0}/Part{module}.bd", package_of(module))
}

fn beskid_path(module: usize) -> String {
    format!("Layer{}.Part{module}", package_of(module))
}

fn beskid_module(module: &Module, edits: Option<&EditCounts>) -> String {
    let number = module.number;
    let uses = || module.uses.iter().map(|&used| beskid_path(used)).enumerate();
    let fields = each(0..edits.map_or(0, |edits| edits.fields), |index| format!("    i64 extra{index},\n"));
    let values = each(0..edits.map_or(0, |edits| edits.fields), |index| format!(", extra{index}: 0"));
    let loops = each(module.loops.iter().enumerate(), |(index, Loop { turns, factor, divisor })| {
        format!(
            "
pub i64 Step{index}(i64 seed) {{
    mut i64 total = seed;
    for turn in range(0, {turns}) {{
        if total % {divisor} == 0 {{
            total = total / {divisor} + turn;
        }} else if total % 2 == 0 {{
            total = (total * {factor} + 1) % {MODULUS};
        }} else {{
            total = (total + turn * {factor}) % {MODULUS};
        }}
    }}
    return total;
}}
"
        )
    });
    let users = each(uses(), |(index, path)| {
        format!("\npub i64 Weigh{index}({path}.Order order) {{\n    return {path}.Step0(order.id);\n}}\n")
    });
    let loop_calls = each(0..module.loops.len(), |index| format!("    total = Step{index}(total);\n"));
    let user_calls = each(uses(), |(index, path)| {
        format!("    total = (total + Weigh{index}({path}.Make(total, 0))) % {MODULUS};\n")
    });
    let edited = each(edits, |edits| {
        let added = each(0..edits.functions, |index| format!("\npub i64 Extra{index}() {{\n    return {index};\n}}\n"));
        format!("\npub i64 Marker() {{\n    return {};\n}}\n{added}", edits.bodies)
    });
    format!(
        r#"use Core.String;

[Serialize]
[Equatable]
pub type Order {{
    i64 id,
    string name,
    i64[] amounts,
    bool open,
{fields}}}

pub Order Make(i64 id, i64 amount) {{
    return Order {{ id: id, name: "Part{number}", amounts: [amount, 2], open: true{values} }};
}}
{loops}{users}
pub i64 Run(i64 seed) {{
    mut i64 total = seed;
{loop_calls}{user_calls}    string text = Make(total, seed).ToJson();
    Order back = Order.FromJson(text).Unwrap();
    return back.Equals(Make(total, seed)) ? back.id + String.Len(text) : -1;
}}
{edited}"#
    )
}

/// A Go package is one namespace, so each name ends in the number of its module.
fn go_module(module: &Module, edits: Option<&EditCounts>) -> String {
    let (n, package) = (module.number, package_of(module.number));
    let qualifier = |used| if package_of(used) == package { String::new() } else { format!("layer{}.", package - 1) };
    let uses = || module.uses.iter().enumerate().map(|(index, &used)| (index, qualifier(used), used));
    let uses_package_below = module.uses.iter().any(|&used| package_of(used) != package);
    let import = if uses_package_below { format!("\t\"monorepo/layer{}\"\n", package - 1) } else { String::new() };
    let fields = each(0..edits.map_or(0, |edits| edits.fields), |index| {
        format!("\tExtra{index} int64 `json:\"extra{index}\"`\n")
    });
    let loops = each(module.loops.iter().enumerate(), |(index, Loop { turns, factor, divisor })| {
        format!(
            "
func Step{index}_{n}(seed int64) int64 {{
\ttotal := seed
\tfor turn := int64(0); turn < {turns}; turn++ {{
\t\tif total%{divisor} == 0 {{
\t\t\ttotal = total/{divisor} + turn
\t\t}} else if total%2 == 0 {{
\t\t\ttotal = (total*{factor} + 1) % {MODULUS}
\t\t}} else {{
\t\t\ttotal = (total + turn*{factor}) % {MODULUS}
\t\t}}
\t}}
\treturn total
}}
"
        )
    });
    let users = each(uses(), |(index, from, used)| {
        format!(
            "\nfunc Weigh{index}_{n}(order {from}Order_{used}) int64 {{\n\treturn {from}Step0_{used}(order.Id)\n}}\n"
        )
    });
    let loop_calls = each(0..module.loops.len(), |index| format!("\ttotal = Step{index}_{n}(total)\n"));
    let user_calls = each(uses(), |(index, from, used)| {
        format!("\ttotal = (total + Weigh{index}_{n}({from}Make_{used}(total, 0))) % {MODULUS}\n")
    });
    let edited = each(edits, |edits| {
        let added = each(0..edits.functions, |index| format!("\nfunc Extra{index}() int64 {{\n\treturn {index}\n}}\n"));
        format!("\nfunc Marker() int64 {{\n\treturn {}\n}}\n{added}", edits.bodies)
    });
    format!(
        "package layer{package}

import (
\t\"encoding/json\"
\t\"reflect\"
{import})

type Order_{n} struct {{
\tId int64 `json:\"id\"`
\tName string `json:\"name\"`
\tAmounts []int64 `json:\"amounts\"`
\tOpen bool `json:\"open\"`
{fields}}}

func Make_{n}(id int64, amount int64) Order_{n} {{
\treturn Order_{n}{{Id: id, Name: \"Part{n}\", Amounts: []int64{{amount, 2}}, Open: true}}
}}
{loops}{users}
func Run_{n}(seed int64) int64 {{
\ttotal := seed
{loop_calls}{user_calls}\ttext, _ := json.Marshal(Make_{n}(total, seed))
\tvar back Order_{n}
\tif json.Unmarshal(text, &back) != nil || !reflect.DeepEqual(back, Make_{n}(total, seed)) {{
\t\treturn -1
\t}}
\treturn back.Id + int64(len(text))
}}
{edited}"
    )
}

fn manifest(name: &str, layers: impl IntoIterator<Item = usize>) -> (String, String) {
    let mods =
        each(["serialization", "derive", "lints"], |id| format!("dependency \"{id}\" {{ source = toolchain }}\n"));
    let layers = each(layers, |n| format!("dependency \"layer{n}\" {{ source = path  path = \"../layer{n}\" }}\n"));
    let text = format!("{name} {{\n  name = \"{name}\"\n  version = \"0.1.0\"\n}}\n{mods}{layers}");
    (format!("beskid/{name}/{name}.bproj"), text)
}

/// A package's manifest, and its function that adds up the results of its modules.
pub(super) fn package(package: usize, modules: &[Module]) -> Files {
    let numbers = || modules.iter().map(|module| module.number);
    let calls = each(numbers(), |n| format!("    total += {}.Run({n});\n", beskid_path(n)));
    let go_calls = each(numbers(), |n| format!("\ttotal += Run_{n}({n})\n"));
    vec![
        manifest(&format!("layer{package}"), package.checked_sub(1)),
        (
            format!("beskid/layer{package}/Src/Layer{package}/All.bd"),
            format!("pub i64 Run() {{\n    mut i64 total = 0;\n{calls}    return total;\n}}\n"),
        ),
        (
            format!("go/layer{package}/all.go"),
            format!("package layer{package}\n\nfunc Run() (total int64) {{\n{go_calls}\treturn\n}}\n"),
        ),
    ]
}

/// The program's entry point, which prints the sum of each package and then the marker.
pub(super) fn application(packages: usize) -> Files {
    let prints = each(0..packages, |n| format!("    Output.WriteLine(\"${{Layer{n}.All.Run()}}\");\n"));
    let marker = "    Output.WriteLine(\"${Layer0.Part0.Marker()}\");\n";
    let go_imports = each(0..packages, |n| format!("\t\"monorepo/layer{n}\"\n"));
    let go_prints = each(0..packages, |n| format!("\tfmt.Println(layer{n}.Run())\n"));
    let go_main = format!("func main() {{\n{go_prints}\tfmt.Println(layer0.Marker())\n}}\n");
    vec![
        manifest("app", 0..packages),
        ("beskid/app/Src/Main.bd".into(), format!("use Core.Output;\n\nunit Main() {{\n{prints}{marker}}}\n")),
        ("go/go.mod".into(), "module monorepo\n\ngo 1.19\n".into()),
        ("go/main.go".into(), format!("package main\n\nimport (\n\t\"fmt\"\n{go_imports})\n\n{go_main}")),
    ]
}

/// One more module in the first package.
pub(super) fn added_file(n: usize) -> Files {
    vec![
        (format!("beskid/layer0/Src/Layer0/Added{n}.bd"), format!("pub i64 Added() {{\n    return {n};\n}}\n")),
        (format!("go/layer0/added{n}.go"), format!("package layer0\n\nfunc Added{n}() int64 {{\n\treturn {n}\n}}\n")),
    ]
}
