//! What the voltages and the PWM that a panel is given do to its light and its currents.

use super::generator::Wave;
use super::truth::Truth;
use crate::Operating;

/// A rail is at a corner once it is this far from its test voltage towards the end of its range.
const NEAR_THE_END: f64 = 0.6;

#[derive(Debug, Clone, Copy)]
pub struct OperatingPoint {
    /// Over the light at the test voltages and full duty.
    pub light: f64,
    /// Replaces the picture's own.
    pub vccs_current: Option<f64>,
    pub led_current: f64,
}

impl OperatingPoint {
    /// `volts` are the setpoints of VCCS and the LED rail.
    pub fn of(truth: &Truth, ranges: &Operating, volts: [f64; 2], pwm: Wave) -> Self {
        let [vccs, led] = volts;
        let corners = [
            end(vccs, truth.vccs.test_voltage, ranges.vccs, ["vccs.min", "vccs.max"]),
            end(led, truth.led.test_voltage, ranges.led, ["led.min", "led.max"]),
            pwm_corner(pwm, ranges),
        ];
        let [at_vccs, at_led, at_pwm] = corners.map(|name| truth.corners.get(name?));
        let faults = [at_vccs, at_led, at_pwm].into_iter().flatten();
        // The converter holds its power, and so draws more from a lower voltage.
        let boost = if led > 0.0 { truth.led.test_voltage / led } else { 1.0 };
        let named = at_led.or(at_pwm).and_then(|corner| corner.current);
        Self {
            light: pwm.share_high() * faults.map(|corner| corner.light).product::<f64>(),
            vccs_current: at_vccs.and_then(|corner| corner.current),
            led_current: named.unwrap_or(truth.led_current * boost * pwm.share_high()),
        }
    }
}

fn end(volts: f64, test: f64, range: Option<[f64; 2]>, names: [&str; 2]) -> Option<&str> {
    let is_near = |end: f64| end != test && (volts - test) / (end - test) >= NEAR_THE_END;
    range?.into_iter().zip(names).find(|(end, _)| is_near(*end)).map(|(_, name)| name)
}

fn pwm_corner(pwm: Wave, ranges: &Operating) -> Option<&'static str> {
    let [slowest, fastest] = ranges.pwm_frequency.filter(|_| pwm.share_high() < 1.0)?;
    let shortest = pwm.share_high() <= ranges.least_duty * 1.01;
    match (shortest, pwm.frequency >= fastest * 0.99) {
        (true, true) => Some("pwm.shortest_pulse"),
        (true, false) => Some("pwm.min_duty"),
        (false, true) => Some("pwm.max_frequency"),
        (false, false) => (pwm.frequency <= slowest * 1.01).then_some("pwm.min_frequency"),
    }
}
