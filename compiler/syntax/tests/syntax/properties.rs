//! What holds for any input. Each round has its own seed, and `BESKID_FUZZ_SCALE=100` runs a hundred times as many.

use beskid_syntax::{
    Category, Class, ConcreteTree, Detail, Kind, Node, Options, Shape, format, parse, print, print_with, validate, wire,
};
use fastrand::Rng;

use crate::random::{damage, pick, tree};
use crate::wire::encoded;
use crate::{FILE, GRAMMAR, parse_valid};

fn rounds(count: u64) -> impl Iterator<Item = Rng> {
    let scale = std::env::var("BESKID_FUZZ_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).map(Rng::with_seed)
}

/// The items of the grammar fixture, one by one.
fn samples() -> Vec<&'static str> {
    let parsed = parse_valid(GRAMMAR);
    parsed.tree.root().children().map(|item| &GRAMMAR[parsed.spans[item.id().index()].range()]).collect()
}

fn assert_parses_losslessly(text: &str) {
    assert_eq!(ConcreteTree::parse(text).to_string(), text);
    let parsed = parse(text);
    let root = parsed.tree.root();
    assert_eq!(parsed.spans.len(), root.size() as usize);
    assert!(parsed.errors.iter().all(|error| text.get(error.span.range()).is_some()), "{text}");
    for node in root.preorder() {
        let span = parsed.spans[node.id().index()];
        assert!(text.get(span.range()).is_some(), "{text}");
        let mut inner = node.cells().map(|child| parsed.spans[child.id().index()]);
        assert!(inner.all(|inner| span.start <= inner.start && inner.end <= span.end), "{text}");
        // Even after errors, no node lands in the slot of another.
        for (slot, cell) in node.kind().slots().iter().zip(node.cells()) {
            let fits = |child: Node<'_>| {
                slot.class.contains(child.kind()) || child.kind() == Kind::Absent || child.kind().is_splice()
            };
            assert!(if cell.kind() == Kind::List { cell.cells().all(fits) } else { fits(cell) }, "{node:?} in {text}");
        }
    }
    assert_eq!(wire::decode(&encoded(root)).as_ref(), Ok(&parsed.tree), "{text}");
    print(root);
    if parsed.errors.is_empty() {
        assert!(format(text).is_ok(), "{text}");
    }
}

#[test]
fn any_bytes_parse_and_print_back() {
    for mut rng in rounds(300) {
        let bytes: Vec<_> =
            (0..rng.usize(..80)).map(|_| if rng.u8(..8) == 0 { rng.u8(..) } else { rng.u8(32..127) }).collect();
        assert_parses_losslessly(&String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn damaged_programs_parse_and_print_back() {
    let samples = samples();
    for mut rng in rounds(1_500) {
        let sample = pick(&mut rng, &samples);
        assert_parses_losslessly(&String::from_utf8_lossy(&damage(&mut rng, sample.as_bytes())));
    }
}

#[test]
fn damaged_wire_bytes_are_refused_or_canonical() {
    let samples: Vec<_> = samples().into_iter().map(|sample| encoded(parse(sample).tree.root())).collect();
    let mut accepted = 0;
    for mut rng in rounds(5_000) {
        let mut bytes = samples[rng.usize(..samples.len())].clone();
        if rng.bool() {
            bytes = damage(&mut rng, &bytes);
        } else {
            let index = rng.usize(..bytes.len());
            bytes[index] = rng.u8(..90);
        }
        if let Ok(tree) = wire::decode(&bytes) {
            accepted += 1;
            assert_eq!(tree.root().to_tree(), tree);
            if validate(tree.root(), FILE).is_ok() {
                assert_prints_as_itself(tree.root());
            }
        }
    }
    assert!(accepted > 100);
}

/// A tree's nodes in preorder, without what only says where parentheses were written.
fn without_parentheses(node: Node<'_>) -> Vec<(Kind, u8, &'static str, usize)> {
    let nodes = node.preorder().filter(|node| node.kind() != Kind::ParenthesizedExpression);
    nodes
        .map(|node| {
            let is_only_parentheses = matches!(node.kind().shape(), Shape::Branch { detail: Detail::Flags(["("]), .. });
            (
                node.kind(),
                if is_only_parentheses { 0 } else { node.detail() },
                node.text().as_str(),
                node.cells().count(),
            )
        })
        .collect()
}

fn assert_prints_as_itself(file: Node<'_>) {
    let text = print(file);
    assert!(without_parentheses(parse_valid(&text).tree.root()) == without_parentheses(file), "{file:?}\n{text}");
    assert_eq!(print_with(file, &Options::default()).text, text);
    assert!(format(&text).is_ok(), "{text}");
}

#[test]
fn valid_trees_print_as_themselves() {
    let wrappers =
        [(Category::Item, "", ""), (Category::Statement, "test t {", "}"), (Category::Expression, "const C =", ";")];
    for mut rng in rounds(2_000) {
        let (category, before, after) = pick(&mut rng, &wrappers);
        let tree = tree(&mut rng, Class::Category(category), 7).unwrap();
        let text = format!("{before} {} {after}", print(tree.root()));
        let parsed = parse_valid(&text);
        let mut candidates = parsed.tree.root().preorder();
        let again = candidates.find(|node| category.contains(node.kind())).unwrap();
        assert!(without_parentheses(again) == without_parentheses(tree.root()), "{tree:?}\n{again:?}\n{text}");
        assert_prints_as_itself(parsed.tree.root());
    }
}

#[test]
fn comments_between_any_two_tokens_survive_formatting() {
    const COMMENTS: [&str; 7] =
        [" // #\n", "\n// #\n", "\n\n/// #\n\n", " /* # */ ", " /* # */\n", "\n/* # */ ", " /* #\n */ /* # */ "];
    let samples = samples();
    let mut formatted_count = 0;
    for mut rng in rounds(600) {
        let sample = pick(&mut rng, &samples);
        let mut text = sample.to_owned();
        let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
        let mut places: Vec<_> = (0..rng.usize(1..8)).map(|_| rng.usize(1..sample.len())).collect();
        places.sort();
        for place in places
            .into_iter()
            .rev()
            .filter(|&at| !is_word(sample.as_bytes()[at - 1]) || !is_word(sample.as_bytes()[at]))
        {
            text.insert_str(place, &pick(&mut rng, &COMMENTS).replace('#', &format!("note {place}")));
        }
        // A place may have been inside a token.
        if parse(&text).errors.is_empty() {
            let formatted = format(&text).unwrap_or_else(|errors| panic!("{errors:?} in:\n{text}"));
            assert_eq!(formatted.matches("note ").count(), text.matches("note ").count());
            assert_eq!(parse_valid(&formatted).tree, parse(&text).tree);
            assert_eq!(format(&formatted).as_ref(), Ok(&formatted));
            formatted_count += 1;
        }
    }
    assert!(formatted_count > 300);
}
