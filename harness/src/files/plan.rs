//! A plan says what to measure.

use serde::Deserialize;

use super::limit::Limits;
use super::{Document, FileKind, Problem, Problems};
use crate::domain::measurand::OwnIds;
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

impl Plan {
    /// The measurements that the steps define for themselves.
    pub fn own_ids(&self, document: &Document) -> Result<OwnIds, Problem> {
        let mut own = OwnIds::default();
        for (index, step) in self.steps.iter().enumerate() {
            for (id, unit) in step.action.defines() {
                own.define(id, unit).map_err(|(message, fix)| {
                    document.problem(&["steps", &index.to_string(), step.name], message, fix)
                })?;
            }
        }
        Ok(own)
    }
}

impl FileKind for Plan {
    const NOUN: &'static str = "plan";
    const FOLDER: &'static str = "testplans";
    const MARK: &'static str = "steps";

    fn validate(&self, document: &Document, problems: &mut Problems) {
        if self.name.trim().is_empty() {
            problems.push(document.problem(&["name"], "the plan has no name", "give it one"));
        }
        match self.own_ids(document) {
            Ok(own) => self.limits.validate(&own, document, problems),
            Err(problem) => problems.push(problem),
        }
    }
}
