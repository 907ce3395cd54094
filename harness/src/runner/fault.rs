use super::Reading;

/// Why a run cannot go on.
#[derive(Debug, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fault {
    #[error("stopped")]
    Stopped,
    /// An instrument failed, and its link cannot be counted on.
    #[error("{0}")]
    Instrument(String),
    /// The instruments work, but what they show cannot be trusted.
    #[error("{0}")]
    Bench(String),
    /// The panel is so bad that it must not stay powered. The reading says how.
    #[error("{} failed", .0.id)]
    #[serde(skip)]
    Panel(Box<Reading>),
    /// The store failed, or panelbench itself did.
    #[error("{0}")]
    Program(String),
}

impl From<instruments::Error> for Fault {
    fn from(error: instruments::Error) -> Self {
        match error {
            instruments::Error::Stopped => Self::Stopped,
            error => Self::Instrument(error.to_string()),
        }
    }
}

impl From<Reading> for Fault {
    fn from(reading: Reading) -> Self {
        Self::Panel(Box::new(reading))
    }
}
