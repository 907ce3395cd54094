//! Weight and outline. A person handles the panel, so each step first powers it down.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::dimension::{DIMENSIONS, WARP};
use crate::domain::measurand::WEIGHT;
use crate::domain::quantity::Unit;
use crate::job::Outline;
use crate::operator::{Prompt, Question, Topic};
use crate::rig::Rig;
use crate::runner::{Fault, Reading};

/// Measures `weight`, with a person. It powers the panel down.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "no settings")]
pub struct Weight {}

/// Asks a person for each `outline.DIMENSION` that has a limit. It powers the panel down.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "no settings")]
pub struct Dimensions {}

impl Step for Weight {
    fn outline(&self, outline: &mut Outline) {
        outline.powers_down();
        outline.needs_a_person("weigh the panel");
        outline.measures(WEIGHT);
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.make_safe_to_handle()?;
        let Some(name) = &rig.job.files.fixture.balance else {
            let text = "The panel is off. Unplug it, and weigh it without its cable and film.";
            return enter(rig, WEIGHT, Unit::Gram, text);
        };
        let load = |loaded, text| Prompt::new(Topic::Balance { loaded }, Question::Confirm, text);
        // Held throughout, so that no other site's panel is asked onto the pan.
        let mut balance = rig.bench.balances.hold(name)?;
        rig.ask(load(false, "Empty the balance's pan."))?;
        balance.zero(&rig.clock)?;
        let text = "The panel is off. Unplug it, and lay it on the balance without cable and film.";
        rig.ask(load(true, text))?;
        let grams = balance.weigh(&rig.clock)?;
        submit(rig, WEIGHT, grams)?;
        rig.ask(load(false, "Take the panel off the balance.")).map(drop)
    }
}

impl Step for Dimensions {
    fn outline(&self, outline: &mut Outline) {
        outline.powers_down();
        for (id, _) in DIMENSIONS {
            if outline.is_specified(id) {
                outline.needs_a_person("measure the panel");
                outline.measures(id);
            }
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.make_safe_to_handle()?;
        for (id, what) in DIMENSIONS {
            if rig.job.planned(id).is_some() {
                enter(rig, id, Unit::Millimetre, &format!("Measure {what}."))?;
            }
        }
        Ok(())
    }
}

fn enter(rig: &mut Rig<'_>, id: &str, unit: Unit, text: &str) -> Result<(), Fault> {
    let answer = rig.ask(Prompt::new(Topic::Answer(id.to_owned()), Question::Value(unit), text))?;
    submit(rig, id, answer.number())
}

/// Many of these limits are only maxima, which an empty pan or a slipped decimal point would meet.
fn submit(rig: &mut Rig<'_>, id: &str, value: f64) -> Result<(), Fault> {
    let least = match rig.job.panel().max(id) {
        Some(max) if id != WARP => max / 2.0,
        _ => 0.0,
    };
    let why = "too little to be this panel; check how it was measured, and its unit";
    let cannot_pass = (value < least).then(|| why.to_owned());
    rig.recorder.report([Reading { cannot_pass, ..Reading::of(id, value) }])
}
