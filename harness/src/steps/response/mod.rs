//! How long the crystals take between black and white.

mod gray_to_gray;
mod photodiode;

pub use gray_to_gray::GrayToGray;
use photodiode::{Detail, PHOTODIODE, Photodiode};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::measurand::STRAY_LIGHT;
use crate::files::optics::Rise;
use crate::job::Outline;
use crate::rig::Rig;
use crate::runner::{Fault, Reading};

const IDS: [&str; 3] = ["response.rise", "response.fall", "response.total"];
/// Seconds. A faster edge has too few samples for one shot to be within 3 % under deep ripple.
const FAST_EDGE: f64 = 0.002;
const SHOTS_OF_A_FAST_EDGE: usize = 4;

/// Measures `response.rise`, `.fall` and `.total`, with a photodiode.
#[derive(Debug, Default, Deserialize, JsonSchema)]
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
        let mut time = |rig: &mut Rig<'_>, levels| {
            let mut times = vec![photodiode.time(rig, "response", levels, Detail::FINE)?];
            while times[0] < FAST_EDGE && times.len() < SHOTS_OF_A_FAST_EDGE {
                times.push(photodiode.time(rig, "response", levels, Detail::FINE)?);
            }
            Ok::<_, Fault>(times.iter().sum::<f64>() / times.len() as f64)
        };
        let (to_white, to_black) = (time(rig, [black, white])?, time(rig, [white, black])?);
        let (rise, fall) = match rig.job.panel().optics.rise {
            Some(Rise::ToBlack) => (to_black, to_white),
            Some(Rise::ToWhite) | None => (to_white, to_black),
        };
        let times = IDS.into_iter().zip([rise, fall, rise + fall]);
        rig.submit_light(times.map(|(id, time)| Reading::of(id, time)))
    }
}
