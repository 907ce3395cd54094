/// Why a bench could not start.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Names the value, fault or connection, and the fix.
    #[error("{0}")]
    BadInput(String),
    #[error("the simulator could not start: {0}")]
    Io(#[from] std::io::Error),
}

/// Says that `name` is no known `what`, and offers a near name that is, or else them all.
pub(crate) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let name: String = name.chars().take(80).collect();
    let lower_case = name.to_lowercase();
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |it: &str| strsim::normalized_damerau_levenshtein(it, &lower_case);
    let fix = match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= 0.5 => format!("did you mean `{nearest}`?"),
        Some(_) => format!("use one of: {}", known.join(", ")),
        None => "the bench has none".to_owned(),
    };
    format!("unknown {what} `{name}`; {fix}")
}
