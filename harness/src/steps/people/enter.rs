//! A value that the operator reads off something and types.

use serde::Deserialize;

use super::Wording;
use crate::domain::quantity::{Unit, Written};
use crate::files::limit::Limit;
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
        let [min, max] = [("min", &self.min), ("max", &self.max)].map(|(key, written)| {
            let value = written.as_ref()?.value_in(self.unit());
            if let Err(error) = &value {
                let (message, fix) = error.rsplit_once('\n').unwrap_or((error, ""));
                outline.refuse(&[key], message, format!("{fix}, or change the step's `unit`"));
            }
            value.ok()
        });
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            return outline.refuse(&["min"], "the limits are out of order", "keep min <= max");
        }
        outline.asks_for(&self.id);
        outline.measures_within(&self.id, Limit { min, max, ..Limit::default() });
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        let (wording, topic) =
            (Wording::new(&self.text, self.picture.as_ref()), Topic::Answer(self.id.clone()));
        let answer = rig.ask(wording.prompt(rig.job, topic, Question::Value(self.unit())))?;
        rig.submit_answer(Reading::of(&self.id, answer.number()))
    }
}
