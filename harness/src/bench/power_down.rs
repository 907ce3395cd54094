use std::panic::{AssertUnwindSafe, catch_unwind};

use instruments::{Clock, Error};

use super::{Bench, locked};
use crate::domain::quantity::Seconds;
use crate::files::fixture::{Port, Site};
use crate::files::panel::Sequence;

/// A board that has failed this often is not asked again, so that its timeouts do not keep the
/// supply on.
const MOST_FAILURES: usize = 2;

impl Bench {
    /// Takes a site down in the datasheet's order, going on past every failure. No failures means
    /// that each line and output was read back as off.
    pub fn power_down(&self, site: &Site, sequence: &Sequence, clock: &Clock) -> Vec<Error> {
        if !site.is_wired() {
            return Vec::new();
        }
        let clock = &clock.unstoppable();
        let _urgency = self.turns.urgently();
        self.turns.let_go();
        let (vccs, led) = (&site.rails.vccs, &site.rails.led);
        let lines = [
            (&site.backlight.enable, sequence.enable_off_to_pwm_off),
            (&site.backlight.pwm, sequence.pwm_off_to_led_off),
            (&led.gate, sequence.enable_off_to_vccs_off),
        ];
        // A high input would feed the logic once its rail is down.
        let overdrive = site.overdrive.iter().map(|overdrive| &overdrive.line);
        let logic = overdrive.chain([&vccs.gate]).map(|line| (line, Seconds(0.0)));
        let mut failures: Vec<(&Port, Error)> = Vec::new();
        for (line, delay) in lines.into_iter().chain(logic) {
            let earlier = failures.iter().filter(|(port, _)| port.instrument == line.instrument);
            if earlier.count() < MOST_FAILURES {
                let lowered = surviving_a_panic(line, || self.lower(clock, line));
                failures.extend(lowered.err().map(|error| (line, error)));
            }
            // An unstoppable wait does not fail.
            let _ = clock.wait(delay.duration());
        }
        for output in [&led.supply, &vccs.supply] {
            let switch_off =
                || self.supplies.hold(&output.instrument)?.switch_off(clock, output.index);
            failures
                .extend(surviving_a_panic(output, switch_off).err().map(|error| (output, error)));
        }
        if let Some(index) = self.sites.iter().position(|own| own.rails.vccs.gate == vccs.gate) {
            locked(&self.states)[index].is_off = failures.is_empty();
        }
        failures.into_iter().map(|(_, error)| error).collect()
    }
}

fn surviving_a_panic(port: &Port, action: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
    catch_unwind(AssertUnwindSafe(action)).unwrap_or_else(|_| {
        let problem = "its driver panicked; please report this".to_owned();
        Err(Error::Instrument { instrument: port.instrument.clone(), problem })
    })
}
