//! A plan says what to measure.

use serde::Deserialize;

use super::limit::Limits;
use super::{Document, FileKind, Problems};
use crate::steps::PlanStep;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a plan")]
pub struct Plan {
    pub name: String,
    /// For people who read the file.
    #[serde(default, rename = "description")]
    _description: String,
    pub steps: Vec<PlanStep>,
    /// Laid over the panel's limits, key by key.
    #[serde(default)]
    pub limits: Limits,
}

impl FileKind for Plan {
    const NOUN: &'static str = "plan";
    const FOLDER: &'static str = "testplans";
    const MARK: &'static str = "steps";

    fn validate(&self, document: &Document, problems: &mut Problems) {
        if self.name.trim().is_empty() {
            problems.push(document.problem(&["name"], "the plan has no name", "give it one"));
        }
        self.limits.validate(document, problems);
    }
}
