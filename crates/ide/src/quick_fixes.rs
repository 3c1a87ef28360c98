//! Quick fixes: the edits that mods suggest for a diagnostic. Finding them runs mods, so they need a compilation.

use beskid_diagnostics::{Diagnostic, Location};
use beskid_driver::{Compilation, Purpose};
use beskid_tools::Edit;
use beskid_tools::fix::{SuggestedFix, edits, suggested_fixes};

/// For one request. Each costs a rewrite, and nobody reads a longer menu.
const MAX_FIXES: usize = 20;

pub struct QuickFix {
    pub title: String,
    pub diagnostic: Diagnostic,
    pub edits: Vec<Edit>,
}

pub fn touches(one: &Location, other: &Location) -> bool {
    one.file == other.file && one.span.start <= other.span.end && other.span.start <= one.span.end
}

/// Checks the program, and gives the places of the diagnostics for which a fix is suggested.
pub fn fixable_locations(compilation: &mut Compilation<'_>) -> Option<Vec<Location>> {
    let checked = compilation.attempt(Purpose::Check).checked?;
    Some(
        suggested_fixes(compilation, &checked)
            .into_iter()
            .filter_map(|suggested| suggested.diagnostic.location)
            .collect(),
    )
}

/// The fixes for the diagnostics that touch `place`, without those that are withheld, or whose Rewriter fails.
pub fn quick_fixes(compilation: &mut Compilation<'_>, place: &Location) -> Option<Vec<QuickFix>> {
    let checked = compilation.attempt(Purpose::Check).checked?;
    let mut suggestions = suggested_fixes(compilation, &checked);
    suggestions
        .retain(|suggested| suggested.diagnostic.location.as_ref().is_some_and(|location| touches(location, place)));
    let fix = |suggested: SuggestedFix| {
        let edits = edits(compilation, &checked, &[&suggested])?.pop()?.ok().filter(|edits| !edits.is_empty())?;
        Some(QuickFix { title: suggested.title, diagnostic: suggested.diagnostic, edits })
    };
    Some(suggestions.into_iter().take(MAX_FIXES).filter_map(fix).collect())
}
