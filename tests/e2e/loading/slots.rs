//! Mods that use each other through roles and slots.

use super::capabilities::COSINE;
use super::*;

const ROLES: &str = "
pub type Style { string suffix }
pub contract Naming { string Rename(string name); }
pub contract Codec { Style Preferred(); }
";

const THROUGH: &str = "
use Roles;
string Through(CollectRequest context, string slot) {
    return match context.Dependency<Naming>(slot) {
        Result::Ok(naming) => naming.Rename(\"x\"),
        Result::Error(_) => \"no ${slot}\",
    };
}
";

/// Adds a mod that depends on the library of roles, and that library.
pub(super) fn add_role_user(project: &Project, name: &str, capabilities: &str, types: &[String]) {
    add_library(project, "roles", &[], "Roles", ROLES);
    add_mod(project, name, capabilities, &[dependency("roles", "")], &(THROUGH.to_owned() + &types.concat()));
}

/// A generator whose function returns what the `Naming` in `slot` makes of `x`.
pub(super) fn consumer(function: &str, slot: &str) -> String {
    format!("[Depends(Naming: \"{slot}\")]\n{}", generator(function, &format!("Through(request.context, \"{slot}\")")))
}

/// A `Naming` that gives the value of `expression`.
pub(super) fn naming(name: &str, expression: &str) -> String {
    format!(
        "[Component]\npub type {name} : Naming {{\n    pub string Rename(string name) {{ return {expression}; }}\n}}\n"
    )
}

/// A `Naming` that needs another, and puts its own option `mark` after what that one gives.
fn decorator(name: &str, slot: &str) -> String {
    format!(
        "[Component]
        [Depends(Naming: \"{slot}\")]
        pub type {name} : Naming {{
            CollectRequest context,
            pub string Rename(string name) {{
                string mark = match context.Option(\"mark\") {{ Option::Some(mark) => mark, Option::None => \"\" }};
                return Through(context, \"{slot}\") + mark;
            }}
        }}
        pub type {name}Factory : ModFactory<{name}> {{
            pub {name} Create(CollectRequest request) {{ return {name} {{ context: request }}; }}
        }}\n"
    )
}

/// Prints through the slots `fields` and `types`, which `bindings` may fill from the mod `casing`.
fn wired(bindings: &[(&str, &str)]) -> Project {
    let project = app(&["Fields", "Types"], &[]);
    add_role_user(&project, "emit", "emit_syntax", &[consumer("Fields", "fields"), consumer("Types", "types")]);
    let codec = "[Component] pub type Json : Codec { pub Style Preferred() { return Style { suffix: \"\" }; } }\n";
    let components = [
        naming("Loud", "name + \"!\""),
        naming("Shy", "name + \"?\""),
        decorator("Marked", "inner"),
        decorator("Wrapped", "fields"),
        codec.to_owned(),
    ];
    add_role_user(&project, "casing", "", &components);
    rebind(&project, bindings);
    project
}

fn rebind(project: &Project, bindings: &[(&str, &str)]) {
    let dependencies =
        [dependency("emit", "options { mark = wrong }"), dependency("casing", "options { mark = \"*\" }")];
    let bindings = bindings.iter().map(|(slot, component)| bind(slot, component));
    set_blocks(project, &Vec::from_iter(dependencies.into_iter().chain(bindings)));
}

fn reran(project: &Project) -> Vec<String> {
    let calls = project.json("check").succeeds().invocations();
    calls.into_iter().filter(|call| !call.cached).map(|call| call.type_id).collect()
}

#[test]
fn slots_of_one_role_stay_distinct_and_a_change_reruns_only_its_consumers() {
    let project = wired(&[("fields", "casing.Loud"), ("types", "casing.Shy")]);
    project.run("run").succeeds().prints("x!\nx?\n");
    project
        .run("mod list")
        .says("\"fields\" : Roles.Naming = casing.Loud")
        .says("\"inner\" : Roles.Naming = (not bound)");

    rebind(&project, &[("fields", "casing.Loud"), ("types", "casing.Marked"), ("inner", "casing.Shy")]);
    assert_eq!(reran(&project), ["emit.TypesMaker"]);
    project.run("run").prints("x!\nx?*\n");

    project.replace("../casing/Src/Mod.bd", "\"!\"", "\"!!\"").run("run").prints("x!!\nx?*\n");
}

#[test]
fn all_wiring_errors_come_in_one_run() {
    let _provoked = crate::support::provokes(&["E1859", "E1868", "E1869"]);
    let bindings = [("fields", "casing.Marked"), ("inner", "casing.Wrapped"), ("spare", "casing.Lout")];
    let project = wired(&bindings);
    let cycle = "`casing.Marked` needs `casing.Wrapped` in slot `inner`, which needs `casing.Marked` in slot `fields`";
    let unbound = "`emit.TypesMaker` needs the role `Roles.Naming` in slot `types`";
    let errors = [
        ("E1859", "bind \"fields\"", cycle),
        ("E1868", "dependency \"emit\"", unbound),
        ("E1870", "bind \"spare\"", "did you mean `casing.Loud`?"),
    ];
    assert_check_refuses(&project, &errors);

    rebind(&project, &[("fields", "casing.Marked"), ("types", "casing.Json")]);
    let mismatch = format!("{unbound}, but it is bound to `casing.Json`, which provides `Roles.Codec`");
    let inner = "`casing.Marked` needs the role `Roles.Naming` in slot `inner`";
    assert_check_refuses(
        &project,
        &[("E1868", "dependency \"casing\"", inner), ("E1869", "bind \"types\"", &mismatch)],
    );
}

#[test]
fn a_role_must_agree_in_every_type_that_it_reaches() {
    let project = app(&["Suffix"], &[dependency("emit", ""), dependency("wire", ""), bind("wire", "wire.Json")]);
    let consumer = format!("[Depends(Codec: \"wire\")]\n{}", generator("Suffix", "\"\""));
    add_role_user(&project, "emit", "emit_syntax", &[consumer]);
    let codec = "[Component] pub type Json : Roles.Codec { pub Roles.Style Preferred() { return this.Preferred(); } }";
    add_mod(&project, "wire", "", &[dependency("roles2", "")], codec);

    let unrelated_change = format!("// Another copy.\n{ROLES}pub type Extra {{ i64 count }}");
    add_library(&project, "roles2", &[], "Roles", &unrelated_change);
    project.json("check").reports(&[]);

    project.replace("../roles2/Src/Roles.bd", "string suffix", "i64 suffix");
    assert_check_refuses(&project, &[("E1869", "bind \"wire\"", "another version of that role")]);
}

#[test]
fn an_unknown_role_is_an_error_in_the_mod_that_lists_those_in_scope() {
    let project = wired(&[]);
    let outcome = project
        .replace("../emit/Src/Mod.bd", "Depends(Naming: \"types\")", "Depends(Nameing: \"types\")")
        .json("check");
    let error = &outcome.fails().diagnostics()[0];
    assert_eq!(error.file.as_deref(), Some("../emit/Src/Mod.bd"), "{outcome}");
    assert!(["Nameing", "Naming", "Codec"].iter().all(|name| error.text().contains(name)), "{outcome}");
}

#[test]
fn asking_for_the_wrong_slot_or_type_is_an_error_value() {
    let project = app(&["Answers"], &[dependency("emit", ""), bind("own", "emit.Plain"), bind("other", "emit.Plain")]);
    let ask = "string Ask<T>(CollectRequest context, string slot) {
        return match context.Dependency<T>(slot) {
            Result::Ok(_) => \"found\",
            Result::Error(DependencyError::NotBound(name)) => \"${name} unbound\",
            Result::Error(DependencyError::TypeMismatch(name, expected)) => \"${name} is no ${expected}\",
            _ => \"\",
        };
    }\n";
    let asked = [("Naming", "own"), ("Plain", "own"), ("Codec", "own"), ("Naming", "other")];
    let answers =
        asked.map(|(wanted, slot)| format!("Ask<{wanted}>(request.context, \"{slot}\")")).join(" + \", \" + ");
    let consumer = format!("[Depends(Naming: \"own\")]\n{}", generator("Answers", &answers));
    add_role_user(&project, "emit", "emit_syntax", &[ask.to_owned(), naming("Plain", "name"), consumer]);
    project.run("run").succeeds().prints("found, found, own is no Roles.Codec, other unbound\n");
}

#[test]
fn a_target_overrides_the_project_which_overrides_dependencies() {
    let project = wired(&[("types", "casing.Shy")]);
    for (library, component) in [("left", "casing.Loud"), ("right", "casing.Shy")] {
        add_library(&project, library, &[bind("fields", component)], library, "");
    }
    project.append("app.bproj", &dependency("left", "")).run("run").prints("x!\nx?\n");

    project.append("app.bproj", &dependency("right", ""));
    assert_check_refuses(
        &project,
        &[("E1870", "casing.Shy", "`casing.Loud` by `left`, and to `casing.Shy` by `right`")],
    );

    project.append("app.bproj", &bind("fields", "casing.Shy")).run("run").prints("x?\nx?\n");
    project.replace("app.bproj", "kind = App", &format!("kind = App {}", bind("types", "casing.Loud")));
    project.run("run").prints("x?\nx!\n");
}

#[test]
fn a_provider_cannot_lend_its_consumer_a_capability() {
    let project = wired(&[("fields", "casing.Loud"), ("types", "casing.Loud")]);
    let reader = naming("Reader", "Beskid.Compiler.Sources.List(\"Src\")[0]");
    add_role_user(&project, "casing", "read_project_sources", &[naming("Loud", "name + \"!\""), reader]);
    project.run("run").succeeds().prints("x!\nx!\n");

    rebind(&project, &[("fields", "casing.Loud"), ("types", "casing.Reader")]);
    let lent = "`emit.TypesMaker` uses `casing.Reader` through slot `types`, which needs the capability `read_project_sources`";
    assert_check_refuses(&project, &[("E1831", "capabilities = [emit_syntax]", lent)]);

    project.replace("../emit/emit.bproj", "emit_syntax", "emit_syntax, read_project_sources");
    project.run("run").succeeds().prints("x!\nSrc/Main.bd\n");
    project.replace("app.bproj", "options { mark = \"*\" }", "deny = [read_project_sources]");
    assert_check_refuses(&project, &[("E1831", "deny", "mod `casing` needs")]);
}

#[test]
fn a_provider_runs_outside_the_sandbox_only_if_that_is_allowed_for_it() {
    let blocks = |casing| {
        [dependency("emit", "allow = [extern_ffi]"), dependency("casing", casing), bind("fields", "casing.Loud")]
    };
    let project = app(&["Fields"], &blocks(""));
    add_role_user(&project, "emit", "emit_syntax, extern_ffi", &[consumer("Fields", "fields"), COSINE.to_owned()]);
    add_role_user(&project, "casing", "", &[naming("Loud", "name + \"!\"")]);
    assert_check_refuses(&project, &[("E1831", "dependency \"casing\"", "would run without a sandbox")]);

    set_blocks(&project, &blocks("allow = [extern_ffi]"));
    project.run("run").succeeds().prints("x!\n");
}

pub(super) fn two_targets() -> Project {
    Project::fixture("run/two_targets")
}

#[test]
fn each_target_builds_alone() {
    let project = two_targets();
    let targets = [
        ("server", &["emit", "sql"][..], "tables\n", "SqlTables", "MemoryMaps"),
        ("client", &["memory"], "maps\n", "MemoryMaps", "SqlTables"),
    ];
    for (target, mods, output, own, other) in targets {
        assert_eq!(built(&project.json(&format!("build --target {target} --output {target}"))), mods);
        project.tool(project.path(target)).run().succeeds().prints(output);
        let symbols = project.tool("nm").arguments([target]).run();
        assert!(symbols.stdout.contains(own) && !symbols.stdout.contains(other), "{symbols}");
    }
}
