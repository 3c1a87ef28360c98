//! The way from a mod's source to a running program, and the errors on it.

use super::{DESCRIBER, MAIN, dependency, describing, faulty, faulty_dependency, set_blocks, set_case};
use crate::support::{Event, Project};

const POINT: &str = "\
[Describe]
type Point { i64 x, string tag }

unit Main() {
    Core.Output.Write(Point { x: 4, tag: \"hut\" }.Describe());
}
";

const FRONT: [&str; 4] = ["resolve.manifest", "resolve.graph", "parse", "macro.expand"];
const ROUND: [&str; 3] = ["mod.collect", "mod.generate", "syntax.generation"];
const GATE: [&str; 2] = ["semantic", "semantic.snapshot"];
const BACK: [&str; 5] = ["lower.ready", "lower", "codegen_clif", "aot.emit_object", "aot.link"];

#[test]
fn editing_the_mod_changes_what_the_program_prints() {
    let project = describing(POINT);
    project.run("run").succeeds().prints("Point x=4 tag=hut");
    project.replace(DESCRIBER, "}=\"", "}:\"").run("run").succeeds().prints("Point x:4 tag:hut");
}

#[test]
fn phases_come_in_one_order_cached_or_not_and_a_mods_own_name_it() {
    let project = describing(POINT);
    let expected = [&FRONT[..], &["mod.load"], &ROUND, &ROUND, &GATE, &["mod.analyze", "mod.rewrite"], &BACK].concat();
    let cold = project.json("build");
    assert_eq!(cold.succeeds().phases(), expected);
    assert_eq!(project.json("build").phases(), expected);
    assert_eq!(project.json("check").phases(), expected[..expected.len() - 4]);

    let phases = cold.events().into_iter().filter_map(|event| match event {
        Event::Phase { id, state, package } => Some((id, state, package)),
        _ => None,
    });
    let loading = phases.skip_while(|(id, ..)| id != "mod.load").skip(1).take_while(|(id, ..)| id != "mod.load");
    let (mut own, mut open) = (Vec::new(), Vec::new());
    for (id, state, package) in loading {
        assert_eq!(package.as_deref(), Some("describe"), "{id}");
        if state == "start" {
            own.push(id.clone());
            open.push(id);
        } else {
            assert_eq!(open.pop(), Some(id));
        }
    }
    assert_eq!(own, [&FRONT[2..], &GATE, &BACK[..4]].concat());
    assert!(open.is_empty(), "{open:?}");
}

#[test]
fn a_project_without_mods_has_no_phase_of_theirs() {
    assert_eq!(Project::program("unit Main() {}").json("build").phases(), [&FRONT[..], &GATE, &BACK].concat());
}

#[test]
fn a_rewrite_passes_the_gate_again_and_a_failed_phase_still_ends() {
    let project = faulty("[Mark] pub type Point {}\ni64 Main() { return 7; }");
    set_case(&project, "ill-typed");
    assert_eq!(
        project.json("check").fails().phases().last_chunk(),
        Some(&["mod.rewrite", "syntax.generation", "semantic"].map(String::from))
    );
    for case in ["ill-typed", "misfit", "panic", "no attribute", "other package"] {
        set_case(&project, case);
        let events = project.json("check").fails().events();
        let count = |wanted| {
            events.iter().filter(|event| matches!(event, Event::Phase { state, .. } if state == wanted)).count()
        };
        assert_eq!(count("start"), count("end"), "{case}");
    }
}

#[test]
fn errors_in_the_program_the_mod_and_a_quote_show_their_places_and_leave_no_executable() {
    let project = describing(POINT);
    let refuses = |file: &str, edits: &[(&str, &str, &str)]| {
        let original = project.read(file);
        let mut expected = Vec::new();
        for (old, new, code) in edits {
            let line = project.replace(file, old, new).read(file).lines().position(|line| line.contains(new)).unwrap();
            expected.push(format!("{file}:{}: {code}", line + 1));
        }
        project.json("build --output program").reports(&Vec::from_iter(expected.iter().map(String::as_str)));
        let outcome = project.run("build --output program");
        for ((_, new, code), place) in edits.iter().zip(&expected) {
            outcome
                .fails()
                .says(&format!("error[{code}]"))
                .says(place.strip_suffix(&format!(" {code}")).unwrap())
                .says(new);
        }
        assert!(!project.exists("program"));
        project.write(file, original);
    };
    refuses(MAIN, &[("i64 x, string", "i64 , string", "E0101"), ("x: 4", "x: 4 +", "E0101")]);
    refuses(MAIN, &[("unit Main() {", "unit Main() { Missing();", "E1101"), ("x: 4", "x: true", "E1206")]);
    refuses(DESCRIBER, &[("items = [];", "items = ;", "E0101"), ("text += $label", "text += * $label", "E0101")]);
    refuses(DESCRIBER, &[("string title", "i64 title", "E1206"), ("$label +", "$lable +", "E1101")]);
    refuses(DESCRIBER, &[("extend type $record", "extend type $lines", "E1206")]);
}

#[test]
fn an_analyzer_gets_the_files_of_its_targets_or_else_all_of_its_package() {
    let project = faulty("unit Main() {}\n");
    project.write("Src/Marked.bd", "[Mark] pub type Point {}\n[Mark] pub type Line {}\n");
    project.write("library/library.bproj", "library { name = \"library\" }").write("library/Src/Library.bd", "");
    project.copy("fixtures/mods/doubling", "doubling");
    set_blocks(&project, &[&faulty_dependency("none"), &dependency("doubling", ""), &dependency("library", "")]);
    let calls = project.json("check").succeeds().invocations().into_iter();
    let calls = calls.filter(|call| call.contract_id.ends_with(".Analyzer") || call.contract_id.ends_with(".Rewriter"));
    assert_eq!(
        Vec::from_iter(calls.map(|call| format!("{} {}", call.package, call.target.unwrap()))),
        ["doubling Src/Main.bd", "doubling Src/Marked.bd", "faulty Src/Marked.bd"]
    );
}
