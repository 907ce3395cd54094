//! Waits until the backlight has been on for the warm-up time, watching the panel meanwhile.

use std::time::Duration;

use serde::Deserialize;

use super::Step;
use crate::domain::Pattern;
use crate::domain::measurand::STRAY_LIGHT;
use crate::domain::quantity::Seconds;
use crate::files::DatasheetOr;
use crate::job::{Job, Outline};
use crate::rig::Rig;
use crate::runner::{Event, Fault};

const BETWEEN_LOOKS: Duration = Duration::from_secs(60);
const BETWEEN_UPDATES: Duration = Duration::from_secs(10);
const LONGEST: Seconds = Seconds(24.0 * 3600.0);

#[derive(Debug, Default, Deserialize)]
pub struct WarmUp(DatasheetOr<Seconds>);

impl WarmUp {
    fn time(&self, job: &Job) -> Seconds {
        job.overrides.warm_up.unwrap_or(self.0.or(job.panel().conditions.warm_up))
    }
}

impl Step for WarmUp {
    fn outline(&self, outline: &mut Outline) {
        let time = self.time(outline.job());
        if time > LONGEST {
            outline.refuse(&[], format!("a warm-up of {time} is too long"), "keep to 24 h");
        }
        outline.warms_up(time);
    }

    fn run(&self, rig: &mut Rig<'_>) -> Result<(), Fault> {
        // Nobody should wait for readings that the room has already spoilt.
        rig.recorder.require(STRAY_LIGHT)?;
        rig.show(Pattern::White)?;
        let time = self.time(rig.job).duration();
        loop {
            let (now, left) = (rig.clock.now()?, time.saturating_sub(rig.lit_for()?));
            let mut waited = Duration::ZERO;
            while waited < left.min(BETWEEN_LOOKS) {
                let left = left - waited;
                let done = 1.0 - left.div_duration_f64(time);
                rig.recorder.tell(Event::Progress { done, doing: "on white", left: Some(left) });
                waited += left.min(BETWEEN_UPDATES);
                rig.clock.wait_until(now + waited)?;
            }
            if waited >= left {
                return Ok(());
            }
            rig.watch()?;
        }
    }
}
