//! The parsers of the `grammar` mod beside pest's, on seeded texts.
//! Its other tests are in `mods/grammar/Tests` and `fixtures/check/grammar`.

mod texts;

use std::fs;

use pest::iterators::Pairs;
use pest::unicode;
use pest_meta::ast::Expr;
use pest_meta::optimizer::{self, OptimizedRule};
use pest_meta::parser;
use pest_vm::Vm;

use self::texts::Texts;
use crate::support::{Project, repository};

const DIRECTORY: &str = "tests/e2e/grammar/grammars";
const GRAMMARS: &[&str] = &["counts", "modes", "script", "stack", "tags"];
const MANIFEST: &str = "dependency \"grammar\" { source = toolchain }\ngrammar { roots = [\"Grammars\"] }\n";
const TEXTS_PER_RULE: usize = 150;

struct Case {
    label: String,
    expected: String,
}

#[test]
fn our_parsers_give_the_trees_that_pest_does() {
    let project = Project::program("");
    project.copy(DIRECTORY, "Grammars");
    project.append("app.bproj", MANIFEST);
    let (mut arms, mut input, mut cases) = (String::new(), String::new(), Vec::new());
    for grammar in GRAMMARS {
        let source = fs::read_to_string(repository().join(format!("{DIRECTORY}/{grammar}.pest"))).unwrap();
        let rules = pest_rules(&source);
        let (module, vm, mut texts) = (pascal(grammar), Vm::new(rules.clone()), Texts::new(&rules));
        let tag = if *grammar == "tags" { "pair.tag.UnwrapOr(\"\")" } else { "\"\"" };
        let echo = format!("{}string TagOf(Parser.Pair pair) {{ return {tag}; }}", include_str!("Echo.bd"));
        project.write(&format!("Src/Echo{module}.bd"), echo.replace("Parser", &module));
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
fn our_unicode_classes_hold_the_characters_that_pests_do() {
    let classes = Vec::from_iter(unicode::unicode_property_names().map(|name| (name, unicode::by_name(name).unwrap())));
    // The rule `any` takes no text, and makes one pair for each class that holds the next character.
    let probes = Vec::from_iter(classes.iter().map(|(name, _)| format!("in_{name}?")));
    let rules = String::from_iter(classes.iter().map(|(name, _)| format!("in_{name} = {{ &{name} }}\n")));
    let project = Project::program(
        r#"unit Main() {
            for character in Core.String.Chars(Core.Input.ReadToEnd().Unwrap()) {
                for pair in Classes.Parse(Classes.Rule::Any, "${character}").Unwrap() {
                    Core.Output.Write(pair.rule.Name() + " ");
                }
                Core.Output.WriteLineEmpty();
            }
        }"#,
    );
    project.append("app.bproj", MANIFEST);
    project.write("Grammars/classes.pest", format!("any = _{{ {} }}\n{rules}", probes.join(" ~ ")));

    let codes = (0..0x200).chain((0x200..0x2_0000).step_by(61)).chain((0x2_0000..=0x10_FFFF).rev().step_by(4099));
    let characters = String::from_iter(codes.filter_map(char::from_u32));
    let outcome = project.beskid("run").stdin(characters.clone()).run();
    let answers = Vec::from_iter(outcome.succeeds().stdout.lines());
    assert_eq!(answers.len(), characters.chars().count());
    for (answer, character) in answers.iter().zip(characters.chars()) {
        let holders = classes.iter().filter(|(_, holds)| holds(character));
        assert_eq!(*answer, String::from_iter(holders.map(|(name, _)| format!("in_{name} "))), "{character:?}");
    }
}

#[test]
fn the_parser_follows_its_file() {
    let project =
        Project::program("unit Main() { Core.Output.Write(\"${Word.Parse(Word.Rule::Word, \"b\").IsOk()}\"); }");
    project.append("app.bproj", MANIFEST);
    project.write("Grammars/word.pest", "word = { \"a\" }").run("run").succeeds().prints("false");
    project.write("Grammars/word.pest", "word = { \"b\" }").run("run").succeeds().prints("true");
    project.write("Grammars/word.pest", "\nword = { b }").json("check").reports(&["Grammars/word.pest:2: GRM002"]);
    project.remove("Grammars/word.pest").run("check").fails().says("Word");
}

/// Tags and `PUSH_LITERAL` need pest's feature `grammar-extras`, which also changes the space that `e+` takes. Our
/// parsers read it as pest does by default, as `e ~ e*`.
fn pest_rules(source: &str) -> Vec<OptimizedRule> {
    let mut rules = parser::consume_rules(parser::parse(parser::Rule::grammar_rules, source).unwrap()).unwrap();
    for rule in &mut rules {
        rule.expr = rule.expr.clone().map_bottom_up(|expression| match expression {
            Expr::RepOnce(element) => Expr::RepMin(element, 1),
            other => other,
        });
    }
    optimizer::optimize(rules)
}

fn pascal(name: &str) -> String {
    name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

fn tree(pairs: Pairs<'_, &str>) -> String {
    let shown = pairs.map(|pair| {
        let (rule, span, tag) = (pair.as_rule(), pair.as_span(), pair.as_node_tag().unwrap_or("").to_owned());
        format!("({rule}#{tag} {} {} {})", span.start(), span.end(), tree(pair.into_inner()))
    });
    shown.collect()
}
