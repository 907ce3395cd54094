//! An instruction, which the operator confirms.

use serde::Deserialize;

use super::Wording;
use crate::job::Outline;
use crate::operator::{Question, Topic};
use crate::rig::Rig;
use crate::runner::Fault;
use crate::steps::Step;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "settings such as { text: Peel the film off }")]
pub struct Instruct {
    text: String,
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
