//! A value that the operator reads off something and types.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Wording;
use crate::domain::quantity::{Unit, Written};
use crate::job::Outline;
use crate::operator::{Question, Topic};
use crate::rig::Rig;
use crate::runner::{Fault, Reading};
use crate::steps::Step;

/// Asks the operator for a value, as a measurement of the plan's own.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings: id, text, unit, min and max")]
#[schemars(extend("required" = ["id", "text"]))]
pub struct Enter {
    /// The measurement's name, such as `bezel.gap`.
    id: String,
    /// What the operator reads.
    text: String,
    /// A PNG, JPEG or GIF to show, by its path from the plan's folder.
    picture: Option<String>,
    /// What it is recorded in: `V` and not `mV`, or a short symbol of your own.
    unit: Option<Unit>,
    /// The least value that passes.
    min: Option<Written>,
    /// The greatest value that passes.
    max: Option<Written>,
}

impl Enter {
    fn unit(&self) -> Unit {
        self.unit.unwrap_or(Unit::Ratio)
    }
}

impl Step for Enter {
    fn defines(&self) -> Vec<(&str, Unit)> {
        vec![(&self.id, self.unit())]
    }

    fn outline(&self, outline: &mut Outline) {
        Wording::new(&self.text, self.picture.as_ref()).outline(outline);
        outline.asks_for(&self.id);
        outline.measures_own(&self.id, &[], [&self.min, &self.max]);
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        let (wording, topic) =
            (Wording::new(&self.text, self.picture.as_ref()), Topic::Answer(self.id.clone()));
        let answer = rig.ask(wording.prompt(rig.job, topic, Question::Value(self.unit())))?;
        rig.submit_answer(Reading::of(&self.id, answer.number()))
    }
}
