//! Guesses what a misspelt word was meant to be.

/// The candidate that is most like a misspelt word, if any is much like it.
pub(crate) fn nearest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored = candidates.into_iter().map(|candidate| (strsim::damerau_levenshtein(wrong, candidate), candidate));
    let (distance, nearest) = scored.min()?;
    (distance <= wrong.len().div_ceil(3)).then_some(nearest)
}

/// "; did you mean `x`?" for the nearest candidate, or nothing.
pub(crate) fn suggestion<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(wrong, candidates).map(|candidate| format!("; did you mean `{candidate}`?")).unwrap_or_default()
}
