//! How long the crystals take between black and white.

mod gray_to_gray;
mod photodiode;

pub use gray_to_gray::GrayToGray;
use photodiode::{Detail, PHOTODIODE, Photodiode};
use serde::Deserialize;

use super::Step;
use crate::domain::measurand::STRAY_LIGHT;
use crate::files::optics::Rise;
use crate::job::Outline;
use crate::rig::Rig;
use crate::runner::{Fault, Reading};

const IDS: [&str; 3] = ["response.rise", "response.fall", "response.total"];

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "no settings: {}")]
pub struct Response {}

impl Step for Response {
    fn outline(&self, outline: &mut Outline) {
        outline.measures_light(&[outline.panel().geometry.centre()]);
        outline.draws_pictures();
        outline.captures(&[PHOTODIODE]);
        for id in IDS {
            outline.measures(id);
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.recorder.require(STRAY_LIGHT)?;
        let mut photodiode = Photodiode::check(rig)?;
        let (black, white) = (photodiode.black, photodiode.white);
        let to_white = photodiode.time(rig, "response", [black, white], Detail::FINE)?;
        let to_black = photodiode.time(rig, "response", [white, black], Detail::FINE)?;
        let (rise, fall) = match rig.job.panel().optics.rise {
            Some(Rise::ToBlack) => (to_black, to_white),
            Some(Rise::ToWhite) | None => (to_white, to_black),
        };
        let times = IDS.into_iter().zip([rise, fall, rise + fall]);
        rig.submit_light(times.map(|(id, time)| Reading::of(id, time)))
    }
}
