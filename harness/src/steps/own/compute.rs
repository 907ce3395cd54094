//! A value worked out from earlier measurements.

use results::Status;
use schemars::JsonSchema;
use serde::Deserialize;

use super::formula::Formula;
use crate::domain::quantity::{Unit, Written};
use crate::job::Outline;
use crate::rig::Rig;
use crate::runner::{Fault, Reading, Recorder};
use crate::steps::Step;

/// Works out a measurement of the plan's own from earlier ones.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings: id, formula, unit, min and max")]
#[schemars(extend("required" = ["id", "formula"]))]
pub struct Compute {
    /// The measurement's name, such as `bezel.gap`.
    id: String,
    /// Ids, numbers, `+ - * / ^`, brackets, `abs`, `sqrt`, `ln`, `log10` and `exp`.
    formula: Option<Formula>,
    /// What it is recorded in: `V` and not `mV`, or a short symbol of your own.
    unit: Option<Unit>,
    /// The least value that passes.
    min: Option<Written>,
    /// The greatest value that passes.
    max: Option<Written>,
}

impl Compute {
    /// The result shares each condition and each doubt of its inputs.
    fn reading(&self, formula: &Formula, recorder: &Recorder<'_>) -> Result<Reading, String> {
        let values = formula.inputs().iter().map(|id| value(id, recorder));
        let values = values.collect::<Result<Vec<f64>, String>>()?;
        let result = formula.evaluate(&values).ok_or("the formula gives no finite number")?;
        let mut reading = Reading::of(&self.id, result);
        for input in formula.inputs().iter().filter_map(|id| recorder.latest_reading(id)) {
            let doubt = |why: &Option<String>| Some(format!("{}: {}", input.id, why.as_ref()?));
            reading.cannot_pass = reading.cannot_pass.or(doubt(&input.cannot_pass));
            reading = reading.excused(doubt(&input.cannot_fail)).under(input.conditions.clone());
        }
        reading.conditions.sort();
        reading.conditions.dedup();
        Ok(reading)
    }
}

fn value(id: &str, recorder: &Recorder<'_>) -> Result<f64, String> {
    let is_valid = |status| !matches!(status, Status::Error | Status::Skipped);
    match recorder.latest(id).filter(|input| is_valid(input.status)).map(|it| (it.value, it.bound))
    {
        Some((Some(value), None)) => Ok(value),
        Some((Some(_), Some(_))) => Err(format!("its input {id} is only a bound")),
        _ => Err(format!("its input {id} has no valid value")),
    }
}

impl Step for Compute {
    fn defines(&self) -> Vec<(&str, Unit)> {
        vec![(&self.id, self.unit.unwrap_or(Unit::Ratio))]
    }

    fn outline(&self, outline: &mut Outline) {
        match &self.formula {
            Some(formula) => formula.inputs().iter().for_each(|id| outline.uses("formula", id)),
            None => outline.refuse(&[], "this step has no formula", "add `formula:`"),
        }
        outline.measures_own(&self.id, &[], [&self.min, &self.max]);
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        let Some(formula) = &self.formula else { return Ok(()) };
        let reading = self.reading(formula, &rig.recorder);
        rig.report_own(&[reading.unwrap_or_else(|why| Reading::invalid(&self.id, why))])
    }
}
