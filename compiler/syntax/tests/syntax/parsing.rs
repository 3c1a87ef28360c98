//! Spans, comments, literals and the concrete tree.

use beskid_diagnostics::codes;
use beskid_syntax::{ConcreteTree, Kind, is_name, literal, parse, validate};

use crate::{FILE, GRAMMAR, first, parse_valid};

#[test]
fn the_grammar_fixture_holds_every_kind_of_node() {
    let parsed = parse_valid(GRAMMAR);
    assert_eq!(validate(parsed.tree.root(), FILE), Ok(()));
    for &kind in Kind::ALL {
        first(parsed.tree.root(), kind);
    }
}

#[test]
fn spans_leave_out_space_and_comments() {
    let text = "// a\n[A] pub /* b */ bool(i64) F() { return  1 + /* c */ 2 ; } // d\n";
    let parsed = parse_valid(text);
    let written = |kind| &text[parsed.spans[first(parsed.tree.root(), kind).id().index()].range()];
    assert_eq!(written(Kind::FunctionDeclaration), "[A] pub /* b */ bool(i64) F() { return  1 + /* c */ 2 ; }");
    assert_eq!(written(Kind::FunctionType), "bool(i64)");
    assert_eq!(written(Kind::NamedType), "i64");
    assert_eq!(written(Kind::BinaryExpression), "1 + /* c */ 2");
}

#[test]
fn line_ends_and_comments_do_not_change_the_tree() {
    assert_eq!(parse_valid(&GRAMMAR.replace('\n', "\r\n")).tree, parse_valid(GRAMMAR).tree);
    let parsed = parse_valid("const A = \"a\r\nb\rc\\r\n\";");
    assert_eq!(first(parsed.tree.root(), Kind::StringLiteral).text(), "a\nb\rc\r\n");
    assert_eq!(parse_valid("/* nothing */").tree, parse_valid("").tree);
}

#[test]
fn doc_comments_belong_to_the_next_declaration() {
    let text =
        "/// One.\n// not this\n///\n///  Two.\n\n[A(b: [1])]\n/// Three.\ntype T {\n//// nor this\ni64 x /* y */ }";
    let parsed = parse_valid(text);
    let span = |kind| parsed.spans[first(parsed.tree.root(), kind).id().index()];
    assert_eq!(parsed.comments.doc_text(text, span(Kind::TypeDeclaration)).unwrap(), "One.\n\n Two.\nThree.");
    assert_eq!(parsed.comments.doc_text(text, span(Kind::FieldDeclaration)), None);
    let inside: Vec<_> =
        parsed.comments.within(span(Kind::TypeDeclaration)).iter().map(|at| &text[at.range()]).collect();
    assert_eq!(inside, ["/// Three.", "//// nor this", "/* y */"]);
    assert_eq!(parse("const A = \"// text\";").comments.all(), []);
}

#[test]
fn literals_have_values() {
    assert_eq!(literal::integer("1_000"), Some((1000, None)));
    assert_eq!(literal::integer("0xFF_u8"), Some((255, Some("u8"))));
    assert_eq!(literal::integer("0x1_f32"), Some((0x1f32, None)));
    assert_eq!(literal::integer(&u128::MAX.to_string()), Some((u128::MAX, None)));
    for refused in ["340282366920938463463374607431768211456", "", "-1", "1_", "0x", "1i64"] {
        assert_eq!(literal::integer(refused), None, "{refused}");
    }
    assert_eq!(literal::float("1_0.5e-1_f32"), Some((1.05, Some("f32"))));
    for refused in ["1", "1.", ".5", "1e5", "1.0e", "inf"] {
        assert_eq!(literal::float(refused), None, "{refused}");
    }
    assert_eq!(
        ["_a1", "spawn", "type", "1a", "a.b", "ż", ""].map(is_name),
        [true, true, false, false, false, false, false]
    );
}

#[test]
fn the_dump_shows_nodes_tokens_and_comments() {
    let expected = r#"SourceFile@0..16
  UseDeclaration@0..6
    Use@0..3 "use"
    ModulePath@4..5
      Identifier@4..5 "A"
    Semicolon@5..6 ";"
  Comment@7..14 "/* b */"
  Skipped@15..16
    CloseParen@15..16 ")"
"#;
    assert_eq!(ConcreteTree::parse("use A; /* b */ )").dump(), expected);
}

#[test]
fn each_explanation_has_an_example_of_its_code() {
    let examples: Vec<_> = codes::REGISTRY
        .iter()
        .filter(|entry| entry.code.starts_with("E01"))
        .filter_map(|entry| Some((entry.code, entry.explanation.split_once("```beskid")?.1.split_once("```")?.0)))
        .collect();
    assert!(!examples.is_empty());
    for (code, example) in examples {
        let reported: Vec<_> = parse(example).errors.iter().map(|error| error.code.to_string()).collect();
        assert_eq!(reported, [code]);
    }
}
