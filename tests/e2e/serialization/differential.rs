//! Our JSON beside serde_json's, on seeded random values and on damaged documents.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::model::{Sample, sample};

const VALUES: usize = 250;
const DAMAGED_COPIES: usize = 12;

/// What damage puts into a document.
#[rustfmt::skip]
const FRAGMENTS: &[&[u8]] = &[
    b"", b" ", b"\n", b"\0", b"\"", b"\\", b",", b":", b"[", b"]", b"{", b"}", b"-", b"+", b".", b"0", b"9", b"e", b"E400",
    b"null", b"true", b"\\u0041", b"\\ud83d", b"\\ud83d\\ude00", b"\xff", b"\xc5", b"\"flag\":true,", b"\"x\":[{}],",
];

#[test]
fn we_read_and_write_what_serde_json_does() {
    let mut random = TestRunner::deterministic();
    let strategy = sample(2);
    let mut compact = Vec::new();
    let mut others = Vec::new();
    for _ in 0..VALUES {
        let value = draw(&mut random, &strategy);
        let text = serde_json::to_vec(&value).unwrap();
        // A `Value` sorts its keys, so this is another field order too.
        let spaced = serde_json::to_vec_pretty(&serde_json::from_slice::<Value>(&text).unwrap()).unwrap();
        for copy in 0..DAMAGED_COPIES {
            others.push(damage(&mut random, if copy % 3 == 0 { &spaced } else { &text }));
        }
        others.push(spaced);
        compact.push(text);
    }

    let hex = |document: &Vec<u8>| String::from_iter(document.iter().map(|byte| format!("{byte:02x}"))) + "\n";
    let input = String::from_iter(compact.iter().chain(&others).map(hex));
    let outcome = super::program(include_str!("Echo.bd")).beskid("run").stdin(input).run();
    let lines = Vec::from_iter(outcome.succeeds().stdout.lines());
    let (echoes, _) = lines.as_chunks::<2>();
    assert_eq!(echoes.len(), compact.len() + others.len());

    for (document, [typed, _]) in compact.iter().zip(echoes) {
        assert_eq!(*typed, str::from_utf8(document).unwrap());
    }
    let mut accepted = 0;
    for (document, [typed, general]) in compact.iter().chain(&others).zip(echoes) {
        let shown = String::from_utf8_lossy(document);
        assert_eq!(normal::<Value>(general.as_bytes()), normal::<Value>(document), "{shown}");
        let expected = normal::<Sample>(document).filter(|_| has_only_valid_strings(document));
        assert_eq!(normal::<Sample>(typed.as_bytes()), expected, "{shown}");
        assert_eq!(*typed == "!", expected.is_none(), "{shown}");
        accepted += usize::from(expected.is_some());
    }
    assert!((3 * VALUES..others.len() / 2).contains(&accepted), "damage should have both outcomes: {accepted}");
}

fn draw<T>(random: &mut TestRunner, strategy: impl Strategy<Value = T>) -> T {
    strategy.new_tree(random).unwrap().current()
}

/// Puts a fragment in the place of a few bytes, or of none.
fn damage(random: &mut TestRunner, document: &[u8]) -> Vec<u8> {
    let (start, length, fragment) = draw(random, (0..=document.len(), select(&[0, 0, 1, 1, 2, 9]), select(FRAGMENTS)));
    [&document[..start], fragment, &document[document.len().min(start + length)..]].concat()
}

/// The text that serde_json writes for what it reads, with the keys of maps sorted.
fn normal<T: Serialize + DeserializeOwned>(document: &[u8]) -> Option<String> {
    Some(serde_json::to_string(&serde_json::from_slice::<T>(document).ok()?).unwrap())
}

/// serde_json does not decode the strings in an unknown field, and we do.
fn has_only_valid_strings(document: &[u8]) -> bool {
    let error = serde_json::from_slice::<Value>(document).err();
    error.is_none_or(|error| error.to_string().starts_with("number out of range"))
}
