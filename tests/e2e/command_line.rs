//! Usage, message formats and exit statuses.

use std::process::Stdio;

use beskid_diagnostics::codes::REGISTRY;
use serde_json::{Value, json};

use crate::support::{BESKID, Event, Project};

const MAIN: &str = "i32 Main() { return 0; }\n";

/// Has the warning W3001 on line 1 of its manifest, after a character of two bytes.
fn with_warning() -> Project {
    Project::new(&[("my app.bproj", "café { name = \"app\"  verison = \"1\" }\n"), ("Src/Main.bd", MAIN)])
}

#[test]
fn bad_usage_exits_with_two() {
    let project = Project::program(MAIN);
    for arguments in ["", "chekc", "check --message-format xml", "check A.bd --project .", "explain E0000"] {
        project.run(arguments).exits(2).prints("");
    }
    project.run("check --allow E3004").exits(2).says("cannot be lowered");
    project.run("check --deny w3001").exits(2).says("write `W3001`");
    project.run("check --allow warnings").exits(2).says("only `--deny`");
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let project = Project::new(&[]);
    let help = project.run("--help").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help").collect();
    assert!(commands.contains(&"check"), "{help}");
    for command in commands {
        project.run(&format!("{command} --help")).succeeds().says("Example");
    }
}

#[test]
fn explain_prints_the_registrys_entry() {
    let entry = REGISTRY.iter().find(|entry| entry.code == "E3007").unwrap();
    Project::new(&[])
        .run("explain e3007")
        .succeeds()
        .prints(&format!("E3007: dependency cycle\n\n{}\n", entry.explanation));
}

#[test]
fn bash_accepts_its_completions() {
    let project = Project::new(&[]);
    let script = project.run("completions bash").stdout + "complete -p beskid";
    project.tool("bash").stdin(script).run().succeeds().says("_beskid");
}

