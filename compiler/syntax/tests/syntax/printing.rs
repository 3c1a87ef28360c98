//! Printing trees that have no text of their own.

use beskid_diagnostics::codes;
use beskid_syntax::{Hygiene, Kind, Options, Symbol, Tree, format, print, print_with};

use crate::validation::replace;
use crate::{GRAMMAR, first, parse_valid};

/// The statement with its `$hole` replaced by the expression.
fn filled(statement: &str, expression: &str) -> Tree {
    let outer = parse_valid(&format!("test t {{ {statement} }}")).tree;
    let inner = parse_valid(&format!("const C = {expression};")).tree;
    let value = first(inner.root(), Kind::ConstDeclaration).named_slot("value").unwrap();
    let statement = first(outer.root(), Kind::Block).children().next().unwrap();
    replace(statement, first(statement, Kind::Splice).id(), &|builder| builder.copy(value))
}

#[test]
fn parentheses_appear_only_where_they_are_needed() {
    for (statement, expression, expected) in [
        ("$hole * 2;", "a + b", "(a + b) * 2;"),
        ("$hole + 2;", "a + b", "a + b + 2;"),
        ("2 - $hole;", "a - b", "2 - (a - b);"),
        ("-$hole;", "-a", "-(-a);"),
        ("$hole.Show();", "-1", "(-1).Show();"),
        ("$hole(1);", "x => x", "(x => x)(1);"),
        ("$hole(1);", "A::B", "(A::B)(1);"),
        ("if a == $hole {}", "P { x: 1 }", "if a == (P { x: 1 }) {}"),
        ("if F($hole) {}", "P { x: 1 }", "if F(P { x: 1 }) {}"),
        ("F(a < b, $hole);", "c > (d)", "F(a < (b), c > (d));"),
        ("a < b && $hole;", "c > (d)", "a < b && c > (d);"),
        ("c ? -$hole[0] : 1;", "a?", "c ? -(a?)[0] : 1;"),
    ] {
        assert_eq!(print(filled(statement, expression).root()), expected);
    }
}

#[test]
fn text_stays_text() {
    let tree = parse_valid("const C = \"\";").tree;
    let value = Symbol::new("\"\\ ${x} $y\r\nżleb\u{1b}\u{202e}");
    let target = first(tree.root(), Kind::StringLiteral).id();
    let tree = replace(tree.root(), target, &|builder| builder.leaf(Kind::StringLiteral, value, Hygiene::Landing));
    assert_eq!(print(tree.root()).trim_end(), r#"const C = "\"\\ \${x} $y\r\nżleb\u{1b}\u{202e}";"#);
}

#[test]
fn generated_items_are_set_apart() {
    let tree = parse_valid("use A; use B; type T { i64 x, i64 y, unit F() {} unit G() {} } unit H() {}").tree;
    let expected =
        "use A;\nuse B;\n\ntype T {\n    i64 x,\n    i64 y,\n\n    unit F() {}\n\n    unit G() {}\n}\n\nunit H() {}\n";
    assert_eq!(print(tree.root()), expected);
}

#[test]
fn printed_spans_are_those_that_the_parser_finds() {
    let tree = parse_valid(GRAMMAR).tree;
    let printed = print_with(tree.root(), &Options::default());
    let parsed = parse_valid(&printed.text);
    assert_eq!(parsed.tree, tree);
    for node in tree.root().preorder().skip(1).filter(|node| !node.is_filler()) {
        assert_eq!(printed.span(node.id()), Some(parsed.spans[node.id().index()]), "{node:?}");
    }
}

#[test]
fn verbatim_text_takes_the_place_of_a_node() {
    let tree = filled("$hole * 2;", "a + b");
    let product = first(tree.root(), Kind::BinaryExpression);
    let sum = product.slot(0).unwrap();
    let user = parse_valid("const C = -(x).y;").tree;
    let options = Options {
        verbatim: [(sum.id(), "a /* mine */ +b".to_owned())].into_iter().collect(),
        replaces: Some(first(user.root(), Kind::ParenthesizedExpression)),
        ..Options::default()
    };
    let printed = print_with(product, &options);
    assert_eq!(printed.text, "((a /* mine */ +b) * 2)");
    assert_eq!(&printed.text[printed.span(sum.id()).unwrap().range()], "a /* mine */ +b");
    assert_eq!(printed.span(sum.slot(0).unwrap().id()), None);
}

#[test]
fn text_continues_the_line_that_it_starts_on() {
    let tree = filled("F($hole);", "first");
    let options = Options { indent: 8, column: 115, ..Options::default() };
    assert_eq!(print_with(tree.root(), &options).text, "F(\n            first,\n        );");
}

#[test]
fn formatting_keeps_a_formatted_file_and_refuses_a_broken_one() {
    assert_eq!(format(GRAMMAR).unwrap(), GRAMMAR);
    assert_eq!(format(&GRAMMAR.replace('\n', "\r\n")).unwrap(), GRAMMAR);
    assert_eq!(format(" \n").unwrap(), "");
    assert_eq!(format("use A").unwrap_err()[0].code, codes::E0102);
}
