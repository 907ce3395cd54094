//! What interrupts the stress: taking the panels out, measuring them and putting them back.

use super::{Walk, refuse};
use crate::chamber::plan::Moment;
use crate::chamber::programme::datasheet::Prescribed;
use crate::chamber::programme::ratings::Refusal;
use crate::chamber::programme::{FINAL, INSPECTION, Phase, hours};
use crate::domain::quantity::Seconds;

const MOST_READOUTS: usize = 100;

impl Walk<'_> {
    /// Called only where more stress follows, so that none doubles the final readout.
    pub(super) fn readouts_due_now(&mut self) -> Result<(), Refusal> {
        let (dwell, cycles) = (self.programme.dwell, self.programme.cycles);
        let now = [Moment::Cycle(cycles), Moment::Dwell(Seconds(dwell))];
        let name = match now.map(|moment| self.readouts_due.contains(&moment)) {
            [true, _] => format!("cycle{cycles}"),
            [_, true] if dwell > 0.0 => self.name_by_dwell(),
            _ => return Ok(()),
        };
        self.readouts_due.retain(|moment| !now.contains(moment));
        self.readout(name)
    }

    /// The chamber is brought to room conditions first, whatever its last user left.
    pub(super) fn load(&mut self) {
        if self.programme.dwell == 0.0 {
            self.push(Phase::Ramp { to: self.programme.room, rate: None, transfer: false });
        }
        self.programme.phases.extend((0..self.units).map(|unit| Phase::Load { unit }));
        if self.programme.dwell == 0.0 {
            self.push(Phase::AwaitStart);
        }
        self.loaded = true;
        if let Some((to, rate)) = self.climate {
            self.push(Phase::Ramp { to, rate, transfer: false });
        }
    }

    pub(super) fn recover(&mut self) {
        if self.loaded {
            let is_humid =
                |phase: &Phase| matches!(phase, Phase::Ramp { to, .. } if to.humidity.is_some());
            // Not only after the last ramp: a run that has lost every panel comes here early.
            if self.programme.phases.iter().any(is_humid) {
                self.push(Phase::Dry);
            }
            let rate = self.climate.and_then(|(_, rate)| rate);
            self.push(Phase::Ramp { to: self.programme.room, rate, transfer: false });
        }
        let due = match self.prescribed {
            Some(Prescribed::Guided(_)) => Seconds(0.0),
            _ => self.sheet.recovery,
        };
        let seconds = self.plan.recovery.or(due).0;
        if seconds < due.0 {
            let (given, due) = (hours(seconds), hours(due.0));
            self.deviate(format!("recovery of {given} instead of the datasheet's {due}"));
        }
        if seconds > 0.0 && (self.loaded || !self.programme.uses_chamber) {
            self.push(Phase::Recovery { seconds });
        }
        self.loaded = false;
    }

    pub(super) fn readout(&mut self, name: String) -> Result<(), Refusal> {
        if self.programme.dwell == 0.0 || self.programme.readouts.contains(&name) {
            return refuse("no dwell comes between this readout and the last", "remove it");
        }
        self.recover();
        self.measure(name)
    }

    pub(super) fn measure(&mut self, name: String) -> Result<(), Refusal> {
        if self.programme.readouts.len() >= MOST_READOUTS {
            return refuse(format!("the plan has over {MOST_READOUTS} readouts"), "make fewer");
        }
        for unit in 0..self.units {
            self.push(Phase::Readout { unit, name: name.clone() });
            if name == FINAL {
                self.push(Phase::Readout { unit, name: INSPECTION.to_owned() });
            }
        }
        self.programme.readouts.push(name);
        self.programme.readout_dwells.push(self.programme.dwell);
        Ok(())
    }

    pub(super) fn name_by_dwell(&self) -> String {
        hours(self.programme.dwell).replace(' ', "")
    }
}