#[test]
fn human_messages_have_an_excerpt_and_a_summary() {
    let outcome = with_warning().run("check --deny warnings");
    let expected = "\
error[W3001]: unknown key `verison` in `café`
  ┌─ my app.bproj:1:22
  │
1 │ café { name = \"app\"  verison = \"1\" }
  │                      ^^^^^^^
  │
  = help: did you mean `version`?

Failed: 1 error; try `beskid explain W3001`
";
    assert_eq!(outcome.fails().prints("").stderr, expected);
    with_warning().run("check").succeeds().says("Finished: checked app in ").says(", 1 warning\n");
}

#[test]
fn short_messages_take_one_line() {
    let outcome = with_warning().run("check --message-format short");
    assert_eq!(outcome.succeeds().stderr, "my app.bproj:1:22: warning[W3001]: unknown key `verison` in `café`\n");
}

#[test]
fn json_phases_end_on_failure_too() {
    let outcome = Project::new(&[("a.bproj", "a {")]).json("check");
    let phase = |state: &str| Event::Phase { id: "resolve.manifest".into(), state: state.into(), package: None };
    let events = outcome.reports(&["a.bproj:1: E3003"]).events();
    assert_eq!(events[..2], [phase("start"), phase("end")]);
    assert_eq!(events.last(), Some(&Event::Finished { success: false }));
    assert_eq!(outcome.stderr, "");
}

#[test]
fn sarif_is_one_log_with_rules_and_places() {
    let log: Value =
        serde_json::from_str(&with_warning().run("check --message-format sarif").succeeds().stdout).unwrap();
    let run = &log["runs"][0];
    assert_eq!(log["version"], "2.1.0");
    assert_eq!(run["tool"]["driver"]["rules"][0]["shortDescription"]["text"], "unknown key in a manifest");
    assert_eq!((&run["results"][0]["ruleId"], &run["results"][0]["level"]), (&json!("W3001"), &json!("warning")));
    let place = json!({
        "artifactLocation": { "uri": "my%20app.bproj" },
        "region": { "startLine": 1, "startColumn": 22, "endLine": 1, "endColumn": 29 },
    });
    assert_eq!(run["results"][0]["locations"][0]["physicalLocation"], place);
}

#[test]
fn flags_override_the_manifests_severity() {
    let project = with_warning();
    let severity = |flags: &str| {
        Vec::from_iter(project.json(&format!("check {flags}")).diagnostics()).pop().map(|found| found.severity)
    };
    let [warning, error] = ["warning", "error"].map(|level| Some(level.to_owned()));
    assert_eq!(severity("--allow W3001 --deny warnings"), None);
    assert_eq!(severity("--warn W3001 --deny warnings"), warning);
    assert_eq!(severity("--deny W3001 --allow W3001"), error);

    project.append("my app.bproj", "severity { W3001 = error }");
    assert_eq!((severity(""), severity("--warn W3001")), (error.clone(), warning));
    project.replace("my app.bproj", "error", "warning");
    assert_eq!(severity("--deny warnings"), error);
    project.replace("my app.bproj", "warning", "allow");
    assert_eq!(severity("--deny warnings"), None);
}

#[test]
fn expect_wants_exactly_those_errors() {
    let project =
        Project::new(&[("a.bproj", "a { name = a  type = Mod  mod { x = 1  y = 2  maxGeneratorRounds = 0 } }")]);
    project.run("check --expect E1802,E1801").succeeds();
    project.run("check --expect E1801").fails().says("expected E1801, but found E1801, E1802");
    project.run("check --expect E1801,E1802,E1803").fails();
    with_warning().run("check --expect W3001").fails().says("found no error");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let project = Project::new(&[("a\x1b.bproj", "a { description = \"\x1b[2J\u{202E}\"  name = \"\x07\u{9B}\" }")]);
    for format in ["human", "short"] {
        let outcome = project.run(&format!("check --message-format {format}"));
        outcome.fails().says("a␛.bproj:1:35").says("`␇\u{FFFD}`");
        assert!(!outcome.stderr.contains(['\x1b', '\x07', '\u{9B}', '\u{202E}']), "{outcome}");
    }
}

#[test]
fn a_very_long_line_is_not_quoted() {
    let project = Project::new(&[("a.bproj", &format!("a {{ description = \"{}\"  name = [] }}", "x".repeat(5000)))]);
    let outcome = project.run("check");
    assert!(outcome.fails().says("at a.bproj:1:5030").stderr.len() < 300, "{outcome}");
}

#[test]
fn colour_is_for_terminals_only() {
    let project = with_warning();
    let on_terminal = |flags: &str| {
        project
            .tool("script")
            .arguments(["-qec", &format!("'{BESKID}' check {flags}"), "/dev/null"])
            .env("TERM", "xterm")
    };
    let coloured = |text: &str| text.contains("\x1b[1m");
    assert!(coloured(&on_terminal("").run().succeeds().stdout));
    assert!(!coloured(&on_terminal("").env("NO_COLOR", "1").run().says("W3001").stdout));
    assert!(!on_terminal("--plain").run().says("W3001").stdout.contains('\x1b'));
    assert!(!project.beskid("check").env("TERM", "xterm").run().says("W3001").stderr.contains('\x1b'));
}

#[test]
fn a_closed_pipe_is_no_fault_but_a_full_disk_is() {
    let project = with_warning();
    for arguments in ["check", "check --message-format json", "completions zsh", "explain E3001", "parse --tree Src"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status =
            project.beskid(arguments).into_command().stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(status.unwrap().code(), Some(0), "{arguments}");
    }
    let full = std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    let status =
        project.beskid("check --message-format sarif").into_command().stdout(full).stderr(Stdio::null()).status();
    assert_eq!(status.unwrap().code(), Some(1));
}

#[test]
fn timings_and_traces_show_the_phases() {
    let project = Project::program(MAIN);
    project.run("check --timings --trace trace.json").succeeds().says("\nresolve.graph ").says("\ntotal ");
    let trace: Vec<Value> = serde_json::from_str(&project.read("trace.json")).unwrap();
    let kinds =
        trace.iter().filter(|event| event["name"] == "resolve.graph").map(|event| event["ph"].as_str().unwrap());
    assert_eq!(Vec::from_iter(kinds), ["B", "E"]);
    project.json("check --trace missing/trace.json").reports(&["E3013"]);
}

#[test]
fn the_log_shows_what_its_filter_names() {
    let project = Project::fixture("run/describe");
    let logged = |filter: &str| project.beskid("check --message-format short").env("BESKID_LOG", filter).run();
    let all = logged("debug");
    all.succeeds().prints("").says("resolve.graph").says("mod.generate").says("semantic").says("call ran");
    assert!(!all.stderr.contains("salsa"), "{all}");
    assert_eq!(logged("beskid_fetch=debug,warn").stderr, "");
    assert_eq!(logged("").stderr, "");
    logged("beskid=loud").succeeds().says("`BESKID_LOG` is ignored");
}

#[test]
fn a_trace_draws_calls_inside_their_phase() {
    let types = String::from_iter((0..20).map(|index| format!("[Describe] pub type Point{index} {{ i64 x }}\n")));
    let project = Project::program(&format!("{types}{MAIN}"));
    project.copy("fixtures/mods/describe", "Mod");
    project.append("app.bproj", "dependency \"describe\" { source = path  path = Mod }");
    project.run("check --trace trace.json").succeeds();
    let trace: Vec<Value> = serde_json::from_str(&project.read("trace.json")).unwrap();
    let times = |is_wanted: fn(&Value) -> bool| {
        Vec::from_iter(trace.iter().filter(|event| is_wanted(event)).map(|event| event["ts"].as_u64().unwrap()))
    };
    let phases = times(|event| event["name"] == "mod.generate");
    let calls = times(|event| event["args"]["target"].as_str().is_some_and(|target| target.contains("Point")));
    assert_eq!(calls.len(), 20);
    for start in calls {
        assert!(phases.chunks(2).any(|phase| (phase[0]..=phase[1]).contains(&start)), "{start} is in no {phases:?}");
    }
}

#[test]
fn parse_reports_syntax_errors_only() {
    let _provoked = crate::support::provokes(&["E3010"]);
    let project =
        Project::new(&[("Good.bd", "i32 Main() { return Unknown(); }"), ("Bad.bd", "i32 Main() {\n  return 0\n}")]);
    project.run("parse --tree Good.bd").succeeds().says("Unknown");
    project.json("parse Good.bd Bad.bd Absent.bd").reports(&["Absent.bd:1: E3010", "Bad.bd:2: E0102"]);
}

/// A program whose mod prints `greeting`.
fn with_greeter(greeting: &str) -> Project {
    let project = Project::program(MAIN);
    let block =
        format!("dependency \"greeter\" {{ source = path  path = Mod  options {{ greeting = \"{greeting}\" }} }}");
    project.copy("fixtures/mods/greeter", "Mod").append("app.bproj", &block);
    project
}

#[test]
fn every_line_that_a_mod_prints_is_labelled_and_harmless() {
    with_greeter("\x1b[2Jone\nerror: two").run("check").succeeds().says("[greeter] ␛[2Jone\n[greeter] error: two\n");
}

#[test]
fn timings_count_a_mods_calls_and_cache_hits() {
    let project = with_greeter("hello");
    let calls_and_hits = || {
        let outcome = project.run("check --timings");
        let row = outcome.succeeds().stderr.lines().find_map(|line| line.strip_prefix("greeter.Greeter Generator "));
        let mut numbers =
            row.unwrap_or_else(|| panic!("{outcome}")).split_whitespace().map(|cell| cell.parse::<u32>().unwrap());
        (numbers.next().unwrap(), numbers.next().unwrap())
    };
    let (calls, hits) = calls_and_hits();
    assert_eq!(calls - hits, 1);
    let (calls, hits) = calls_and_hits();
    assert!(calls > 0 && calls == hits, "{hits} of {calls}");
}
