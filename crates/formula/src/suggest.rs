//! The nearest known name to a misspelt one.

/// The candidate nearest to `word`, if it is near enough to be what was meant.
///
/// Case is ignored, and about one edit in three characters is allowed. The first of equals wins.
pub fn suggest<'a, S>(word: &str, candidates: impl IntoIterator<Item = &'a S>) -> Option<&'a str>
where
    S: AsRef<str> + ?Sized + 'a,
{
    let word = word.to_lowercase();
    let length = word.chars().count();
    let allowed = length.div_ceil(3).min(length.saturating_sub(1)).min(8);
    candidates
        .into_iter()
        .map(AsRef::as_ref)
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// The end of a message about an unknown name: ``; did you mean `x`?``, or else the known names.
pub fn did_you_mean<'a, S>(word: &str, candidates: impl IntoIterator<Item = &'a S>) -> String
where
    S: AsRef<str> + ?Sized + 'a,
{
    const LISTED: usize = 12;
    let names: Vec<&str> = candidates.into_iter().map(AsRef::as_ref).collect();
    if let Some(nearest) = suggest(word, &names) {
        return format!("; did you mean `{nearest}`?");
    }
    match names.len() {
        0 => String::new(),
        1..=LISTED => format!("; choose from {}", names.join(", ")),
        all => format!(
            "; choose from {} and {} more",
            names[..LISTED].join(", "),
            all - LISTED
        ),
    }
}
