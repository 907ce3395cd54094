//! Keeping a panel lit for days, where no scope or meter reaches it.

use std::time::Duration;

use instruments::capability::{OutputReading, OutputState};

use super::guards::GROSS_OVERDRAW;
use super::{NO_CURRENT, Rig};
use crate::domain::{Pattern, PerRail, Rail};
use crate::runner::{Fault, Reading};

/// Longer than the slowest ramp that a datasheet allows, and than a supply takes to trip.
const RISE: Duration = Duration::from_millis(50);

impl Rig<'_> {
    /// Powers the panel in the datasheet's order, and sees that it lives.
    pub fn operate(&mut self, pattern: Pattern) -> Result<(), Fault> {
        let sequence = &self.job.panel().sequence;
        if self.job.wiring.video.is_some() {
            self.draw_pattern(pattern)?;
        }
        self.ready(self.usual_supplies())?;
        // No inrush has shown that the rails are sound, so each is looked at before the next.
        let delays = PerRail { vccs: sequence.vccs_to_enable, led: sequence.led_to_pwm };
        for rail in Rail::BOTH {
            self.set_gate(rail, true)?;
            self.clock.wait(RISE + delays[rail].duration())?;
            self.expect_to_carry(rail)?;
        }
        self.light_up(None)?;
        self.expect_to_carry(Rail::Led)?;
        self.watch()
    }

    /// A lit panel's currents: those of a glance, unless it gives cause for a closer look.
    pub fn currents(&self, glance: PerRail<OutputReading>) -> Result<PerRail<f64>, Fault> {
        let is_usual = |rail: Rail| {
            let (reading, settings) = (glance[rail], &self.job.supplies[rail]);
            let highest = self.job.panel().highest_current(rail).unwrap_or_default();
            (settings.voltage * 0.9..=settings.over_voltage).contains(&reading.voltage)
                && (NO_CURRENT..=highest * GROSS_OVERDRAW).contains(&reading.current)
        };
        if Rail::BOTH.into_iter().all(is_usual) {
            return Ok(PerRail::from_fn(|rail| glance[rail].current));
        }
        self.watch()?;
        Ok(PerRail { vccs: self.draw(Rail::Vccs)?.current, led: self.draw(Rail::Led)?.current })
    }

    /// The supply was sound a moment ago, with nothing on it, so an overload now is the panel's.
    fn expect_to_carry(&self, rail: Rail) -> Result<(), Fault> {
        match self.supply_state(rail)? {
            OutputState::Regulating => Ok(()),
            OutputState::OverCurrentTrip | OutputState::Limiting => {
                let why = format!("{rail} overloads its supply as it comes on: a short circuit");
                Err(Reading { id: rail.id("inrush"), ..Reading::default() }.defective(why).into())
            }
            state => Err(self.supply_fault(rail, state)),
        }
    }
}
