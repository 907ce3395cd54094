//! What a climate means for the panels inside it: pure rules, which the run applies at each tick.

use instruments::capability::{ChamberReading, Climate};
use serde::{Deserialize, Serialize};

use super::air::dew_point;
use super::programme::Condition;
use crate::domain::quantity::{Celsius, Percent};
use crate::files::panel::Span;

/// Kelvin above the dew point that a panel must be before it gets humidity or power. The usual
/// 2 K would rule out 40 degC and 90 %, which panels are rated for.
pub const DEW_MARGIN: f64 = 1.5;
/// The margin at which they are taken away again.
const LEAST_DEW_MARGIN: f64 = 0.5;
/// The margin at which warming pauses. It is wider because the air goes on warming for a while.
const WARMING_MARGIN: f64 = 4.0;
/// Kelvin beyond where the air has any reason to be.
const RUNAWAY: f64 = 8.0;

/// The range in which the panels' temperature lies. They have no sensor, and lag the air.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct PanelTemperature {
    pub low: f64,
    pub high: f64,
}

impl PanelTemperature {
    pub fn at(temperature: f64) -> Self {
        Self { low: temperature, high: temperature }
    }

    pub fn follow(&mut self, air: f64, seconds: f64, lag: f64) {
        let share = 1.0 - (-seconds / lag).exp();
        self.low += (air - self.low) * share;
        self.high += (air - self.high) * share;
    }

    /// After a time without readings they are anywhere between where they were and the air.
    pub fn lose_track(&mut self, air: f64) {
        (self.low, self.high) = (self.low.min(air), self.high.max(air));
    }

    pub fn is_within(self, min: f64, max: f64) -> bool {
        min <= self.low && self.high <= max
    }

    /// Kelvin above the air's dew point, if its humidity is known.
    pub fn dew_margin(self, air: &ChamberReading) -> Option<f64> {
        Some(self.low - dew_point(air.temperature, air.humidity?))
    }
}

pub fn is_in_tolerance(wanted: &Condition, air: &ChamberReading) -> bool {
    let humid_enough = wanted.humidity.is_none_or(|humidity| {
        air.humidity.is_some_and(|read| (read - humidity).abs() <= wanted.humidity_band)
    });
    has_temperature(wanted, air) && humid_enough && air.running && air.alarm.is_none()
}

fn has_temperature(wanted: &Condition, air: &ChamberReading) -> bool {
    (air.temperature - wanted.temperature).abs() <= wanted.temperature_band
}

/// Whether the air is far beyond all of `reasons`: where it was, where it is sent, and the room's,
/// towards which an open door or a stopped chamber lets it drift.
pub fn has_run_away(reasons: [f64; 3], air: f64) -> bool {
    reasons.iter().all(|reason| air > reason + RUNAWAY)
        || reasons.iter().all(|reason| air < reason - RUNAWAY)
}

/// Kelvin by which `temperature` is outside `rating`; negative inside it.
pub fn excess(rating: Span<Celsius>, temperature: f64) -> f64 {
    (rating.min.0 - temperature).max(temperature - rating.max.0)
}

/// Whether the air is above both the `rating` and the humidity that the test has `asked` for.
pub fn is_too_humid(rating: Option<Percent>, asked: f64, air: &ChamberReading) -> bool {
    rating.zip(air.humidity).is_some_and(|(rating, read)| read > rating.0.max(asked))
}

/// Why the panels must not have power, if they must not. `are_on` gives some hysteresis.
pub fn bar_to_power(
    (operating, humidity): (Span<Celsius>, Option<Percent>),
    wanted: &Condition,
    air: &ChamberReading,
    panels: PanelTemperature,
    are_on: bool,
) -> Option<&'static str> {
    let (min, max) = (operating.min.0 - wanted.allowance, operating.max.0 + wanted.allowance);
    if !(min..=max).contains(&air.temperature) || !panels.is_within(min, max) {
        return Some("outside their operating range");
    }
    if is_too_humid(humidity, wanted.most_humid(), air) {
        return Some("above their humidity rating");
    }
    let is_dry = match panels.dew_margin(air) {
        Some(margin) => margin >= if are_on { LEAST_DEW_MARGIN } else { DEW_MARGIN },
        // No dew point lies above the air's own temperature.
        None => panels.low >= air.temperature - if are_on { DEW_MARGIN } else { LEAST_DEW_MARGIN },
    };
    (!is_dry).then_some("too close to the dew point")
}

