//! A plan says what to measure.

mod entry;
mod include;

pub use entry::{Entry, Retry};
use results::{DecisionRule, Source};
use schemars::JsonSchema;
use serde::Deserialize;

use super::limit::Limits;
use super::{Document, FileKind, Loaded, Problem, Problems};
use crate::domain::measurand::OwnIds;

/// With every repetition, attempt and included plan written out.
const MOST_STEPS: u64 = 20_000;

/// A plan says what to measure. Limits come from the panel's file, and instruments from the fixture.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a plan")]
pub struct Plan {
    /// What records and reports call it.
    pub name: String,
    /// For people who read the file.
    #[serde(default, rename = "description")]
    _description: String,
    /// Whether a failure in one of its steps ends the run.
    #[serde(default)]
    pub stop_on_failure: bool,
    /// In the order in which they run. A run always ends with a power-down.
    pub steps: Vec<Entry>,
    /// Laid over the included plans' limits and then over the panel's, key by key.
    #[serde(default)]
    pub limits: Limits,
    #[serde(default)]
    pub decision_rule: DecisionRule,
}

/// Where a list of steps, or one of them, is written.
#[derive(Clone)]
pub struct Place {
    pub document: Document,
    path: Vec<String>,
}

impl Place {
    pub fn steps_of(document: &Document) -> Self {
        Self { document: document.clone(), path: vec!["steps".to_owned()] }
    }

    /// Of `entry`, which is at `index` in this list.
    pub fn of(&self, index: usize, entry: &Entry) -> Self {
        self.under(&index.to_string()).under(entry.name())
    }

    pub fn under(&self, key: &str) -> Self {
        let mut place = self.clone();
        place.path.push(key.to_owned());
        place
    }

    pub fn problem(
        &self,
        keys: &[&str],
        message: impl Into<String>,
        fix: impl Into<String>,
    ) -> Problem {
        let path = self.path.iter().map(String::as_str).chain(keys.iter().copied());
        self.document.problem(&path.collect::<Vec<_>>(), message, fix)
    }
}

impl Plan {
    /// Loads a plan as a record kept it, with [`Plan::includes`]. No file is read.
    pub fn from_sources(plan: &Source, includes: &[Source]) -> Result<Loaded<Self>, Problems> {
        include::Loader::of_kept(includes).load(Document::new(plan.path.clone(), &plan.text))
    }

    /// The text of each plan that this one includes, however deeply, in the order of reading.
    pub fn includes(&self) -> Vec<Source> {
        self.included().iter().map(|plan| plan.document.source()).collect()
    }

    /// The measurements that the steps define for themselves.
    pub fn own_ids(&self, document: &Document) -> Result<OwnIds, Problem> {
        let mut own = OwnIds::default();
        define(&self.steps, &Place::steps_of(document), &mut own)?;
        Ok(own)
    }

    fn included(&self) -> Vec<&Loaded<Self>> {
        let mut plans = Vec::new();
        collect_included(&self.steps, &mut plans);
        plans
    }
}

impl Loaded<Plan> {
    /// A problem with the limit on `id`, in the file that has the last word on it.
    pub fn limit_problem(&self, id: &str, message: String, fix: String) -> Problem {
        let mut plans = std::iter::once(self).chain(self.included());
        let writer = plans.find(|plan| plan.limits.is_written_here(id)).unwrap_or(self);
        writer.document.problem(&["limits", id], message, fix)
    }
}

fn collect_included<'a>(entries: &'a [Entry], plans: &mut Vec<&'a Loaded<Plan>>) {
    for entry in entries {
        plans.extend(entry.included());
        collect_included(entry.steps(), plans);
    }
}

fn define(entries: &[Entry], list: &Place, own: &mut OwnIds) -> Result<(), Problem> {
    for (index, entry) in entries.iter().enumerate() {
        let place = list.of(index, entry);
        let Entry::Step(step) = entry else {
            define(entry.steps(), &entry.place_of_steps(&place), own)?;
            continue;
        };
        for (id, unit) in step.action.defines() {
            own.define(id, unit).map_err(|(message, fix)| place.problem(&[], message, fix))?;
        }
    }
    Ok(())
}

impl FileKind for Plan {
    const NOUN: &'static str = "plan";
    const FOLDER: &'static str = "testplans";
    const MARK: &'static str = "steps";

    fn complete(&mut self, document: &Document) -> Result<(), Problems> {
        include::Loader::of_files().complete(self, document)
    }

    fn validate(&self, document: &Document, problems: &mut Problems) {
        let is_overruled = |rule| rule != DecisionRule::Simple && rule != self.decision_rule;
        if let Some(inner) = self.included().into_iter().find(|it| is_overruled(it.decision_rule)) {
            let (name, rule) = (&inner.name, inner.decision_rule);
            let message = format!("the included plan `{name}` has the decision rule `{rule}`");
            let fix = format!("a run has one rule: write `decision_rule: {rule}` here too");
            problems.push(document.problem(&["decision_rule"], message, fix));
        }
        if self.name.trim().is_empty() {
            problems.push(document.problem(&["name"], "the plan has no name", "give it one"));
        }
        if entry::size(&self.steps) > MOST_STEPS {
            let message = format!(
                "with every repetition and attempt, the plan has more than {MOST_STEPS} steps"
            );
            problems.push(document.problem(&["steps"], message, "repeat less, or split the plan"));
        }
        match self.own_ids(document) {
            Ok(own) => self.limits.validate(&own, document, problems),
            Err(problem) => problems.push(problem),
        }
    }
}
