//! Every measurement id, with its unit. Scripts depend on these names: add, never rename.

use std::sync::LazyLock;

use indexmap::IndexMap;

use super::quantity::Unit;
use super::{Pattern, Rail};

pub const STRAY_LIGHT: &str = "stray_light";
pub const TEMPERATURE: &str = "ambient.temperature";
pub const HUMIDITY: &str = "ambient.humidity";
pub const WEIGHT: &str = "weight";
/// Each counts the differences that it found, and allows none.
pub const EDID_CHECKS: [&str; 5] =
    ["edid.checksum", "edid.identity", "edid.resolution", "edid.timing", "edid.size"];
pub const GAMUT: &str = "gamut";
pub const GRAY_TO_GRAY: &str = "response.gray_to_gray";
pub const GRAY_TO_GRAY_OVERDRIVEN: &str = "response.gray_to_gray.overdrive";
pub const RIPPLE: &str = "vccs.ripple";
pub const SEQUENCE: [&str; 7] = [
    "sequence.enable_off_to_pwm_off",
    "sequence.pwm_off_to_led_off",
    "sequence.enable_off_to_vccs_off",
    "sequence.off_time",
    "sequence.vccs_to_enable",
    "sequence.led_to_pwm",
    "sequence.pwm_to_enable",
];
pub const CONTROL_LEVELS: [&str; 4] =
    ["led_pwm.high", "led_pwm.low", "led_enable.high", "led_enable.low"];

static UNITS: LazyLock<IndexMap<String, Unit>> = LazyLock::new(|| {
    let mut units = IndexMap::new();
    for rail in Rail::BOTH {
        units.insert(rail.id("voltage"), Unit::Volt);
        units.insert(rail.id("rise_time"), Unit::Second);
        units.insert(rail.id("inrush"), Unit::Ampere);
        units.insert(rail.id("surge"), Unit::Ampere);
        units.insert(rail.id("fall_time"), Unit::Second);
        for end in ["min", "max"] {
            units.insert(format!("corner.{rail}.{end}"), Unit::Percent);
            units.insert(format!("corner.{rail}.{end}.voltage"), Unit::Volt);
            units.insert(format!("corner.{rail}.{end}.current"), Unit::Ampere);
        }
    }
    for corner in ["min_frequency", "max_frequency", "min_duty", "shortest_pulse"] {
        units.insert(format!("corner.pwm.{corner}"), Unit::Percent);
        units.insert(format!("corner.pwm.{corner}.current"), Unit::Ampere);
    }
    for id in SEQUENCE.into_iter().chain(["hpd.delay"]) {
        units.insert(id.to_owned(), Unit::Second);
    }
    for id in CONTROL_LEVELS.into_iter().chain([RIPPLE, "hpd.high", "hpd.low"]) {
        units.insert(id.to_owned(), Unit::Volt);
    }
    for pattern in Pattern::ALL {
        units.insert(current(Rail::Vccs, pattern), Unit::Ampere);
        units.insert(cell_power(pattern), Unit::Watt);
    }
    for point in 1..=13 {
        units.insert(format!("luminance.p{point}"), Unit::Nit);
    }
    for colour in Pattern::COLOURS {
        units.extend(chromaticity(colour).map(|id| (id, Unit::Ratio)));
    }
    for standard in ["srgb", "ntsc", "dci_p3"] {
        units.insert(coverage(standard), Unit::Percent);
    }
    for side in ["left", "right", "up", "down"] {
        units.insert(format!("viewing_angle.{side}"), Unit::Degree);
    }
    let others = [
        ("led.current", Unit::Ampere),
        ("power.cell", Unit::Watt),
        ("power.backlight", Unit::Watt),
        ("power.total", Unit::Watt),
        (STRAY_LIGHT, Unit::Nit),
        (TEMPERATURE, Unit::Celsius),
        (HUMIDITY, Unit::Percent),
        (WEIGHT, Unit::Gram),
        ("luminance.average", Unit::Nit),
        ("luminance.black", Unit::Nit),
        ("uniformity.5", Unit::Percent),
        ("uniformity.13", Unit::Percent),
        ("variation.5", Unit::Ratio),
        ("variation.13", Unit::Ratio),
        ("contrast", Unit::Ratio),
        ("drift.luminance", Unit::Percent),
        ("drift.contrast", Unit::Percent),
        ("drift.uv", Unit::Ratio),
        ("drift.vccs.current", Unit::Percent),
        ("drift.led.current", Unit::Percent),
        ("gamma", Unit::Ratio),
        (GAMUT, Unit::Percent),
        ("crosstalk", Unit::Percent),
        ("response.rise", Unit::Second),
        ("response.fall", Unit::Second),
        ("response.total", Unit::Second),
        (GRAY_TO_GRAY, Unit::Second),
        (GRAY_TO_GRAY_OVERDRIVEN, Unit::Second),
    ];
    units.extend(others.map(|(id, unit)| (id.to_owned(), unit)));
    units.extend(EDID_CHECKS.map(|id| (id.to_owned(), Unit::Ratio)));
    units.extend(super::dimension::DIMENSIONS.map(|(id, _)| (id.to_owned(), Unit::Millimetre)));
    units.extend(super::visual::ids().map(|id| (id, Unit::Ratio)));
    units
});

