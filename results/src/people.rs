//! What people put into a record: the label that they scanned, and their answers.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

/// What the panel's label rule makes of the serial.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Label {
    /// By the names in the panel file, such as `year`, `line` and `revision`.
    pub fields: BTreeMap<String, String>,
    /// Why the serial does not fit the rule, if it does not.
    pub misfit: Option<String>,
}

/// A prompt and its answer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Exchange {
    pub text: String,
    /// The path of the picture that went with it.
    pub picture: Option<String>,
    /// `None` if the run ended first.
    pub answer: Option<String>,
    /// Whether the simulator's operator was asked instead of a person.
    pub simulated: bool,
    /// When the prompt ended.
    pub at: DateTime<Utc>,
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(why) = &self.misfit {
            return write!(f, "does not fit: {why}");
        }
        let fields = self.fields.iter().map(|(name, value)| format!("{name} {value}"));
        f.write_str(&fields.collect::<Vec<_>>().join("  "))
    }
}
