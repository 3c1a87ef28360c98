//! Completion. Text that is being typed seldom parses, so a placeholder name is put at the cursor and the line is
//! finished in the way that parses best. The place of that name in the tree then decides what is offered.

mod candidates;

use std::sync::Arc;

use beskid_diagnostics::Span;

pub use self::candidates::Candidate;
use self::candidates::candidates;
use crate::program::name_at;
use crate::{EditorProgram, UnitText};

/// Stands for the name that has yet to be typed.
const PLACEHOLDER: &str = "beskidCursor";
/// What may be missing after a name at the end of a line. Without one, the next line would be read as its sequel.
const ENDINGS: [&str; 10] = [";", ",", "", ");", " {}", " => 0,", ": 0,", "]", " x,", " x() {}"];
/// The same within a line.
const CONTINUATIONS: [&str; 6] = ["", ";", ": 0", " => 0", " x", " x() {}"];

impl EditorProgram {
    /// What could complete the name that ends at `offset`, which may be empty so far, and where that name is.
    pub fn complete(&mut self, unit_text: &UnitText, offset: u32) -> Option<(Vec<Candidate>, Span)> {
        let (before, after) = unit_text.text.split_at_checked(offset as usize).filter(|_| !unit_text.is_generated)?;
        let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
        let (lead, rest) = (before.trim_end_matches(is_word), after.trim_start_matches(is_word));
        if before[lead.len()..].starts_with(|first: char| first.is_ascii_digit()) {
            return None;
        }
        let snapshot = self.snapshot(Some((unit_text.key, &mended(lead, rest))));
        let semantics = snapshot.semantics();
        let unit = semantics.unit(unit_text.key)?;
        let (unit, name) = name_at(semantics, &UnitText::of(semantics, unit), lead.len() as u32 + 1)?;
        Some((candidates(semantics, unit, name), Span::new(lead.len() as u32, offset)))
    }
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
