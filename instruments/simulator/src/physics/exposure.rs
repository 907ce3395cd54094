//! What a climate does to one panel: its temperature, and its wear.

use super::chamber::Air;
use super::light::{LIGHT_LOST_PER_KELVIN, Xyz};

/// The time constant with which a panel follows the air, in seconds.
const LAG: f64 = 480.0;
/// One unit of wear is this long at 60 degC, dry and unpowered.
const TEST_LENGTH: f64 = 240.0 * 3600.0;
/// Fractions lost with each unit of wear. The extra loss of blue turns white yellowish.
const LIGHT_LOST: f64 = 0.02;
const BLUE_LOST: f64 = 0.015;
/// Fractions of VCCS's and the LED rail's current, lost with each kelvin.
const CURRENT_PER_KELVIN: [f64; 2] = [0.0004, 0.0008];
const CURRENT_PER_WEAR: f64 = 0.002;

#[derive(Debug, Default)]
pub struct Exposure {
    /// How much warmer than the room the panel is.
    pub(super) excess: f64,
    wear: f64,
    /// Seconds with VCCS on.
    pub powered: f64,
    pub(super) dead: bool,
    pub(super) wet: bool,
}

impl Exposure {
    /// Follows air whose excess over the room goes evenly `from` one value `to` another.
    pub(super) fn follow(&mut self, from: f64, to: f64, seconds: f64) {
        let behind = (to - from) / seconds * LAG;
        self.excess = to - behind + (self.excess - from + behind) * (-seconds / LAG).exp();
    }

    pub(super) fn age(&mut self, air: Air, lit: bool, seconds: f64) {
        let heat = match air.temperature - 25.0 {
            above if above > 0.0 => (above / 35.0).powi(2),
            below => 0.5 * (below / 45.0).powi(2),
        };
        let damp = (air.dew_point - 20.0).max(0.0) / 50.0;
        self.wear += (heat + damp + 0.3 * f64::from(lit)) * seconds / TEST_LENGTH;
    }

    pub(super) fn faded(&self, light: Xyz) -> Xyz {
        let left = (1.0 - LIGHT_LOST_PER_KELVIN * self.excess) * (-LIGHT_LOST * self.wear).exp();
        let [x, y, z] = light.map(|part| part * left);
        [x, y, z * (-BLUE_LOST * self.wear).exp()]
    }

    /// Of VCCS and the LED rail, in steps, so that a rail's drive does not change at every instant.
    pub(super) fn current_factors(&self) -> [f64; 2] {
        CURRENT_PER_KELVIN.map(|slope| {
            let change = CURRENT_PER_WEAR * self.wear.min(100.0) - slope * self.excess;
            1.0 + (change * 1e4).round() / 1e4
        })
    }
}
