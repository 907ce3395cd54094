//! A value that the operator reads off something and types.

use serde::Deserialize;

use super::Wording;
use crate::domain::quantity::{Unit, Written};
use crate::job::Outline;
use crate::operator::{Question, Topic};
use crate::rig::Rig;
use crate::runner::{Fault, Reading};
use crate::steps::Step;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "settings: id, text, unit, min and max")]
pub struct Enter {
    id: String,
    text: String,
    picture: Option<String>,
    unit: Option<Unit>,
    min: Option<Written>,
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
