//! An instruction, which the operator confirms.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Wording;
use crate::job::Outline;
use crate::operator::{Question, Topic};
use crate::rig::Rig;
use crate::runner::Fault;
use crate::steps::Step;

/// Tells the operator to do something, and waits until it is done.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings such as { text: Peel the film off }")]
#[schemars(extend("required" = ["text"]))]
pub struct Instruct {
    /// What the operator reads.
    text: String,
    /// A PNG, JPEG or GIF to show, by its path from the plan's folder.
    picture: Option<String>,
}

impl Step for Instruct {
    fn outline(&self, outline: &mut Outline) {
        Wording::new(&self.text, self.picture.as_ref()).outline(outline);
        outline.needs_a_person("follow an instruction");
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        let wording = Wording::new(&self.text, self.picture.as_ref());
        rig.ask(wording.prompt(rig.job, Topic::Instruction, Question::Confirm)).map(drop)
    }
}
