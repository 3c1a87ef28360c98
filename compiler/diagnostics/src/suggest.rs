//! Finds the known name that is nearest to a misspelled one, for "did you mean ...?".

/// The candidate closest to `written`, if any is close enough to be a likely typo. Ties go to the first in
/// alphabetical order, so the answer does not depend on the order of `candidates`.
pub fn nearest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let folded = written.to_lowercase();
    let tolerance = (written.chars().count() + 1) / 3;
    candidates
        .into_iter()
        .filter(|&candidate| candidate != written && candidate.len().abs_diff(written.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
