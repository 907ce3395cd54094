//! The lines that switch a panel. LED_PWM may come from a digital line or from a generator.

use instruments::capability::Pwm;
use instruments::{Clock, Error, Kind};

use super::Bench;
use crate::files::fixture::Port;

impl Bench {
    /// A digital line can only be held high, so it takes no notice of `pwm`.
    pub fn start_pwm(&self, clock: &Clock, line: &Port, pwm: &Pwm) -> Result<(), Error> {
        match self.is_generator(line) {
            true => self.generators.hold(&line.instrument)?.switch_on(clock, line.index, pwm),
            false => self.set_line(clock, line, true),
        }
    }

    pub fn lower(&self, clock: &Clock, line: &Port) -> Result<(), Error> {
        match self.is_generator(line) {
            true => self.generators.hold(&line.instrument)?.switch_off(clock, line.index),
            false => self.set_line(clock, line, false),
        }
    }

    pub fn is_raised(&self, clock: &Clock, line: &Port) -> Result<bool, Error> {
        match self.is_generator(line) {
            true => self.generators.hold(&line.instrument)?.is_on(clock, line.index),
            false => self.lines.hold(&line.instrument)?.is_high(clock, line.index),
        }
    }

    fn is_generator(&self, line: &Port) -> bool {
        let mut generators = self.routes.iter().filter(|it| it.driver.kind == Kind::Generator);
        generators.any(|generator| generator.to.name == line.instrument)
    }
}
