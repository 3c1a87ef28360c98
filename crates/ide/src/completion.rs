//! Completion. Text that is being typed seldom parses, so a placeholder name is put at the cursor and the line is
//! finished in the way that parses best. The place of that name in the tree then decides what is offered.

use std::collections::BTreeMap;
use std::sync::Arc;

use beskid_analysis::Semantics;
use beskid_diagnostics::Span;
use beskid_syntax::Symbol;
use beskid_syntax::literal::RESERVED_WORDS;

use crate::description::describe;
use crate::shown_text::ShownNode;
use crate::visible_names::Site;
use crate::{Description, EditorProgram, NameKind, ShownText, Subject};

pub struct Candidate {
    pub name: Symbol,
    pub description: Description,
}

/// Stands for the name that has yet to be typed.
const PLACEHOLDER: &str = "beskidCursor";
/// What may be missing after a name at the end of a line. Without one, the next line would be read as its sequel.
const ENDINGS: [&str; 10] = [";", ",", "", ");", " {}", " => 0,", ": 0,", "]", " x,", " x() {}"];
/// The same within a line.
const CONTINUATIONS: [&str; 6] = ["", ";", ": 0", " => 0", " x", " x() {}"];

impl EditorProgram {
    /// What could complete the name that ends at `offset`, which may be empty so far, and where that name is.
    pub fn complete(&mut self, shown: &ShownText, offset: u32) -> Option<(Vec<Candidate>, Span)> {
        let (before, after) = shown.text.split_at_checked(offset as usize).filter(|_| !shown.is_generated)?;
        let Subject::Unit(key) = shown.subject else { return None };
        let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
        let (lead, rest) = (before.trim_end_matches(is_word), after.trim_start_matches(is_word));
        if before[lead.len()..].starts_with(|first: char| first.is_ascii_digit()) {
            return None;
        }
        let start = lead.len() as u32;
        self.with_text(key, mended(lead, rest), |semantics| {
            let name = ShownText::new(semantics, shown.subject)?.name_at(semantics, start + 1)?;
            Some((candidates(semantics, name), Span::new(start, offset)))
        })
    }
}

/// Sorted by name.
fn candidates(semantics: Semantics<'_>, ShownNode { unit, node, .. }: ShownNode<'_>) -> Vec<Candidate> {
    let (names, takes_keywords) = Site::new(semantics, unit, node).visible_names().unwrap_or_default();
    let is_for_people = |name: &str| beskid_syntax::is_name(name) && !name.starts_with("__");
    let mut found = BTreeMap::new();
    for (name, target) in names.into_iter().filter(|(name, _)| is_for_people(name.as_str())) {
        found.entry(name).or_insert_with(|| describe(semantics, unit, target));
    }
    for &word in RESERVED_WORDS.iter().filter(|_| takes_keywords) {
        found.entry(Symbol::new(word)).or_insert_with(|| Description::new(NameKind::Keyword, word.to_owned()));
    }
    found.into_iter().map(|(name, description)| Candidate { name, description }).collect()
}

/// The text with a name between `lead` and `rest`, finished in the way that leaves the fewest syntax errors.
fn mended(lead: &str, rest: &str) -> Arc<str> {
    let line = rest.lines().next().unwrap_or_default().trim_start();
    let endings = if line.is_empty() || line.starts_with("//") { &ENDINGS[..] } else { &CONTINUATIONS };
    let mut best = (usize::MAX, String::new());
    for text in endings.iter().map(|ending| format!("{lead}{PLACEHOLDER}{ending}{rest}")) {
        let parse = beskid_syntax::parse(&text);
        let has_name = parse.tree.root().preorder().any(|node| node.text() == PLACEHOLDER);
        let faults = if has_name { parse.errors.len() } else { usize::MAX - 1 };
        if faults < best.0 {
            best = (faults, text);
        }
        if faults == 0 {
            break;
        }
    }
    best.1.into()
}
