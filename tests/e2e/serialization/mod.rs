//! The `serialization` package. Its own tests are in `mods/serialization/Tests`.

mod differential;
mod model;

use crate::support::Project;

fn program(main: &str) -> Project {
    let project = Project::program(main);
    project.append("app.bproj", "dependency \"serialization\" { source = toolchain }\n");
    project
}

const TRAIL: &str = r#"
    [Serialize] type Trail { i32 maxSlope, i32 rest_stops, [SerializeField(Name: "AS_IS")] Grade hardestPart }
    [Serialize] enum Grade { VerySteep }
    unit Main() {
        string text = Trail { maxSlope: 1, rest_stops: 2, hardestPart: Grade::VerySteep }.ToJson();
        Core.Output.Write(Trail.FromJson(text).Unwrap().ToJson());
    }
"#;

fn trail(first: &str, second: &str) -> String {
    format!(r#"{{"{first}":1,"{second}":2,"AS_IS":"VerySteep"}}"#)
}

#[test]
fn a_binding_chooses_the_field_names() {
    let project = program(TRAIL);
    project.run("run").succeeds().prints(&trail("maxSlope", "rest_stops"));
    let unbound = project.read("app.bproj");
    for (component, first, second) in [
        ("SnakeCase", "max_slope", "rest_stops"),
        ("CamelCase", "maxSlope", "restStops"),
        ("KebabCase", "max-slope", "rest-stops"),
    ] {
        project.write("app.bproj", format!("{unbound}bind \"fields\" {{ component = \"casing.{component}\" }}\n"));
        project.run("run").succeeds().prints(&trail(first, second));
    }
}

/// Users have stored these names, so they stay although the three treat the underscore differently.
#[test]
fn each_casing_keeps_its_way_with_a_leading_underscore() {
    let project =
        program("[Serialize] type Row { i32 _rowId } unit Main() { Core.Output.Write(Row { _rowId: 1 }.ToJson()); }");
    let unbound = project.read("app.bproj");
    for (component, key) in [("SnakeCase", "_row_id"), ("CamelCase", "rowId"), ("KebabCase", "-row-id")] {
        project.write("app.bproj", format!("{unbound}bind \"fields\" {{ component = \"casing.{component}\" }}\n"));
        project.run("run").succeeds().prints(&format!(r#"{{"{key}":1}}"#));
    }
}

#[test]
fn a_project_can_bind_a_naming_of_its_own() {
    let project = program(TRAIL);
    let manifest =
        "loud { name = \"loud\" version = \"0.1.0\" type = Mod }\ndependency \"naming\" { source = toolchain }";
    let component = "use Naming;
        [Component] pub type Shout : Naming { pub string Rename(string written) => Core.String.ToUpper(written); }";
    project.write("../loud/loud.bproj", manifest).write("../loud/Src/Shout.bd", component);
    project.append("app.bproj", "dependency \"loud\" { source = path path = \"../loud\" }\n");
    project.append("app.bproj", "bind \"fields\" { component = \"loud.Shout\" }\n");
    project.run("run").succeeds().prints(&trail("MAXSLOPE", "REST_STOPS"));
}

#[test]
fn editing_a_type_in_a_cycle_reaches_its_holders() {
    let project = program(
        "[Serialize] type Folder { Entry[] entries }
        [Serialize] type Entry { Option<Folder> nested }
        unit Main() { Core.Output.Write(Folder.FromJson(\"{\\\"entries\\\":[{}]}\").Unwrap().ToJson()); }",
    );
    project.run("run").succeeds().prints(r#"{"entries":[{"nested":null}]}"#);
    project.replace("Src/Main.bd", "> nested", "> inner");
    project.run("run").succeeds().prints(r#"{"entries":[{"inner":null}]}"#);
    project.replace("Src/Main.bd", "[Serialize] type Entry", "type Entry");
    project.json("check").reports(&["Src/Main.bd:1: SER001"]);
}
