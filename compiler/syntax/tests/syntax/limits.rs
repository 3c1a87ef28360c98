//! Long chains work, and what goes past a limit gets one error.

use beskid_diagnostics::codes;
use beskid_syntax::{ConcreteTree, MAX_DEPTH, MAX_NESTING, format, parse, print, validate, wire};

use crate::{FILE, parse_valid, with_large_stack};

/// A start, a link to repeat, and an end.
const CHAINS: [[&str; 3]; 7] = [
    ["a", " + b", ";"],
    ["a", " < b", ";"],
    ["a", ".F()", ";"],
    ["a", "? - b", ";"],
    ["a", " ? -b : c", ";"],
    ["a", " = b", ";"],
    ["if a {}", " else if b {}", ""],
];

/// A start, what opens, the middle, what closes, and an end.
const NESTS: [[&str; 5]; 8] = [
    ["", "(", "a", ")", ";"],
    ["", "F(", "a", ")", ";"],
    ["", "[", "a", "]", ";"],
    ["", "{", "", "}", ""],
    ["", "!", "a", "", ";"],
    ["", "A<", "B", ">", " a;"],
    ["", "\"${", "a", "}\"", ";"],
    ["match a { ", "A::B(", "_", ")", " => 1 };"],
];

fn chain([start, link, end]: [&str; 3], links: usize) -> String {
    format!("unit F() {{ {start}{}{end} }}", link.repeat(links))
}

fn nest([start, open, middle, close, end]: [&str; 5], levels: usize) -> String {
    format!("unit F() {{ {start}{}{middle}{}{end} }}", open.repeat(levels), close.repeat(levels))
}

fn assert_works(text: &str) {
    let tree = parse_valid(text).tree;
    assert_eq!(validate(tree.root(), FILE), Ok(()));
    assert!(wire::decode(&crate::wire::encoded(tree.root())).unwrap() == tree);
    assert!(format(text).unwrap() == print(tree.root()));
}

fn assert_refused(text: &str) {
    let parsed = parse(text);
    assert_eq!(parsed.errors.iter().map(|error| &error.code).collect::<Vec<_>>(), [&codes::E0120], "{}", &text[..40]);
    assert_eq!(parsed.tree.root().size(), 1);
    assert!(ConcreteTree::parse(text).to_string() == text);
}

#[test]
fn chains_of_ten_thousand_links_work() {
    with_large_stack(|| CHAINS.into_iter().for_each(|parts| assert_works(&chain(parts, 10_000))));
}

#[test]
fn chains_past_the_depth_limit_are_refused() {
    with_large_stack(|| CHAINS.into_iter().for_each(|parts| assert_refused(&chain(parts, MAX_DEPTH))));
}

#[test]
fn the_deepest_tree_that_parses_is_within_the_limit() {
    with_large_stack(|| {
        // Above the operators are the file, the function, the block, the statement and two lists; below, two nodes.
        let deepest = MAX_DEPTH - 8;
        assert!(wire::decode(&crate::wire::encoded(parse_valid(&chain(CHAINS[0], deepest)).tree.root())).is_ok());
        assert_refused(&chain(CHAINS[0], deepest + 1));
    });
}

#[test]
fn nesting_works_up_to_its_limit() {
    with_large_stack(|| {
        for parts in NESTS {
            assert_works(&nest(parts, MAX_NESTING - 2));
            assert_refused(&nest(parts, MAX_NESTING));
            assert_refused(&nest(parts, 20 * MAX_NESTING));
        }
    });
}

#[test]
fn errors_are_capped() {
    assert_eq!(parse(&"@ unit F() { a b c }\n".repeat(1_000)).errors.len(), 100);
}
