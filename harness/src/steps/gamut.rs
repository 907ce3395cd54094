//! The triangle of red, green and blue at the centre.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::Pattern;
use crate::domain::measurand::{self, GAMUT, STRAY_LIGHT};
use crate::job::Outline;
use crate::maths::colour::chromaticity;
use crate::maths::gamut::{Plane, Standard, coverage};
use crate::rig::Rig;
use crate::runner::{Fault, Reading};

/// Measures `gamut` as the panel's file defines it, and `gamut.coverage.STANDARD`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "no settings: {}")]
pub struct Gamut {}

impl Step for Gamut {
    fn outline(&self, outline: &mut Outline) {
        outline.measures_light(&[outline.panel().geometry.centre()]);
        outline.measures(GAMUT);
        for standard in Standard::ALL {
            outline.measures(&measurand::coverage(standard.name()));
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.recorder.require(STRAY_LIGHT)?;
        let panel = rig.job.panel();
        let mut primaries = [[0.0; 2]; 3];
        for (index, colour) in [Pattern::Red, Pattern::Green, Pattern::Blue].into_iter().enumerate()
        {
            rig.progress(index, primaries.len(), colour.name());
            rig.show(colour)?;
            primaries[index] = chromaticity(rig.bright(panel.geometry.centre(), colour.name())?);
        }
        let coverages = Standard::ALL.map(|standard| {
            let id = measurand::coverage(standard.name());
            Reading::of(id, coverage(primaries, standard, Plane::Xy))
        });
        let gamut = Reading::of(GAMUT, panel.optics.gamut().percent(primaries));
        rig.submit_light([gamut].into_iter().chain(coverages))
    }
}
