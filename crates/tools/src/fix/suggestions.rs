//! Groups the suggestions of mods into fixes, and turns each fix into edits of text.

use std::collections::BTreeMap;
use std::sync::Arc;

use beskid_analysis::{Semantics, Unit};
use beskid_diagnostics::{Code, Diagnostic, Location, Span};
use beskid_driver::{Checked, Compilation};
use beskid_mod_host::{Fix, NodeEdit, SuggestedChange, Suggestion};
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::FxHashMap;

use super::node_edits::{EditedFiles, TextEdits};
use crate::edit::Edit;
use crate::replacements::replacements;
use crate::span_set::SpanSet;

/// All that is suggested under one title for one diagnostic. It applies whole or not at all.
#[derive(Clone, Debug)]
pub(super) struct SuggestedFix {
    pub(super) title: String,
    /// At the severity that the user chose.
    pub(super) diagnostic: Diagnostic,
    /// Whether the user has allowed the diagnostic's code.
    pub(super) is_silenced: bool,
    /// Each with the text that it replaces.
    fixes: Vec<(Fix, Location)>,
    /// Each with the text that it may touch.
    node_edits: Vec<(Arc<NodeEdit>, Location)>,
    /// The [`node_range`] of each of those.
    edited_nodes: SpanSet,
    /// Why it cannot be applied, if that is known before its Rewriter runs.
    refusal: Option<Withheld>,
}

/// Why a fix is not applied.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Withheld {
    #[error("a comment would be lost")]
    LosesComment,
    #[error("its edits overlap")]
    Overlaps,
    #[error("{0}")]
    Declined(String),
    #[error("the result would not check ({0})")]
    Breaks(Code),
    #[error("{0} would not check with it ({1})")]
    BreaksOther(String, Code),
    #[error("{0} shares its files and has errors, so not every use may have been found")]
    OtherIsBroken(String),
    #[error("the targets that share this code need different edits")]
    TargetsDisagree,
    #[error("it would change `{0}`, which is fetched or comes with the compiler")]
    NotTheUsers(String),
}

impl SuggestedFix {
    /// The texts that it replaces.
    pub(super) fn locations(&self) -> impl Iterator<Item = &Location> {
        self.fixes.iter().map(|(_, location)| location).chain(self.node_edits.iter().map(|(_, location)| location))
    }
}

/// All that mods suggest for the user's own code, in the order in which their diagnostics end. So an inner one comes
/// before the one around it.
pub(super) fn all_suggestions(compilation: &Compilation<'_>, checked: &Checked) -> Vec<SuggestedFix> {
    let (plan, snapshot) = (compilation.plan(), compilation.snapshot(&checked.analyzed));
    let semantics = snapshot.semantics();
    let is_the_users = |unit: Unit| {
        let id = semantics.header(unit).package.id;
        plan.packages.iter().any(|package| id == package.id.as_str() && package.is_the_users())
    };
    let mut suggestions: Vec<SuggestedFix> = Vec::new();
    let mut known: FxHashMap<(&Diagnostic, &str), usize> = FxHashMap::default();
    let mut files = EditedFiles::new(semantics);
    for Suggestion { change, title, diagnostic } in &checked.suggestions {
        let unit = diagnostic.location.as_ref().and_then(|location| semantics.unit(Symbol::new(&location.file)));
        if unit.is_some_and(|unit| !is_the_users(unit)) {
            continue;
        }
        let index = *known.entry((diagnostic, title)).or_insert(suggestions.len());
        if index == suggestions.len() {
            let applied = plan.severity.apply(diagnostic.clone());
            suggestions.push(SuggestedFix {
                title: title.clone(),
                is_silenced: applied.is_none(),
                diagnostic: applied.unwrap_or_else(|| diagnostic.clone()),
                fixes: Vec::new(),
                node_edits: Vec::new(),
                edited_nodes: SpanSet::default(),
                refusal: None,
            });
        }
        let suggested = &mut suggestions[index];
        let file = |change: &SuggestedChange| match change {
            SuggestedChange::Rewrite(fix) => semantics.header(fix.unit).key,
            SuggestedChange::Edit(edit) => edit.unit,
        };
        match change {
            Err(reason) => suggested.refusal = Some(Withheld::Declined(reason.clone())),
            Ok(change) if !semantics.unit(file(change)).is_some_and(is_the_users) => {
                suggested.refusal = Some(Withheld::NotTheUsers(file(change).to_string()));
            }
            Ok(SuggestedChange::Rewrite(fix)) if suggested.fixes.iter().any(|(other, _)| other == fix) => {}
            Ok(SuggestedChange::Rewrite(fix)) => {
                suggested.fixes.extend(semantics.location(fix.unit, fix.node).map(|location| (*fix, location)));
            }
            Ok(SuggestedChange::Edit(edit)) => {
                // An edit can repeat or contradict only one whose node holds its own, or lies within it.
                let (key, nodes): (Arc<str>, _) = (edit.unit.as_str().into(), node_range(semantics, edit));
                let rivals = if suggested.edited_nodes.overlaps(&key, nodes) { &suggested.node_edits[..] } else { &[] };
                if rivals.iter().any(|(other, _)| other == edit) {
                    continue;
                }
                if rivals.iter().any(|(other, _)| other.conflicts_with(edit, semantics)) {
                    suggested.refusal = Some(Withheld::Overlaps);
                }
                suggested.edited_nodes.insert(&key, nodes);
                suggested.node_edits.extend(files.reach(edit).map(|location| (Arc::clone(edit), location)));
            }
        }
    }
    suggestions.sort_by_key(|suggested| {
        let location = suggested.diagnostic.location.as_ref().or(suggested.locations().next());
        location.map(|Location { file, span }| (file.clone(), span.end, std::cmp::Reverse(span.start)))
    });
    suggestions
}

