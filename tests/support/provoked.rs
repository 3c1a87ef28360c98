//! Lets a test declare the codes that it provokes, and fails it unless the compiler really reported them.
//!
//! `all_are_provoked` counts these declarations. A code that a test only mentions does not count.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::{Event, Outcome};

thread_local! {
    static REPORTED: RefCell<BTreeSet<String>> = RefCell::default();
}

#[must_use = "the check is made when this is dropped, so keep it until the end of the test"]
pub struct Provoked(&'static [&'static str]);

/// The runs that report them must be made on this thread.
pub fn provokes(codes: &'static [&'static str]) -> Provoked {
    REPORTED.take();
    Provoked(codes)
}

impl Drop for Provoked {
    fn drop(&mut self) {
        let reported = REPORTED.take();
        let missing: Vec<_> = self.0.iter().filter(|&&code| !reported.contains(code)).collect();
        assert!(std::thread::panicking() || missing.is_empty(), "the compiler never reported {missing:?}");
    }
}

/// Notes the codes of the diagnostics in a run's output, in the JSON format or in those for people.
pub(super) fn note_codes(outcome: &Outcome) {
    let in_json = outcome.stdout.lines().filter_map(|line| match serde_json::from_str(line) {
        Ok(Event::Diagnostic(diagnostic)) => Some(diagnostic.code),
        _ => None,
    });
    let in_text = outcome.stderr.lines().filter_map(|line| {
        let (_, rest) = line.split_once("error[").or(line.split_once("warning["))?;
        Some(rest.split_once("]: ")?.0.to_owned())
    });
    REPORTED.with_borrow_mut(|reported| reported.extend(in_json.chain(in_text)));
}
