//! The editor in hosts, events, pattern tests and the library's methods.

use super::MAIN;
use super::client::Editor;
use crate::support::Project;

const PROGRAM: &str = r#"type Bell {
    /// After each pull.
    event Rang(i64 times),
}

type Porter {
    inject Bell bell,
}

host Base() {
    scope Night() {}
}

host Hut(string place) : Base {
    registry { Bell; Porter; }
    scope Visit(i64 guest) {
        init(Porter porter) {
            porter.bell.Rang += times => Core.Output.WriteLine("${place} ${guest}");
        }
    }
}

unit Main() {
    launch Hut("tarn");
    with Visit(1) {}
    if let Option::Some(first) = ["a"].Find(name => name.Len() > 0) && first != "" {
        Panic(first);
    } else {
        Panic("none");
    }
}
"#;

#[test]
fn hover_and_definitions_reach_hosts_scopes_and_events() {
    let project = Project::program(PROGRAM);
    let mut editor = Editor::start(&project);
    editor.open(MAIN).shows(MAIN, &[]);
    for (marked, shown, line) in [
        ("launch H|ut", "host Hut(string place) : Base", "host «Hut»(string place) : Base {"),
        (": Ba|se", "host Base()", "host «Base»() {"),
        ("with Vi|sit", "// in Main.Hut\nscope Visit(i64 guest)", "scope «Visit»(i64 guest) {"),
        ("${pla|ce}", "string place", "host Hut(string «place») : Base {"),
        ("Visit(i64 gu|est", "i64 guest", "scope Visit(i64 «guest») {"),
        ("porter.be|ll", "Bell bell", "inject Bell «bell»,"),
        ("bell.Ra|ng", "event Rang(i64 times)\n```\n\nAfter each pull.", "event «Rang»(i64 times),"),
        ("; Por|ter;", "type Porter", "type «Porter» {"),
    ] {
        let hover = editor.hover(MAIN, marked);
        assert!(hover.contains(shown), "{marked}: {hover}");
        assert_eq!(editor.definition(MAIN, marked), (MAIN.to_owned(), line.to_owned()));
    }
    assert!(editor.hover(MAIN, "name.L|en").contains("// in Core.String\ni64 Len(string text)"));
    assert!(editor.hover(MAIN, "Panic(fi|rst").contains("string first"));
}

#[test]
fn completion_offers_what_each_place_takes() {
    let project = Project::program(PROGRAM);
    let mut editor = Editor::start(&project);
    editor.open(MAIN);
    assert_eq!(editor.completions(MAIN, "with |Visit"), ["Night", "Visit"]);
    assert_eq!(editor.completions(MAIN, "bell.|Rang"), ["Rang"]);
    for (marked, offered, withheld) in [
        ("launch |Hut", &["Base", "Hut"][..], "Bell"),
        ("${|place}", &["place", "guest", "porter", "times"], "first"),
        ("&& |first", &["first"], "name"),
        ("Panic(|first", &["first", "Panic"], "name"),
        ("|Panic(\"none", &["Panic"], "first"),
        ("name.|Len", &["Len", "ToUpper"], "DigitChar"),
        ("].|Find", &["Find", "Sort", "Join"], "ToUpper"),
    ] {
        let names = editor.completions(MAIN, marked);
        let has = |name: &str| names.iter().any(|offer| offer == name);
        assert!(offered.iter().all(|name| has(name)) && !has(withheld), "{marked}: {names:?}");
    }
}
