//! Completion, mostly in the unfinished code that it is asked for in.

use super::MAIN;
use super::client::Editor;
use crate::support::Project;

const SHOP: &str = "pub contract Priced {
    i64 Price();
}

pub type Line : Priced {
    i64 cost,
    string label,

    pub i64 Price() => cost;

    pub static Line Free() => Line { cost: 0, label: \"\" };

    i64 Secret() => 1;
}

pub enum Size {
    Small,
    Large(i32 extra),
}

pub i64 Doubled(Line line) {
    return line.cost * 2;
}

i64 Hidden(Line line) {
    return 1;
}
";

const PROGRAM: &str = "use Collections.List;
use Core.Output;
use Shop;
//import

type Basket<T> {
    T first,
    //member

    unit Fill(i64 amount) {
        //method
    }
}

unit Pay<T>(T priced, Size size, List<i64> list) where T: Priced {
    Line line = Line.Free();
    if true {
        let gone = 1;
    }
    //statement
    line = Line.Free();
    let later = 2;
}
";

/// What is offered at the `|` of `typed`, which is put in place of a comment of the program.
fn offered(editor: &mut Editor<'_>, comment: &str, typed: &str) -> Vec<String> {
    let text = format!("/**/ {}", typed.replace('|', ""));
    let offered = editor.edit(MAIN, comment, &text).completions(MAIN, &format!("/**/ {typed}"));
    editor.edit(MAIN, &text, comment);
    offered
}

fn shop() -> Project {
    let project = Project::program(PROGRAM);
    project.write("Src/Shop.bd", SHOP);
    project
}

#[test]
fn after_a_dot_or_two_colons_come_exactly_the_names_that_would_check() {
    let project = shop();
    let mut editor = Editor::start(&project);
    editor.open(MAIN);
    let (members, variants) = ("Doubled Price cost label", "Large Small");
    for (typed, expected) in [
        ("line.|", members),
        ("line.co|", members),
        ("line.|Price();", members),
        ("let total = 1 + Line.Free().|", members),
        ("Output.WriteLine(line.|", members),
        ("Output.WriteLine(\"ż ${line.|}\");", members),
        ("if line.|", members),
        ("for each in [line] { each.| }", members),
        ("priced.|", "Price"),
        ("Line.|", "Free"),
        ("Size::|", variants),
        ("let small = Shop.Size::|", variants),
        ("match size {\n Size::|\n };", variants),
        ("Shop.|", "Doubled Line Priced Size"),
        ("Output.|", "Write WriteLine WriteLineEmpty"),
        ("line = Line { cost: 1, | };", "label"),
        ("missing.|", ""),
        ("let ratio = 1.5|", ""),
        ("// line.|", ""),
        ("Output.Write(\"line.|\");", ""),
        ("let |", ""),
    ] {
        assert_eq!(offered(&mut editor, "//statement", typed).join(" "), expected, "{typed}");
    }
    assert_eq!(offered(&mut editor, "//method", "this.|"), ["Fill", "Pay", "first"]);
    assert_eq!(offered(&mut editor, "//member", "Shop.|"), ["Line", "Priced", "Size"]);
}

#[test]
fn elsewhere_come_the_names_in_scope() {
    let project = shop();
    let mut editor = Editor::start(&project);
    editor.open(MAIN);
    for (comment, typed, present, absent) in [
        ("//statement", "|", "line size Pay Doubled Line Output Option i64 T return", "gone later Hidden amount"),
        ("//statement", "let sum = 1 + li|", "line list", "sum"),
        ("//statement", "match size { Size::Large(extra) => ex| };", "extra", "gone"),
        ("//statement", "list.Map(each => |);", "each line", "later"),
        ("//statement", "list.|", "Push Count Map", "New tail"),
        ("//method", "|", "amount first Fill this", "line"),
        ("//member", "Li|", "Line List T string", "Doubled"),
        ("//import", "use |", "Core Collections Shop", "Runtime Line"),
        ("//import", "use Core.|", "Output String", "Shop"),
        ("//import", "use Shop.|", "Line Doubled", "Hidden"),
    ] {
        let offered = offered(&mut editor, comment, typed);
        let has = |name: &str| offered.iter().any(|offer| offer == name);
        assert!(present.split(' ').all(has) && !absent.split(' ').any(has), "{typed}: {offered:?}");
    }
}

#[test]
fn an_item_replaces_what_was_typed_of_it_and_shows_its_signature() {
    let project = shop();
    let mut editor = Editor::start(&project);
    editor.open(MAIN).edit(MAIN, "//statement", "/* 😀 */ Output.Wri");
    let item = editor.request("textDocument/completion", editor.at(MAIN, "Output.Wri|"))[0].take();
    assert_eq!(editor.covered(editor.text(MAIN), &item["textEdit"]["range"]), "Wri");
    assert_eq!([&item["textEdit"]["newText"], &item["detail"]], ["Write", "unit Write(string text)"]);
    assert!(item["documentation"]["value"].as_str().unwrap().contains("standard output"));
}