/// The setpoint that leads to `wanted` without wetting the panels. `temperature` is how far a ramp
/// has come.
pub fn steer(
    wanted: &Condition,
    temperature: f64,
    air: &ChamberReading,
    panels: PanelTemperature,
    is_humid: bool,
) -> Climate {
    let margin = if is_humid { LEAST_DEW_MARGIN } else { DEW_MARGIN };
    let humidity = wanted.humidity.filter(|humidity| {
        let has_caught_up = panels.low >= dew_point(wanted.temperature, *humidity) + margin;
        temperature == wanted.temperature && has_temperature(wanted, air) && has_caught_up
    });
    // The pause always ends, since it lasts only while the panels are behind the air.
    let must_pause = temperature > air.temperature + wanted.temperature_band
        && air.temperature > panels.low + 1.0
        && panels.dew_margin(air).is_some_and(|margin| margin < WARMING_MARGIN);
    Climate { temperature: if must_pause { air.temperature } else { temperature }, humidity }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATINGS: (Span<Celsius>, Option<Percent>) =
        (Span { min: Celsius(0.0), max: Celsius(50.0) }, Some(Percent(90.0)));
    /// Its dew point is 45.6 degC.
    const DAMP_HEAT: Condition = Condition {
        temperature: 50.0,
        humidity: Some(80.0),
        temperature_band: 2.0,
        humidity_band: 5.0,
        allowance: 2.0,
    };

    fn air(temperature: f64, humidity: f64) -> ChamberReading {
        ChamberReading { temperature, humidity: Some(humidity), running: true, alarm: None }
    }

    #[test]
    fn a_panel_takes_the_time_of_a_first_order_lag() {
        // 45 K behind, it is 8.15 K behind after 10 min x ln(45 / 8.15) = 17.09 min.
        let mut panels = PanelTemperature::at(-20.0);
        (0..1025).for_each(|_| panels.follow(25.0, 1.0, 600.0));
        assert!((panels.low - 16.85).abs() < 0.01);
    }

    #[test]
    fn humidity_waits_for_the_panels() {
        let humidity = |panels| {
            steer(&DAMP_HEAT, 50.0, &air(50.0, 10.0), PanelTemperature::at(panels), false).humidity
        };
        assert_eq!([humidity(45.0), humidity(48.0)], [None, Some(80.0)]);
    }

    #[test]
    fn warming_pauses_for_a_panel_near_the_dew_point() {
        // Air of 25 degC and 50 % has its dew point at 13.9 degC.
        let setpoint = |panels| {
            steer(&DAMP_HEAT, 50.0, &air(25.0, 50.0), PanelTemperature::at(panels), false)
                .temperature
        };
        assert_eq!([setpoint(15.0), setpoint(22.0)], [25.0, 50.0]);
    }

    #[test]
    fn power_needs_the_operating_range_and_a_dry_panel() {
        let may = |wanted: &Condition, air, panels| {
            bar_to_power(RATINGS, wanted, &air, PanelTemperature::at(panels), false).is_none()
        };
        assert!(may(&DAMP_HEAT, air(51.5, 80.0), 51.0));
        assert!(!may(&DAMP_HEAT, air(52.5, 80.0), 51.0));
        assert!(!may(&Condition { allowance: 0.0, ..DAMP_HEAT }, air(51.5, 80.0), 49.5));
        assert!(!may(&DAMP_HEAT, air(50.0, 80.0), 46.0));
        assert!(!may(&DAMP_HEAT, air(10.0, 1.0), -5.0));
    }

    #[test]
    fn power_goes_above_the_humidity_rating_unless_the_test_asks_for_that() {
        let stays_on = |asked, read| {
            let wanted = Condition { humidity: Some(asked), ..DAMP_HEAT };
            bar_to_power(RATINGS, &wanted, &air(50.0, read), PanelTemperature::at(50.0), true)
                .is_none()
        };
        assert!(stays_on(80.0, 90.0) && !stays_on(80.0, 91.0));
        assert!(stays_on(88.0, 93.0) && !stays_on(88.0, 94.0));
    }
}
