//! Every measurement id, with its unit. Scripts depend on these names: add, never rename.

use std::sync::LazyLock;

use indexmap::IndexMap;

use super::quantity::Unit;
use super::{Pattern, Rail};

pub const STRAY_LIGHT: &str = "stray_light";
pub const GAMUT: &str = "gamut";
pub const GRAY_TO_GRAY: &str = "response.gray_to_gray";
pub const GRAY_TO_GRAY_OVERDRIVEN: &str = "response.gray_to_gray.overdrive";

static UNITS: LazyLock<IndexMap<String, Unit>> = LazyLock::new(|| {
    let mut units = IndexMap::new();
    for rail in Rail::BOTH {
        units.insert(rail.id("voltage"), Unit::Volt);
        units.insert(rail.id("rise_time"), Unit::Second);
        units.insert(rail.id("inrush"), Unit::Ampere);
        units.insert(rail.id("surge"), Unit::Ampere);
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
        ("luminance.average", Unit::Nit),
        ("luminance.black", Unit::Nit),
        ("uniformity.5", Unit::Percent),
        ("uniformity.13", Unit::Percent),
        ("variation.5", Unit::Ratio),
        ("variation.13", Unit::Ratio),
        ("contrast", Unit::Ratio),
        ("gamma", Unit::Ratio),
        (GAMUT, Unit::Percent),
        ("crosstalk", Unit::Percent),
    ];
    units.extend(others.map(|(id, unit)| (id.to_owned(), unit)));
    units
});

pub fn unit(id: &str) -> Option<Unit> {
    UNITS.get(id).copied()
}

pub fn ids() -> impl Iterator<Item = &'static str> {
    UNITS.keys().map(String::as_str)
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
