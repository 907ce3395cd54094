//! The conditions of the room that a job depends on.

use super::Outline;
use crate::domain::measurand::{HUMIDITY, TEMPERATURE};
use crate::steps::SET_UP;

impl Outline {
    /// Something that the datasheet asks for and this run cannot look at, with the reason.
    pub fn leaves_unchecked(&mut self, what: &str) {
        if !self.job.unchecked.iter().any(|known| known == what) {
            self.job.unchecked.push(what.to_owned());
        }
    }

    /// Whether `id` is a condition of the room that will have been read by the current step.
    pub(super) fn will_know_the_room(&self, id: &str) -> bool {
        let matters = match id {
            TEMPERATURE => self.job.powers_the_panel(),
            HUMIDITY => !self.job.points.is_empty(),
            _ => false,
        };
        matters && self.is_specified(id) && self.job.files.fixture.ambient.is_some()
    }

    /// Whatever a powered panel does is stated at a temperature, and its light at a humidity too.
    pub(super) fn checks_the_room(&mut self) {
        let conditions = [
            (TEMPERATURE, "ambient temperature", self.job.powers_the_panel()),
            (HUMIDITY, "ambient humidity", !self.job.points.is_empty()),
        ];
        let mut planned = Vec::new();
        for (id, name, matters) in conditions {
            if !matters || !self.is_specified(id) {
                continue;
            }
            match self.job.files.fixture.ambient {
                Some(_) => planned.push(self.plan_measurement(id, SET_UP)),
                None => self.leaves_unchecked(&format!("{name}: the fixture has no hygrometer")),
            }
        }
        self.job.measurements.splice(0..0, planned);
    }
}
