//! The dimming signal that a panel takes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::panel::Span;
use super::{Document, Problems};
use crate::domain::quantity::{Factor, Hertz, Percent};

/// The dimming signal that the LED_PWM pin takes.
#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "the PWM's frequency, duty and test_frequency")]
pub struct PwmRange {
    /// Where the datasheet says this.
    pub section: String,
    /// The range that the panel must work over.
    pub frequency: Span<Hertz>,
    /// The dimmest that the panel must work at.
    pub least_duty: Percent,
    /// At which the datasheet's figures hold.
    pub test_frequency: Hertz,
    pub waterfall: Option<Waterfall>,
}

/// The advice against bands that drift over the picture: under `below`, keep the frequency at
/// N + `fraction` times the frame rate, for a whole N of at least `least_multiple`.
#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "the waterfall's below, least_multiple and fraction")]
pub struct Waterfall {
    /// The advice holds for frequencies under this.
    below: Hertz,
    /// The least N.
    least_multiple: u32,
    /// The part of a frame rate to add to N.
    fraction: Span<Factor>,
}

impl Waterfall {
    pub fn allows(&self, frequency: f64, frame_rate: f64) -> bool {
        // The ends are inclusive, and rounding must not move a frequency past one.
        const SLACK: f64 = 1e-9;
        let multiple = frequency / frame_rate;
        let fractions = self.fraction.min.0 - SLACK..=self.fraction.max.0 + SLACK;
        frequency >= self.below.0
            || (multiple >= f64::from(self.least_multiple) && fractions.contains(&multiple.fract()))
    }

    pub fn advice(&self) -> String {
        let Self { below, least_multiple, fraction: Span { min, max } } = self;
        format!("{below} or more, or N + {min} to N + {max} frame rates for N >= {least_multiple}")
    }
}

impl PwmRange {
    pub fn takes(&self, frequency: Hertz) -> bool {
        (self.frequency.min..=self.frequency.max).contains(&frequency)
    }

    pub fn validate(&self, document: &Document, problems: &mut Problems) {
        let rules = [
            ("test_frequency", self.takes(self.test_frequency), "keep it within `frequency`"),
            ("least_duty", (0.1..50.0).contains(&self.least_duty.0), "give 0.1 % to under 50 %"),
        ];
        for (key, _, fix) in rules.into_iter().filter(|rule| !rule.1) {
            problems.push(document.problem(
                &["pwm", key],
                format!("this `{key}` is not possible"),
                fix,
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_is_a_third_to_two_thirds_between_multiples() {
        let fraction = Span { min: Factor(0.33), max: Factor(0.66) };
        let advice = Waterfall { below: Hertz(1000.0), least_multiple: 3, fraction };
        for frequency in [199.8, 200.0, 219.6, 270.0, 1000.0, 1020.0] {
            assert!(advice.allows(frequency, 60.0), "{frequency}");
        }
        for frequency in [150.0, 190.0, 199.7, 219.7, 240.0, 960.0] {
            assert!(!advice.allows(frequency, 60.0), "{frequency}");
        }
    }
}
