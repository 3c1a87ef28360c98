//! The fixes that mods suggest, and the edits of text that each comes to.

use std::collections::BTreeMap;

use beskid_analysis::{Semantics, Unit};
use beskid_diagnostics::{Code, Diagnostic, Location};
use beskid_driver::{Checked, Compilation};
use beskid_mod_host::{Fix, Suggestion};
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::FxHashMap;

use crate::edit::{self, Edit};
use crate::replacements::replacements;

/// All that is suggested under one title for one diagnostic. It applies whole or not at all.
#[derive(Clone, Debug)]
pub struct SuggestedFix {
    pub title: String,
    /// At the severity that the user chose.
    pub diagnostic: Diagnostic,
    /// Each with the text that it replaces. There is one at least.
    fixes: Vec<(Fix, Location)>,
}

/// Why a fix is not applied.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Withheld {
    #[error("a comment would be lost")]
    LosesComment,
    #[error("{0}")]
    Declined(String),
    #[error("the result would not check ({0})")]
    Breaks(Code),
}

impl SuggestedFix {
    pub(super) fn location(&self) -> &Location {
        &self.fixes[0].1
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &str> {
        self.fixes.iter().map(|(_, location)| &*location.file)
    }

    /// Two titles for one diagnostic are two ways to one end, so they count as overlapping too.
    pub(super) fn overlaps(&self, other: &SuggestedFix) -> bool {
        let meet = |left: &Location, right: &Location| {
            left.span.start < right.span.end && right.span.start < left.span.end && left.file == right.file
        };
        self.fixes.iter().any(|(_, own)| other.fixes.iter().any(|(_, theirs)| meet(own, theirs)))
            || self.diagnostic == other.diagnostic
    }
}

/// Takes offers out of `waiting` that can be applied together. The earlier one of two is taken.
pub(super) fn without_overlaps<'o>(waiting: &mut Vec<&'o SuggestedFix>) -> Vec<&'o SuggestedFix> {
    let mut taken: Vec<&SuggestedFix> = Vec::new();
    waiting.retain(|suggested| {
        let overlaps = taken.iter().any(|other| other.overlaps(suggested));
        taken.extend((!overlaps).then_some(suggested));
        overlaps
    });
    taken
}

/// Those whose diagnostic is not silenced and whose files are the user's own, in the order of their diagnostics'
/// ends: so an inner one comes before the one around it.
pub fn suggested_fixes(compilation: &Compilation<'_>, checked: &Checked) -> Vec<SuggestedFix> {
    let snapshot = compilation.snapshot(&checked.analyzed);
    let semantics = snapshot.semantics();
    let mut suggestions: Vec<SuggestedFix> = Vec::new();
    let mut known: FxHashMap<(&Diagnostic, &str), usize> = FxHashMap::default();
    for Suggestion { fix, title, diagnostic } in &checked.suggestions {
        let applied = compilation.plan().severity.apply(diagnostic.clone());
        let Some((applied, location)) = applied.zip(semantics.location(fix.unit, fix.node)) else { continue };
        let index = *known.entry((diagnostic, title)).or_insert(suggestions.len());
        if index == suggestions.len() {
            suggestions.push(SuggestedFix { title: title.clone(), diagnostic: applied, fixes: Vec::new() });
        }
        if suggestions[index].fixes.iter().all(|(other, _)| other != fix) {
            suggestions[index].fixes.push((*fix, location));
        }
    }
    let is_editable = |&(fix, _): &(Fix, Location)| {
        let id = semantics.header(fix.unit).package.id;
        compilation.plan().packages.iter().any(|package| id == package.id.as_str() && package.is_the_users())
    };
    suggestions.retain(|suggested| suggested.fixes.iter().all(is_editable));
    suggestions.sort_by_key(|suggested| {
        let Location { file, span } = suggested.diagnostic.location.as_ref().unwrap_or(suggested.location());
        (file.clone(), span.end, std::cmp::Reverse(span.start))
    });
    suggestions
}

/// Runs the Rewriters of offers that do not overlap, and gives the edits of each. Whether the result checks is
/// not looked into. Nothing, if a Rewriter fails, which is reported.
///
/// It takes the place of the rewriting that made `checked.generation`, which must not be used afterwards.
pub fn edits(
    compilation: &mut Compilation<'_>,
    checked: &Checked,
    suggestions: &[&SuggestedFix],
) -> Option<Vec<Result<Vec<Edit>, Withheld>>> {
    let fixes: Vec<_> = suggestions.iter().flat_map(|suggested| &suggested.fixes).map(|&(fix, _)| fix).collect();
    let rewritten = compilation.rewrite(checked, &fixes)?;

    let snapshot = compilation.snapshot(&rewritten.generation);
    let semantics = snapshot.semantics();
    let is_rewritten = |&unit: &Unit| semantics.unrewritten(unit) != unit;
    let units: Vec<_> = semantics.user_units().filter(is_rewritten).collect();
    let mut made: FxHashMap<(Symbol, NodeId), Vec<Edit>> = FxHashMap::default();
    for unit in units {
        let all = replacements(semantics, unit, &semantics.respellings(unit)).into_iter();
        made.extend(all.map(|each| ((semantics.header(unit).key, each.original.id()), each.edits)));
    }
    let edits = |suggested: &&SuggestedFix| {
        let is_own = |(declined, _): &&(Fix, Diagnostic)| suggested.fixes.iter().any(|(fix, _)| fix == declined);
        if let Some((_, refusal)) = rewritten.declined.iter().find(is_own) {
            return Err(Withheld::Declined(refusal.message.clone()));
        }
        let own =
            suggested.fixes.iter().filter_map(|(fix, _)| made.remove(&(semantics.header(fix.unit).key, fix.node)));
        let edits: Vec<_> = own.flatten().collect();
        if keep_comments(semantics, &edits) { Ok(edits) } else { Err(Withheld::LosesComment) }
    };
    Some(suggestions.iter().map(edits).collect())
}

/// Whether each comment that the edits take out is put in again.
fn keep_comments(semantics: Semantics<'_>, edits: &[Edit]) -> bool {
    let mut balance: BTreeMap<String, isize> = BTreeMap::new();
    for Edit { file, span, text } in edits {
        let old = semantics.unit(Symbol::new(file)).and_then(|unit| semantics.text(semantics.unrewritten(unit)));
        for (text, span, change) in [(old.map_or("", |old| old), *span, -1), (text, edit::whole(text), 1)] {
            for comment in beskid_syntax::comments(text, span) {
                // A comment of several lines may have been indented anew.
                *balance.entry(text[comment.range()].split_whitespace().collect()).or_default() += change;
            }
        }
    }
    balance.values().all(|&count| count >= 0)
}
