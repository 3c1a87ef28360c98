//! The binary form of trees.

use beskid_syntax::wire::{decode, encode};
use beskid_syntax::{Hygiene, Kind, MAX_DEPTH, Node, Symbol, Tree, TreeBuilder};

use crate::{GRAMMAR, first, parse_valid};

pub(crate) fn encoded(node: Node<'_>) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(node, &mut bytes);
    bytes
}

fn refusal(bytes: &[u8]) -> String {
    decode(bytes).unwrap_err().to_string()
}

#[test]
fn trees_round_trip_with_their_hygiene() {
    let place = Symbol::new("Shop");
    let hygienes = [Hygiene::Written(place), Hygiene::Landing, Hygiene::Quoted(place), Hygiene::Declared(place)];
    let (mut builder, next) = (TreeBuilder::default(), std::cell::Cell::new(0));
    builder.copy_with(parse_valid(GRAMMAR).tree.root(), |_| hygienes[next.replace(next.get() + 1) % 4]);
    let tree = builder.finish();
    assert_eq!(postcard::from_bytes::<Tree>(&postcard::to_stdvec(&tree).unwrap()).unwrap(), tree);
    let inner = first(tree.root(), Kind::EnumDeclaration);
    assert_eq!(decode(&encoded(inner)).unwrap(), inner.to_tree());
    assert_eq!(encoded(inner), encoded(inner.to_tree().root()));
}

#[test]
fn every_truncation_and_any_surplus_is_refused() {
    let mut bytes = encoded(parse_valid("type A { i64 x }").tree.root());
    assert!((0..bytes.len()).all(|length| decode(&bytes[..length]).is_err()));
    bytes.push(0);
    assert!(refusal(&bytes).contains("length"));
}

#[test]
fn bytes_that_no_builder_makes_are_refused() {
    let [absent, list, file, flag] =
        [Kind::Absent, Kind::List, Kind::SourceFile, Kind::BoolLiteral].map(|kind| kind as u8);
    assert!(decode(&[1, 1, flag, 1, 0]).is_ok());
    assert!(refusal(&[2, 1, flag, 1, 0]).contains("version 2"));
    assert!(refusal(&[1, 1, flag, 2, 0]).contains("flags of BoolLiteral"));
    assert!(refusal(&[1, 1, 250]).contains("unknown kind"));
    assert!(refusal(&[1, 2, file, 1, absent]).contains("SourceFile"));
    assert!(refusal(&[1, 2, file, 1, list, 0]).contains("List"));
    assert!(refusal(&[1, 0xff, 0xff, 0xff, 0xff, 0x0f, file, 0]).contains("ends too early"));
    assert!(refusal(&[1, 1, Kind::StringLiteral as u8, 0, 1, 0xff]).contains("UTF-8"));
}

#[test]
fn limits_are_enforced() {
    let mut builder = TreeBuilder::default();
    (0..=MAX_DEPTH).for_each(|_| builder.open(Kind::PropagateExpression, 0));
    (0..=MAX_DEPTH).for_each(|_| builder.close());
    assert!(refusal(&encoded(builder.finish().root())).contains("nodes deep"));

    // A list of 65,536 empty identifiers, each quoted in a place of its own.
    let mut bytes = vec![1, 0x81, 0x80, 0x04, Kind::List as u8, 0x80, 0x80, 0x04];
    for place in 0..=TreeBuilder::MAX_HYGIENES {
        bytes.extend([Kind::Identifier as u8, 0, 0, 1, 0, 5]);
        bytes.extend(format!("{place:05}").bytes());
    }
    assert!(refusal(&bytes).contains("more than 65535 places"));
}
