//! Which shipped plan and step checks each limit of a panel, found by outlining the plans.

use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;

use crate::domain::measurand;
use crate::files::fixture::Fixture;
use crate::files::panel::Panel;
use crate::files::plan::Plan;
use crate::files::{FileKind, Loaded, Problems, catalog};
use crate::job::{Files, Job, Overrides};

/// The shipped fixture that has every kind of instrument.
const FULL_BENCH: &str = "virtual";
const CHAMBER_PLANS: &str = "chamber";

#[derive(Debug, Serialize)]
pub struct Line {
    /// A measurement's id, a reliability test, or the datasheet's line in words.
    pub id: String,
    pub limit: String,
    pub section: String,
    pub checked_by: Vec<Check>,
    /// Why no bench can check it. A line with neither this nor a check is a gap.
    pub reason: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Check {
    pub plan: String,
    pub step: String,
}

pub struct Coverage {
    pub lines: Vec<Line>,
    /// Why some shipped plans cannot run on this panel, and so check nothing of it.
    pub refusals: Problems,
}

impl Line {
    pub fn is_gap(&self) -> bool {
        self.checked_by.is_empty() && self.reason.is_none()
    }
}

impl Coverage {
    pub fn of(panel: &Arc<Loaded<Panel>>) -> Result<Self, Problems> {
        let fixture = Arc::new(catalog::shipped::<Fixture>(FULL_BENCH)?.load::<Fixture>()?);
        let (mut jobs, mut refusals) = (Vec::new(), Problems::default());
        for plan in catalog::shipped_in(Plan::FOLDER) {
            let plan = Arc::new(plan.load::<Plan>()?);
            let files = Files { plan, panel: panel.clone(), fixture: fixture.clone() };
            match Job::check(files, 0, Overrides::default()) {
                Ok(job) => jobs.push(job),
                Err(problems) => refusals.0.extend(problems.0),
            }
        }
        let mut lines: Vec<Line> =
            panel.limit_ids().filter_map(|id| limit(panel, id, &jobs)).collect();
        lines.extend(reliability(panel));
        for unmeasured in &panel.unmeasured {
            let reason = Some(unmeasured.reason.clone());
            match lines.iter_mut().find(|line| line.id == unmeasured.what) {
                Some(line) => line.reason = reason,
                None => lines.push(Line {
                    id: unmeasured.what.clone(),
                    limit: unmeasured.limit.clone(),
                    section: unmeasured.section.clone(),
                    checked_by: Vec::new(),
                    reason,
                }),
            }
        }
        Ok(Self { lines, refusals })
    }
}

fn limit(panel: &Panel, id: &str, jobs: &[Job]) -> Option<Line> {
    let (limit, unit) = (panel.limit(id)?, measurand::unit(id)?);
    let text = match [limit.min, limit.typ, limit.max].map(|value| Some(unit.show(value?))) {
        [Some(min), _, Some(max)] => format!("{min} to {max}"),
        [Some(min), _, None] => format!("at least {min}"),
        [None, _, Some(max)] => format!("at most {max}"),
        [None, Some(typical), None] => format!("typically {typical}"),
        [None, None, None] => return None,
    };
    let check = |job: &Job| {
        Some(Check { plan: job.files.plan.name.clone(), step: job.planned(id)?.step.clone() })
    };
    Some(Line {
        id: id.to_owned(),
        limit: text,
        section: limit.section.unwrap_or_default(),
        checked_by: jobs.iter().filter_map(check).collect(),
        reason: None,
    })
}

/// Each test of the `reliability` block, with the chamber plans that name it as their `test`.
fn reliability(panel: &Panel) -> Vec<Line> {
    let Some(block) = &panel.reliability else { return Vec::new() };
    let Ok(Value::Object(entries)) = serde_json::to_value(block) else { return Vec::new() };
    let plans: Vec<Value> = catalog::shipped_in(&format!("{}/{CHAMBER_PLANS}", Plan::FOLDER))
        .filter_map(|plan| serde_yaml::from_str(&plan.source().text).ok())
        .collect();
    let line = |(test, settings): (&String, &Value)| {
        let figures = settings.as_object()?.iter().filter_map(|(key, value)| match value {
            Value::String(text) if key == "conditions" => Some(text.clone()),
            Value::String(text) if key != "criterion" => Some(format!("{key} {text}")),
            Value::Number(number) => Some(format!("{key} {number}")),
            _ => None,
        });
        let check = |plan: &Value| {
            Some(Check { plan: plan["name"].as_str()?.to_owned(), step: "chamber run".to_owned() })
        };
        Some(Line {
            id: format!("reliability.{test}"),
            limit: figures.collect::<Vec<_>>().join(", "),
            section: block.section.clone(),
            checked_by: plans
                .iter()
                .filter(|plan| plan["test"] == *test)
                .filter_map(check)
                .collect(),
            reason: None,
        })
    };
    entries.iter().filter_map(line).collect()
}
