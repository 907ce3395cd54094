//! The hot-plug line, and how the panel behaves at the corners of its operating range.

use std::collections::BTreeMap;

use super::Given;

const CORNERS: [&str; 8] = [
    "vccs.min",
    "vccs.max",
    "led.min",
    "led.max",
    "pwm.min_frequency",
    "pwm.max_frequency",
    "pwm.min_duty",
    "pwm.shortest_pulse",
];

#[derive(Debug, Clone, Copy)]
pub struct HpdTruth {
    pub high: f64,
    pub low: f64,
    /// From the 90 % point of VCCS.
    pub delay: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct CornerTruth {
    /// The light, over what the duty should give.
    pub light: f64,
    /// The current of the rail at the corner (the LED rail, for PWM), if it is not the usual.
    pub current: Option<f64>,
}

pub fn ranges(add: &mut impl FnMut(&str, f64, f64)) {
    add("vccs.fall_time", 0.05e-3, 50e-3);
    add("led.fall_time", 0.05e-3, 50e-3);
    add("vccs.ripple", 0.0, 2.0);
    add("hpd.high", 0.0, 6.0);
    add("hpd.low", 0.0, 6.0);
    add("hpd.delay", 0.0, 1e6);
    for corner in CORNERS {
        add(&format!("corner.{corner}"), 0.0, 2000.0);
        add(&format!("corner.{corner}.current"), 0.0, 100.0);
    }
}

pub fn hpd(given: &Given) -> Result<HpdTruth, String> {
    let high = given.or("hpd.high", 2.5);
    let low = given.named("hpd.low").unwrap_or(high.min(0.1));
    if low > high {
        return Err(given.conflict(&["hpd.low", "hpd.high"], "low would be above high"));
    }
    Ok(HpdTruth { high, low, delay: given.named("hpd.delay").unwrap_or(0.085) })
}

pub fn corners(given: &Given) -> BTreeMap<&'static str, CornerTruth> {
    let truth = |corner| CornerTruth {
        light: given.named(&format!("corner.{corner}")).map_or(1.0, |percent| percent / 100.0),
        current: given.named(&format!("corner.{corner}.current")),
    };
    CORNERS.into_iter().map(|corner| (corner, truth(corner))).collect()
}
