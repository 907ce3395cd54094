//! The light that leaves a lit panel.

use super::picture::{Picture, Pixel};
use super::truth::Truth;
use crate::PanelModel;
use crate::time::{self, LONG_AGO, Nanos};

/// CIE 1931 tristimulus values, with Y in cd/m2.
pub type Xyz = [f64; 3];

/// The field is level this far around each measuring point, in mm.
const PLATEAU: f64 = 8.0;
const SAMPLES_ACROSS_A_SPOT: usize = 15;
/// How much brighter a cold backlight is.
const COLD_EXCESS: f64 = 0.08;
const COOLING_TIME_CONSTANT: f64 = 1200.0;
pub(super) const LIGHT_LOST_PER_KELVIN: f64 = 0.003;

/// The backlight's temperature, which lags behind its switching.
pub struct Warmth {
    lit: bool,
    since: Nanos,
    /// From 0, fully warm, to 1.
    coldness: f64,
    heating_time_constant: f64,
}

impl Warmth {
    pub fn cold(panel: &PanelModel) -> Self {
        Self {
            lit: false,
            since: LONG_AGO,
            coldness: 1.0,
            // Five time constants leave 0.05 % of drift.
            heating_time_constant: (panel.warm_up.as_secs_f64() / 5.0).max(1e-3),
        }
    }

    pub fn is_lit(&self) -> bool {
        self.lit
    }

    pub fn switch(&mut self, now: Nanos, lit: bool) {
        if lit != self.lit {
            self.coldness = self.coldness_at(now);
            self.since = now;
            self.lit = lit;
        }
    }

    fn coldness_at(&self, now: Nanos) -> f64 {
        let elapsed = time::seconds(now - self.since);
        match self.lit {
            true => self.coldness * (-elapsed / self.heating_time_constant).exp(),
            false => 1.0 - (1.0 - self.coldness) * (-elapsed / COOLING_TIME_CONSTANT).exp(),
        }
    }

    /// The luminance relative to the panel's true one.
    pub fn gain(&self, now: Nanos, truth: &Truth) -> f64 {
        let efficiency = |celsius: f64| 1.0 - LIGHT_LOST_PER_KELVIN * (celsius - 25.0);
        let ambient = efficiency(truth.ambient) / efficiency(truth.stated_at);
        (1.0 + COLD_EXCESS * self.coldness_at(now)) * ambient
    }
}

/// A warm panel and what it shows.
pub struct Screen<'a> {
    pub panel: &'a PanelModel,
    pub truth: &'a Truth,
    pub picture: &'a Picture,
    pub limited_range: bool,
}

impl Screen<'_> {
    /// The mean over a round spot. Whatever hangs over the picture's edge is dark.
    pub fn spot(&self, [x, y]: [f64; 2], diameter: f64) -> Xyz {
        let offset = |step| ((step as f64 + 0.5) / SAMPLES_ACROSS_A_SPOT as f64 - 0.5) * diameter;
        let offsets: Vec<f64> = (0..SAMPLES_ACROSS_A_SPOT).map(offset).collect();
        let on_picture = |fraction: &f64| (0.0..1.0).contains(fraction);
        let (mut sum, mut samples) = ([0.0; 3], 0);
        for dy in &offsets {
            let chord = offsets.iter().filter(|dx| dx.hypot(*dy) <= diameter / 2.0);
            let mut across: Vec<f64> = chord.map(|dx| (x + dx) / self.panel.width).collect();
            samples += across.len();
            across.retain(on_picture);
            let down = (y + dy) / self.panel.height;
            if !on_picture(&down) {
                continue;
            }
            for pixel in self.picture.line(down, &across) {
                let light = self.truth.colours.mix(self.transmission(pixel));
                sum = [0, 1, 2].map(|i| sum[i] + light[i]);
            }
        }
        let white = self.white_at([x, y]) * self.crosstalk([x, y]);
        sum.map(|total| white * total / samples as f64)
    }

    /// `light` from the place `point`, as it is seen from `bearing`.
    pub fn obliquely(&self, light: Xyz, point: [f64; 2], bearing: [f64; 2]) -> Xyz {
        let (dimming, washed_out) = self.truth.optical.oblique(bearing);
        let white = self.truth.colours.mix([1.0; 3]).map(|part| part * self.white_at(point));
        [0, 1, 2].map(|i| dimming * (light[i] + washed_out * (white[i] - light[i])))
    }

    /// The gain of a grey whose column or row has darker parts. The true crosstalk is that below a
    /// black window of half the height; it is less above and beside it, and on a brighter grey.
    fn crosstalk(&self, [x, y]: [f64; 2]) -> f64 {
        let (across, down) = (x / self.panel.width, y / self.panel.height);
        let green = |pixel: &Pixel| f64::from(pixel[1]);
        let at = |down: f64| self.picture.line(down, &[across]).first().map_or(0.0, green);
        let grey = at(down);
        if grey == 0.0 || grey == 255.0 {
            return 1.0;
        }
        let places = [0, 1, 2, 3, 4, 5, 6, 7].map(|eighth| (f64::from(eighth) + 0.5) / 8.0);
        let shade = |other: f64| (1.0 - other / grey).max(0.0) / 4.0;
        let column: f64 = places.map(at).map(shade).iter().sum();
        let row: f64 = self.picture.line(down, &places).iter().map(green).map(shade).sum();
        let coupling = column * if down > 0.5 { 1.0 } else { 0.8 } + row * 0.5;
        // A panel of fewer bits is sent a code up to 3 above the stated one.
        let darkest = f64::from(self.panel.optics.crosstalk_grey) + 3.0;
        1.0 - self.truth.optical.crosstalk * coupling * (darkest / grey).min(1.0)
    }

    pub fn transmission(&self, pixel: Pixel) -> [f64; 3] {
        let unused_bits = 8_u8.saturating_sub(self.panel.bits);
        pixel.map(|code| {
            let code = match self.limited_range {
                true => 16 + (u32::from(code) * 219 / 255) as u8,
                false => code,
            };
            (f64::from(code >> unused_bits) / f64::from(u8::MAX >> unused_bits))
                .powf(self.truth.optical.gamma)
        })
    }

    /// Blends the 13 points by the inverse square of the distance to their plateaus.
    fn white_at(&self, [x, y]: [f64; 2]) -> f64 {
        let (mut sum, mut weights) = (0.0, 0.0);
        for (point, luminance) in self.panel.points.iter().zip(self.truth.points) {
            let distance = (point[0] - x).hypot(point[1] - y) - PLATEAU;
            let weight = distance.max(1e-6).powi(-2);
            sum += weight * luminance;
            weights += weight;
        }
        sum / weights
    }
}
