//! The parsers of the `grammar` mod beside pest's, on seeded texts.
//! Its other tests are in `mods/grammar/Tests` and `fixtures/check/grammar`.

mod texts;

use std::fs;

use pest::iterators::Pairs;
use pest_vm::Vm;

use self::texts::Texts;
use crate::support::{Project, repository};

const DIRECTORY: &str = "tests/e2e/grammar/grammars";
const GRAMMARS: &[&str] = &["counts", "modes", "script"];
const TEXTS_PER_RULE: usize = 150;

struct Case {
    label: String,
    expected: String,
}

#[test]
fn our_parsers_give_the_trees_that_pest_does() {
    let project = Project::program("");
    project.copy(DIRECTORY, "Grammars");
    project.append("app.bproj", "dependency \"grammar\" { source = toolchain }\ngrammar { roots = [\"Grammars\"] }\n");
    let (mut arms, mut input, mut cases) = (String::new(), String::new(), Vec::new());
    for grammar in GRAMMARS {
        let source = fs::read_to_string(repository().join(format!("{DIRECTORY}/{grammar}.pest"))).unwrap();
        let (_, rules) = pest_meta::parse_and_optimize(&source).unwrap();
        let (module, vm, mut texts) = (pascal(grammar), Vm::new(rules.clone()), Texts::new(&rules));
        project.write(&format!("Src/Echo{module}.bd"), include_str!("Echo.bd").replace("Parser", &module));
        for rule in rules.iter().map(|rule| &rule.name) {
            arms += &format!("\"{grammar}.{rule}\" => Echo{module}.Echo({module}.Rule::{}, words[1]),\n", pascal(rule));
            for _ in 0..TEXTS_PER_RULE {
                let text = texts.near(rule);
                let hex = String::from_iter(text.bytes().map(|byte| format!("{byte:02x}")));
                input += &format!("{grammar}.{rule} {hex}\n");
                let expected = vm.parse(rule, &text).map_or("rejected".to_owned(), tree);
                cases.push(Case { label: format!("{grammar}.{rule} on {text:?}"), expected });
            }
        }
    }
    let main = "unit Main() { for line in Core.String.Lines(Core.Input.ReadToEnd().Unwrap()) {
        string[] words = Core.String.Split(line, \" \");
        match words[0] { ARMS _ => {} };
    } }";
    project.write("Src/Main.bd", main.replace("ARMS", &arms));

    let outcome = project.beskid("run --deny warnings").stdin(input).run();
    let answers = Vec::from_iter(outcome.succeeds().stdout.lines());
    assert_eq!(answers.len(), cases.len());
    for (answer, case) in answers.iter().zip(&cases) {
        assert_eq!(*answer, case.expected, "{}", case.label);
    }
    let rejected = answers.iter().filter(|answer| **answer == "rejected").count();
    assert!((cases.len() / 10..cases.len() / 2).contains(&rejected), "both outcomes should be common: {rejected}");
}

#[test]
fn the_parser_follows_its_file() {
    let project =
        Project::program("unit Main() { Core.Output.Write(\"${Word.Parse(Word.Rule::Word, \"b\").IsOk()}\"); }");
    project.append("app.bproj", "dependency \"grammar\" { source = toolchain }\ngrammar { roots = [\"Grammars\"] }\n");
    project.write("Grammars/word.pest", "word = { \"a\" }").run("run").succeeds().prints("false");
    project.write("Grammars/word.pest", "word = { \"b\" }").run("run").succeeds().prints("true");
    project.write("Grammars/word.pest", "\nword = { b }").json("check").reports(&["Grammars/word.pest:2: GRM002"]);
    project.remove("Grammars/word.pest").run("check").fails().says("Word");
}

fn pascal(name: &str) -> String {
    name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

fn tree(pairs: Pairs<'_, &str>) -> String {
    let shown = pairs.map(|pair| {
        let (rule, span) = (pair.as_rule(), pair.as_span());
        format!("({rule} {} {} {})", span.start(), span.end(), tree(pair.into_inner()))
    });
    shown.collect()
}
