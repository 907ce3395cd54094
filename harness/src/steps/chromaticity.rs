//! CIE 1931 x and y of full fields, at the centre.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Step;
use crate::domain::Pattern;
use crate::domain::measurand::{self, STRAY_LIGHT};
use crate::files::DatasheetOr;
use crate::job::Outline;
use crate::maths::colour::chromaticity;
use crate::rig::Rig;
use crate::runner::{Fault, Reading};

/// Measures `chromaticity.COLOUR.x` and `.y`, at the centre.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings such as { colours: [white] }")]
pub struct Chromaticity {
    /// Any of white, red, green and blue.
    #[serde(alias = "colors")]
    colours: DatasheetOr<Vec<Pattern>>,
}

impl Chromaticity {
    fn colours(&self) -> Vec<Pattern> {
        self.colours.or(Pattern::COLOURS.to_vec())
    }
}

impl Step for Chromaticity {
    fn outline(&self, outline: &mut Outline) {
        outline.measures_light(&[outline.panel().geometry.centre()]);
        let colours = self.colours();
        if colours.is_empty() || colours.iter().any(|colour| !Pattern::COLOURS.contains(colour)) {
            let fix = "list one or more of white, red, green and blue";
            return outline.refuse(&["colours"], "these are not colours with a chromaticity", fix);
        }
        for id in colours.into_iter().flat_map(measurand::chromaticity) {
            outline.measures(&id);
        }
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        rig.recorder.require(STRAY_LIGHT)?;
        let (colours, centre) = (self.colours(), rig.job.panel().geometry.centre());
        for (index, &colour) in colours.iter().enumerate() {
            rig.progress(index, colours.len(), colour.name());
            rig.show(colour)?;
            let found = chromaticity(rig.bright(centre, colour.name())?);
            let ids = measurand::chromaticity(colour);
            rig.submit_light(ids.into_iter().zip(found).map(|(id, value)| Reading::of(id, value)))?;
        }
        Ok(())
    }
}
