//! Power cycles in the middle of a plan, in the datasheet's order and with its delays.

use std::time::Duration;

use instruments::capability::{OutputState, Pulses};

use super::Rig;
use crate::domain::{PerRail, Rail};
use crate::job::RailSupply;
use crate::runner::Fault;

/// The whole of the slowest ramp that a datasheet allows, with room to spare.
const RAMP: Duration = Duration::from_millis(20);
/// For the backlight to come up, and a supply's protection to act if it is going to.
const START_UP: Duration = Duration::from_millis(200);

impl Rig<'_> {
    /// Powers down with the run still going on. The record stays "unconfirmed" until its end.
    pub fn switch_off(&mut self) -> Result<(), Fault> {
        let sequence = &self.job.panel().sequence;
        let failures = self.bench.power_down(&self.job.wiring, sequence, &self.clock);
        (self.lit_since, self.confirmed, self.has_settled) = (None, false, false);
        failures.into_iter().next().map_or(Ok(()), |failure| Err(failure.into()))
    }

    pub fn usual_supplies(&self) -> PerRail<RailSupply> {
        PerRail::from_fn(|rail| self.job.usual_supply(rail))
    }

    /// After [`Rig::switch_off`]: waits out the off time and readies both supplies.
    pub fn ready(&mut self, supplies: PerRail<RailSupply>) -> Result<(), Fault> {
        self.wait_off_time()?;
        Rail::BOTH.into_iter().try_for_each(|rail| self.energise_at(rail, supplies[rail]).map(drop))
    }

    /// After [`Rig::ready`]: raises the rails and lights the panel.
    pub fn switch_on(&mut self) -> Result<(), Fault> {
        let sequence = &self.job.panel().sequence;
        let delays = PerRail { vccs: sequence.vccs_to_enable, led: sequence.led_to_pwm };
        for rail in Rail::BOTH {
            self.set_gate(rail, true)?;
            self.clock.wait(self.ramp(&rail.id("rise_time")) + delays[rail].duration())?;
        }
        self.light_up(None)
    }

    /// After [`Rig::switch_off`]: brings the panel back as `power_on` left it, and looks it over.
    pub fn restart(&mut self) -> Result<(), Fault> {
        self.ready(self.usual_supplies())?;
        self.switch_on()?;
        self.watch()
    }

    /// Changes the PWM, `None` being full duty. It may only stop and start while LED_EN is low.
    pub fn dim(&mut self, pulses: Option<Pulses>) -> Result<(), Fault> {
        self.set_backlight(false)?;
        self.clock.wait(self.job.panel().sequence.enable_off_to_pwm_off.duration())?;
        self.light_up(pulses)?;
        // A dimmed backlight draws so little that the guards would take it for dead.
        self.lit_since = self.lit_since.filter(|_| pulses.is_none());
        Ok(())
    }

    /// The first rail whose supply has tripped on current or is limiting it.
    pub fn overloaded_rail(&self) -> Result<Option<Rail>, Fault> {
        for rail in Rail::BOTH {
            match self.supply_state(rail)? {
                OutputState::Regulating => {}
                OutputState::OverCurrentTrip | OutputState::Limiting => return Ok(Some(rail)),
                state => return Err(self.supply_fault(rail, state)),
            }
        }
        Ok(None)
    }

    /// How long a whole ramp may take, given the 10 % to 90 % time `id` if that was measured.
    pub(super) fn ramp(&self, id: &str) -> Duration {
        let measured = self.recorder.latest(id);
        let whole = measured.and_then(|it| Duration::try_from_secs_f64(it.value? * 1.5).ok());
        whole.unwrap_or_default().max(RAMP)
    }

    pub(super) fn light_up(&mut self, pulses: Option<Pulses>) -> Result<(), Fault> {
        self.start_pwm(pulses)?;
        self.clock.wait(self.job.panel().sequence.pwm_to_enable.duration())?;
        self.set_backlight(true)?;
        Ok(self.clock.wait(START_UP)?)
    }
}