/// The positions in its tree of the node that an edit is made at, and of all within that.
fn node_range(semantics: Semantics<'_>, edit: &NodeEdit) -> Span {
    let size = semantics.unit(edit.unit).map_or(1, |unit| semantics.tree(unit).node(edit.node).size());
    let start = edit.node.index() as u32;
    Span::new(start, start + size)
}

/// The edits of each suggestion, as if it were the only one. Returns `None` if a Rewriter fails, after reporting that.
pub(super) fn edits_of_each(
    compilation: &mut Compilation<'_>,
    checked: &Checked,
    suggestions: &[SuggestedFix],
) -> Option<Vec<Result<Vec<Edit>, Withheld>>> {
    let mut results: Vec<_> =
        suggestions.iter().map(|suggested| suggested.refusal.clone().map_or(Ok(Vec::new()), Err)).collect();
    let mut waiting: Vec<usize> = (0..suggestions.len()).filter(|&index| results[index].is_ok()).collect();
    while !waiting.is_empty() {
        // The Rewriters of two suggestions that replace some of the same text cannot run together.
        let (mut batch, mut replaced) = (Vec::new(), SpanSet::default());
        for index in std::mem::take(&mut waiting) {
            if suggestions[index].locations().any(|place| replaced.overlaps(&place.file, place.span)) {
                waiting.push(index);
            } else {
                suggestions[index].locations().for_each(|place| replaced.insert(&place.file, place.span));
                batch.push(index);
            }
        }
        let together: Vec<_> = batch.iter().map(|&index| &suggestions[index]).collect();
        for (index, result) in batch.into_iter().zip(edits(compilation, checked, &together)?) {
            results[index] = result;
        }
    }
    Some(results)
}

/// Runs the Rewriters of suggestions that do not overlap, and gives the edits of each. Whether the result checks is
/// not looked into. Returns `None` if a Rewriter fails, after reporting that.
///
/// It takes the place of the rewriting that made `checked.generation`, which must not be used afterwards.
fn edits(
    compilation: &mut Compilation<'_>,
    checked: &Checked,
    suggestions: &[&SuggestedFix],
) -> Option<Vec<Result<Vec<Edit>, Withheld>>> {
    let spelled_out = spelled_out_edits(compilation, checked, suggestions);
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
    let edits = |(suggested, spelled_out): (&&SuggestedFix, TextEdits)| {
        let is_own = |(declined, _): &&(Fix, Diagnostic)| suggested.fixes.iter().any(|(fix, _)| fix == declined);
        if let Some((_, refusal)) = rewritten.declined.iter().find(is_own) {
            return Err(Withheld::Declined(refusal.message.clone()));
        }
        let own =
            suggested.fixes.iter().filter_map(|(fix, _)| made.remove(&(semantics.header(fix.unit).key, fix.node)));
        let mut edits: Vec<_> = own.flatten().chain(spelled_out.replacements).collect();
        if !keep_comments(semantics, &edits) {
            return Err(Withheld::LosesComment);
        }
        edits.extend(spelled_out.others);
        edits.sort_by(|left, right| (&left.file, left.span).cmp(&(&right.file, right.span)));
        let overlap = |pair: &[Edit]| pair[0].file == pair[1].file && pair[1].span.start < pair[0].span.end;
        if edits.windows(2).any(overlap) { Err(Withheld::Overlaps) } else { Ok(edits) }
    };
    Some(suggestions.iter().zip(spelled_out).map(edits).collect())
}

/// For each suggestion, the text of the edits that need no Rewriter.
fn spelled_out_edits(
    compilation: &mut Compilation<'_>,
    checked: &Checked,
    suggestions: &[&SuggestedFix],
) -> Vec<TextEdits> {
    let all = suggestions.iter().flat_map(|suggested| &suggested.node_edits);
    let all: Vec<&NodeEdit> = all.map(|(edit, _)| &**edit).collect();
    let edited = compilation.apply_edits(checked, &all);
    let snapshot = compilation.snapshot(&edited.generation);
    let mut files = EditedFiles::new(snapshot.semantics());
    let mut placed = all.into_iter().zip(edited.roots);
    let edits =
        |suggested: &&SuggestedFix| files.text_edits(&Vec::from_iter(placed.by_ref().take(suggested.node_edits.len())));
    suggestions.iter().map(edits).collect()
}

/// Whether each comment that the edits take out is put in again.
fn keep_comments(semantics: Semantics<'_>, edits: &[Edit]) -> bool {
    let mut balance: BTreeMap<String, isize> = BTreeMap::new();
    for Edit { file, span, text } in edits {
        // A comment of several lines may have been indented anew, so white space is left out.
        let mut count = |text: &str, comments: &[Span], change: isize| {
            for comment in comments {
                *balance.entry(text[comment.range()].split_whitespace().collect()).or_default() += change;
            }
        };
        let unit = semantics.unit(Symbol::new(file));
        if let Some(old) = unit.and_then(|unit| semantics.parsed(semantics.unrewritten(unit))) {
            count(&old.text, old.comments.within(*span), -1);
        }
        count(text, &beskid_syntax::comments_of_fragment(text), 1);
    }
    balance.values().all(|&count| count >= 0)
}