pub fn unit(id: &str) -> Option<Unit> {
    UNITS.get(id).copied()
}

/// Whether the bench sets this value, as a condition of the test, whichever panel is on it.
pub fn is_a_condition(id: &str) -> bool {
    let of_a_rail = |name| Rail::BOTH.into_iter().any(|rail| rail.id(name) == id);
    let others = [STRAY_LIGHT, TEMPERATURE, HUMIDITY, RIPPLE];
    ["voltage", "rise_time", "fall_time"].into_iter().any(of_a_rail)
        || others.into_iter().chain(SEQUENCE).chain(CONTROL_LEVELS).any(|it| it == id)
}

/// A rail's steady current. The backlight's does not depend on the pattern.
pub fn current(rail: Rail, pattern: Pattern) -> String {
    match rail {
        Rail::Vccs => format!("vccs.current.{pattern}"),
        Rail::Led => "led.current".to_owned(),
    }
}

/// Cell power on a pattern other than the one that `power.cell` is stated for.
pub fn cell_power(pattern: Pattern) -> String {
    format!("power.cell.{pattern}")
}

/// How much of a standard's gamut the panel covers.
pub fn coverage(standard: &str) -> String {
    format!("gamut.coverage.{standard}")
}

pub fn chromaticity(colour: Pattern) -> [String; 2] {
    ["x", "y"].map(|axis| format!("chromaticity.{colour}.{axis}"))
}

/// The measurements that a plan's steps define for themselves, beside the built-in ones.
#[derive(Debug, Clone, Default)]
pub struct OwnIds(IndexMap<String, Unit>);

impl OwnIds {
    /// An error is the problem and its fix.
    pub fn define(&mut self, id: &str, in_unit: Unit) -> Result<(), (String, &'static str)> {
        const LONGEST: usize = 64;
        let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "._".contains(c);
        if id.is_empty() {
            Err((
                "this step's measurement has no name".to_owned(),
                "add `id:`, such as `bezel.gap`",
            ))
        } else if id.len() > LONGEST
            || !id.starts_with(char::is_alphabetic)
            || !id.chars().all(allowed)
        {
            let fix = "start with a letter, and use up to 64 of a to z, 0 to 9, `.` and `_`";
            Err((format!("`{id}` cannot be a measurement's id"), fix))
        } else if self.unit(id).is_some() {
            Err((format!("there is already a measurement `{id}`"), "choose another id"))
        } else {
            self.0.insert(id.to_owned(), in_unit);
            Ok(())
        }
    }

    /// The unit of an own or a built-in id.
    pub fn unit(&self, id: &str) -> Option<Unit> {
        self.0.get(id).copied().or_else(|| unit(id))
    }

    /// The own ids and the built-in ones.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.0.keys().chain(UNITS.keys()).map(String::as_str)
    }
}
