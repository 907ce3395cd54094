/// Why a bench could not start.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Names the value, fault or connection, and the fix.
    #[error("{0}")]
    BadInput(String),
    #[error("the simulator could not start: {0}")]
    Io(#[from] std::io::Error),
}

/// Says that `name` is no known `what`, and offers the nearest name that is.
pub(crate) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let name: String = name.chars().take(80).collect();
    let lower_case = name.to_lowercase();
    let nearest = known
        .into_iter()
        .min_by_key(|candidate| strsim::damerau_levenshtein(candidate, &lower_case));
    match nearest {
        Some(nearest) => format!("unknown {what} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {what} `{name}`; the bench has none"),
    }
}
