//! The SARIF log, against the rules that GitHub's code scanning adds to the schema.

use serde_json::Value;

use crate::support::Project;

/// A repository whose project is `project/`, with a warning from a shipped mod.
fn repository() -> Project {
    let project = Project::program("unit Main() {\n    mut i64 x = 1;\n    let _y = x;\n}\n");
    project.append("app.bproj", "dependency \"lints\" { source = toolchain }\n").write("../.git", "gitdir: elsewhere");
    project
}

/// Runs a command, checks what must hold of every log, and returns its one run.
#[track_caller]
fn log(project: &Project, directory: &str, arguments: &str) -> Value {
    let outcome = project.beskid(&format!("{arguments} --message-format sarif")).within(directory).run();
    let run = serde_json::from_str::<Value>(&outcome.stdout).unwrap()["runs"][0].take();
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    for result in run["results"].as_array().unwrap() {
        let rule = rules.iter().find(|rule| rule["id"] == result["ruleId"]).unwrap();
        for field in ["shortDescription", "fullDescription", "help"] {
            assert!(rule[field]["text"].as_str().is_some_and(|text| !text.is_empty()), "{field} of {rule}");
        }
        assert!(result["locations"][0]["physicalLocation"]["region"]["startLine"].as_u64() >= Some(1), "{result}");
    }
    run
}

/// Each result as `URI CODE`.
fn results(run: &Value) -> Vec<String> {
    let summary = |result: &Value| {
        let uri = &result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"];
        format!("{} {}", uri.as_str().unwrap(), result["ruleId"].as_str().unwrap())
    };
    run["results"].as_array().unwrap().iter().map(summary).collect()
}

#[test]
fn paths_start_at_the_top_of_the_repository_and_a_mods_rule_is_described() {
    let project = repository();
    for (directory, arguments) in [("..", "check --project project"), ("Src", "check")] {
        let run = log(&project, directory, arguments);
        assert_eq!(results(&run), ["project/Src/Main.bd LNT004"]);
        assert_eq!(run["tool"]["driver"]["rules"][0]["shortDescription"]["text"], "LNT004, reported by mod `lints`");
    }
    project.write("Src/Żółw #1.bd", "unit (");
    let parsed = results(&log(&project, "Src", "parse ."));
    assert!(parsed[0].starts_with("project/Src/%C5%BB%C3%B3%C5%82w%20%231.bd E"), "{parsed:?}");
}

#[test]
fn a_file_outside_the_repository_has_an_absolute_uri() {
    let project = Project::program("unit Main() {}\n");
    project.append("app.bproj", "dependency \"lib\" { source = path  path = \"../lib\" }\n").write(".git/HEAD", "");
    project.write("../lib/lib.bproj", "lib { name = lib }").write("../lib/Src/Lib.bd", "pub i64 N() { return true; }");
    let expected = format!("file://{} E1207", project.path("../lib/Src/Lib.bd").display());
    assert_eq!(results(&log(&project, ".", "check")), [expected]);
}

#[test]
fn a_result_without_a_place_stands_at_the_manifest() {
    let project = Project::program("unit Main() {}\n");
    project.write("../.git", "");
    assert_eq!(results(&log(&project, ".", "build --output Src")), ["project/app.bproj E3013"]);
    assert_eq!(results(&log(&project, ".", "update absent")), ["project/app.bproj E3008"]);
    assert_eq!(results(&log(&project, "..", "check --project absent")), [". E3001"]);
}

#[test]
fn braces_in_a_message_are_doubled() {
    let run = log(&Project::program("unit Other() {}\n"), ".", "check");
    let text = run["results"][0]["message"]["text"].as_str().unwrap();
    assert!(text.contains("{{") && !text.replace("{{", "").replace("}}", "").contains(['{', '}']), "{text}");
}
