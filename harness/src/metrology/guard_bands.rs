//! The fixture's uncertainties and the plan's decision rule, checked against what is to be judged.

use indexmap::IndexMap;
use results::{DecisionRule, Measurement, Owner};

use crate::domain::quantity::Unit;
use crate::files::Problem;
use crate::files::allowance::Allowance;
use crate::files::fixture::UNCERTAINTY;
use crate::job::Files;

#[derive(Debug, Clone, Default)]
pub struct GuardBands {
    pub rule: DecisionRule,
    uncertainties: IndexMap<String, Allowance>,
}

impl GuardBands {
    /// Refuses a rule that could not be applied to each of the panel's limits in `planned`.
    pub fn check(files: &Files, planned: &[Measurement]) -> Result<Self, Problem> {
        let (fixture, rule) = (&files.fixture, files.plan.decision_rule);
        let own = files.plan.own_ids(&files.plan.document)?;
        let (mut uncertainties, mut unstated) = (IndexMap::new(), Vec::new());
        let is_repetition = |m: &Measurement| m.id.contains('#');
        for measurement in planned.iter().filter(|m| !is_exact(m) && !is_repetition(m)) {
            let id = measurement.id.as_str();
            let unit = own.unit(id).unwrap_or(Unit::Ratio);
            let stated = fixture.uncertainty.get((id, unit), &fixture.document, UNCERTAINTY)?;
            uncertainties.extend(stated.map(|stated| (id.to_owned(), stated)));
            if rule == DecisionRule::Simple || measurement.owner != Owner::Panel {
                continue;
            }
            match (stated, measurement.min, measurement.max) {
                (None, Some(_), _) | (None, _, Some(_)) => unstated.push(id),
                (Some(u), Some(min), Some(max)) if u.at(min) + u.at(max) >= max - min => {
                    let limits = measurement.limits_text();
                    return Err(fixture.document.problem(
                        UNCERTAINTY,
                        format!("the uncertainty of {id} fills {limits}, so no panel could pass"),
                        "use a better instrument, or `decision_rule: simple`",
                    ));
                }
                _ => {}
            }
        }
        if unstated.is_empty() {
            return Ok(Self { rule, uncertainties });
        }
        Err(files.plan.document.problem(
            &["decision_rule"],
            format!(
                "the rule `{rule}` needs uncertainties, and the fixture `{}` states none for {}",
                fixture.name,
                unstated.join(", ")
            ),
            format!(
                "add them under `uncertainty` in {}, with 0 for a count",
                fixture.document.path
            ),
        ))
    }

    pub fn uncertainty(&self, id: &str, value: f64) -> Option<f64> {
        Some(self.uncertainties.get(id)?.at(value)).filter(|uncertainty| uncertainty.is_finite())
    }
}

/// Counts and answers, which have no uncertainty.
fn is_exact(measurement: &Measurement) -> bool {
    let is_the_plans_own = ["scpi", "compute", "program", "enter"].contains(&&*measurement.step);
    !is_the_plans_own && ["edid.", "visual."].iter().any(|start| measurement.id.starts_with(start))
        || measurement.min.is_some() && measurement.min == measurement.max
}
