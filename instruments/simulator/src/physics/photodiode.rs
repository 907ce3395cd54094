//! A photodiode and its amplifier, over the centre of the picture.

use super::crystals::Crystals;
use super::site::Site;
use super::sources::Source;
use crate::faults::Defect;
use crate::time::{self, Nanos};

const VOLTS_A_NIT: f64 = 0.005;
const DARK_VOLTS: f64 = 0.003;
/// The amplifier's bandwidth makes the backlight's edges this long, in seconds.
const RIPPLE_EDGE: f64 = 40e-6;
/// The share of white at which an amplifier with too much gain runs into its supply.
const SATURATION: f64 = 0.93;

#[derive(Debug)]
pub struct Photodiode {
    crystals: Crystals,
    /// In volts, as is `ceiling`.
    white: f64,
    ceiling: f64,
    /// Black over white.
    leak: f64,
    ripple: f64,
    ripple_hertz: f64,
}

impl Photodiode {
    pub(super) fn on(site: &Site) -> Self {
        let truth = &site.truth;
        let white = VOLTS_A_NIT * truth.points[0] * site.backlight_gain;
        let saturates = site.has(Defect::SaturatedPhotodiode);
        Self {
            crystals: site.crystals.clone(),
            white,
            ceiling: if saturates { SATURATION * white } else { f64::INFINITY },
            leak: truth.colours.mix([0.0; 3])[1],
            ripple: truth.response.ripple,
            ripple_hertz: truth.response.ripple_hertz,
        }
    }

    /// A square wave with sloping edges, whose mean is 1.
    fn backlight(&self, at: Nanos) -> f64 {
        let cycles = time::seconds(at) * self.ripple_hertz;
        let from_edge = ((cycles - cycles.floor() - 0.5).abs() - 0.25) / self.ripple_hertz;
        let swing = (from_edge / RIPPLE_EDGE).clamp(-0.5, 0.5);
        1.0 + swing * self.ripple / (1.0 - self.ripple / 2.0)
    }
}

impl Source for Photodiode {
    fn volts(&self, at: Nanos) -> f64 {
        let open = self.leak + (1.0 - self.leak) * self.crystals.transmission(at);
        (self.white * open * self.backlight(at)).min(self.ceiling) + DARK_VOLTS
    }

    fn transients(&self) -> Vec<(Nanos, Nanos)> {
        self.crystals.transients()
    }
}
