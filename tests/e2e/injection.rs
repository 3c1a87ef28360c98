//! Dependency injection across edits, at a large size, and through `expand --out`.

use std::fmt::Write;

use crate::support::{Project, repository};

#[test]
fn a_host_that_is_never_launched_is_an_error_only_in_a_program() {
    let project = Project::program("host App() {}\n\nunit Main() {}\n");
    project.json("check").reports(&["Src/Main.bd:1: E1701"]);
    project.replace("app.bproj", "kind = App", "kind = Lib").json("check").succeeds();
}

#[test]
fn an_edit_to_a_service_or_a_base_rewires_the_launch() {
    let project = Project::program("unit Main() {\n    launch Hosts.App();\n}\n");
    project.write("Src/Hosts.bd", "pub host App() : Bases.Base {\n    startup(Parts.Car car) { car.Go(); }\n}\n");
    project.write("Src/Bases.bd", "pub host Base() {\n    registry { Parts.Car; }\n}\n");
    project.write("Src/Parts.bd", "pub type Car {\n    pub unit Go() => Core.Output.Write(\"go\");\n}\n");
    project.write("Src/Motors.bd", "pub type Motor { i64 power = 3 }\n");
    project.run("run").succeeds().prints("go");

    project.replace("Src/Parts.bd", "Car {\n", "Car {\n    inject Motors.Motor motor,\n");
    project.json("check").reports(&["Src/Parts.bd:2: E1704"]);
    project.replace("Src/Parts.bd", "pub type Car", "pub type Wheel {}\npub type Car");
    project.json("check").reports(&["Src/Parts.bd:3: E1704"]);

    project.replace("Src/Bases.bd", "Parts.Car;", "Parts.Car; Motors.Motor;");
    project.replace("Src/Parts.bd", "\"go\"", "\"go ${motor.power}\"");
    project.run("run").succeeds().prints("go 3");
    project.replace("Src/Bases.bd", "}\n}", "}\n    dispose() { Core.Output.Write(\", stop\"); }\n}");
    project.run("run").succeeds().prints("go 3, stop");
}

#[test]
fn a_conversion_that_comes_into_scope_is_noticed() {
    let main = "use Core.Disposable;\nuse Errors;\n\npub Result<unit, string> Use(Disposable given) {\n    \
                use Disposable held = given;\n    return Result::Ok(());\n}\n\nunit Main() {}\n";
    let conversion =
        |name| format!("[CleanupConversion]\npub string {name}(Core.Disposable.DisposeError e) => \"\";\n");
    let project = Project::program(main);
    project.write("Src/Errors.bd", conversion("First")).json("check").reports(&[]);
    project.append("Src/Errors.bd", &conversion("Second")).json("check").reports(&["Src/Main.bd:5: E1230"]);
}

/// Written out in full, the objects that the last transient service could need would be 2 to the power of 200.
#[test]
fn the_code_for_a_host_grows_with_its_entries_and_not_with_its_paths() {
    let (mut types, mut entries) = ("type Single0 {}\ntype Fresh0 {}\n".to_owned(), String::new());
    for index in 1..=200 {
        for (stem, lifetime) in [("Single", "single"), ("Fresh", "transient")] {
            let earlier = format!("{stem}{}", index - 1);
            writeln!(types, "type {stem}{index} {{ inject {earlier} left, inject {earlier} right }}").unwrap();
            entries.insert_str(0, &format!("{lifetime} {stem}{index}; "));
        }
    }
    let hook = r#"startup(Single200 one, Fresh3 new) {
        Core.Output.Write("${one.left == one.right} ${new.left == new.right}");
    }"#;
    let host = format!("host App() {{ registry {{ {entries} Single0; transient Fresh0; }} {hook} }}");
    Project::program(&format!("{types}{host}\nunit Main() {{ launch App(); }}")).run("run").prints("true false");
}

#[test]
fn the_expanded_copy_of_a_generated_host_behaves_the_same() {
    let project = Project::fixture("run/language/generated_host");
    let expected = std::fs::read_to_string(repository().join("fixtures/run/language/generated_host.out")).unwrap();
    project.run("expand").succeeds().says("bool IsKnown(string name) => match name {").says(r#"| "-" => false,"#);
    project.run("expand --out ../copy").succeeds();
    project.run("run ../copy").succeeds().prints(&expected);
}
