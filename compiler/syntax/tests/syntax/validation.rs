//! Trees that a mod could make and the parser could not.

use beskid_syntax::{Hygiene, Kind, MAX_NESTING, Node, NodeId, Shape, Symbol, Tree, TreeBuilder, validate};

use crate::{FILE, first, parse_valid};

/// A copy of a tree in which `replacement` builds what stands for one node.
pub(crate) fn replace(root: Node<'_>, target: NodeId, replacement: &dyn Fn(&mut TreeBuilder)) -> Tree {
    fn copy(node: Node<'_>, target: NodeId, replacement: &dyn Fn(&mut TreeBuilder), builder: &mut TreeBuilder) {
        if node.id() == target {
            replacement(builder);
        } else if node.contains(target) && node.kind().shape() != Shape::Leaf {
            builder.open(node.kind(), node.detail());
            node.cells().for_each(|child| copy(child, target, replacement, builder));
            builder.close();
        } else {
            builder.copy(node);
        }
    }
    let mut builder = TreeBuilder::default();
    copy(root, target, replacement, &mut builder);
    builder.finish()
}

/// Replaces the first `kind` in a file, and gives the problem with the kind of node that it is blamed on.
fn problem(file: &str, kind: Kind, replacement: &dyn Fn(&mut TreeBuilder)) -> String {
    let parsed = parse_valid(file);
    let tree = replace(parsed.tree.root(), first(parsed.tree.root(), kind).id(), replacement);
    let malformed = validate(tree.root(), FILE).unwrap_err();
    format!("{:?}: {malformed}", tree.node(malformed.node).kind())
}

fn with_text(file: &str, kind: Kind, text: &str) -> String {
    problem(file, kind, &|builder| builder.leaf(kind, Symbol::new(text), Hygiene::Landing))
}

fn with_node(file: &str, kind: Kind, donor: &str, donated: Kind) -> String {
    problem(file, kind, &|builder| builder.copy(first(parse_valid(donor).tree.root(), donated)))
}

#[test]
fn texts_must_lex_as_their_kind() {
    assert_eq!(with_text("type A {}", Kind::Identifier, "a b"), r#"Identifier: "a b" is not a valid Identifier"#);
    assert_eq!(with_text("type A {}", Kind::Identifier, "if"), r#"Identifier: "if" is not a valid Identifier"#);
    assert!(with_text("const A = 1;", Kind::IntegerLiteral, "-1").contains("not a valid IntegerLiteral"));
    assert!(with_text("const A = 1.0;", Kind::FloatLiteral, "NaN").contains("not a valid FloatLiteral"));
    assert!(with_text("const A = 'a';", Kind::CharLiteral, "ab").contains("not a valid CharLiteral"));
    assert!(with_text("const A = clif {};", Kind::ClifExpression, "} {").contains("not a valid ClifExpression"));
}

#[test]
fn slots_must_hold_their_class() {
    let missing = problem("const A = 1;", Kind::IntegerLiteral, &TreeBuilder::absent);
    assert_eq!(missing, "ConstDeclaration: ConstDeclaration has no `value`");
    let wrong = with_node("const A = 1;", Kind::IntegerLiteral, "use B;", Kind::UseDeclaration);
    assert_eq!(wrong, "UseDeclaration: expected Expression, found UseDeclaration");
}

#[test]
fn members_must_fit_their_container() {
    let method = Kind::MethodDeclaration;
    let field = with_node("impl A { unit F() {} }", method, "type B { i64 x }", Kind::FieldDeclaration);
    assert_eq!(field, "FieldDeclaration: FieldDeclaration cannot stand in ImplDeclaration");
    let body = with_node("contract A { unit F(); }", method, "impl A { unit F() {} }", method);
    assert_eq!(body, "MethodDeclaration: a method of a contract cannot have a body");
}

#[test]
fn a_splice_needs_a_quote_or_a_macro() {
    assert_eq!(validate(parse_valid("macro m(block b) { $b; }").tree.root(), FILE), Ok(()));
    let outside = validate(parse_valid("unit F() { $b; }").tree.root(), FILE).unwrap_err();
    assert_eq!(outside.to_string(), "`$name` stands outside any quote or macro");
}

#[test]
fn parentheses_that_the_printer_would_add_count_as_nesting() {
    let sum_nested_to_the_right = |builder: &mut TreeBuilder| {
        let one = |builder: &mut TreeBuilder| builder.leaf(Kind::IntegerLiteral, Symbol::new("1"), Hygiene::Landing);
        for _ in 0..MAX_NESTING + 2 {
            builder.open(Kind::BinaryExpression, 0);
            one(builder);
        }
        one(builder);
        (0..MAX_NESTING + 2).for_each(|_| builder.close());
    };
    let problem = problem("const A = 1;", Kind::IntegerLiteral, &sum_nested_to_the_right);
    assert_eq!(problem, "BinaryExpression: the tree nests more than 1000 levels");
}
