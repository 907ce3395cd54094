//! The primaries that give four chromaticities.

use super::{COLOURS, Given, gamut};
use crate::OpticalModel;
use crate::physics::Xyz;

/// White, red, green and blue of sRGB.
const DEFAULTS: [[f64; 2]; 4] = [[0.313, 0.329], [0.64, 0.33], [0.3, 0.6], [0.15, 0.06]];
/// No real light has x + y above 1, but the limits of real datasheets do.
const MOST_X_PLUS_Y: f64 = 1.1;

/// Light relative to a white whose Y is 1.
#[derive(Debug, Clone)]
pub struct Colours {
    black: Xyz,
    /// What each fully open subpixel adds to black.
    primaries: [Xyz; 3],
}

impl Colours {
    /// `leak` is black's luminance over white's.
    pub(super) fn solve(model: &OpticalModel, given: &Given, leak: f64) -> Result<Self, String> {
        let mut colours = DEFAULTS;
        for ([x, y], colour) in colours.iter_mut().zip(COLOURS) {
            let id = format!("chromaticity.{colour}");
            *x = given.or(&format!("{id}.x"), *x);
            *y = given.or(&format!("{id}.y"), *y);
            if *x + *y > MOST_X_PLUS_Y {
                let reason = format!("{colour} has x + y above {MOST_X_PLUS_Y}");
                return Err(given.conflict(&[&id], &reason));
            }
        }
        let direction = |[x, y]: [f64; 2]| [x / y, 1.0, (1.0 - x - y) / y];
        let [white, red, green, blue] = gamut::fit(model, given, colours)?.map(direction);

        // The three full fields add up to white and two more leaks. Cramer's rule gives each
        // one's luminance.
        let whole = determinant(red, green, blue) / (1.0 + 2.0 * leak);
        let fields = [
            (red, determinant(white, green, blue) / whole),
            (green, determinant(red, white, blue) / whole),
            (blue, determinant(red, green, white) / whole),
        ];
        if !(fields.iter()).all(|(_, share)| share.is_finite() && *share > 0.0) {
            let reason = "white must lie inside the triangle of red, green and blue";
            return Err(given.conflict(&["chromaticity."], reason));
        }
        let black = white.map(|part| part * leak);
        let primary = |(field, share): (Xyz, f64)| [0, 1, 2].map(|i| field[i] * share - black[i]);
        Ok(Self { black, primaries: fields.map(primary) })
    }

    /// The light of a pixel whose red, green and blue are open this far.
    pub fn mix(&self, [r, g, b]: [f64; 3]) -> Xyz {
        let [red, green, blue] = &self.primaries;
        [0, 1, 2].map(|i| self.black[i] + r * red[i] + g * green[i] + b * blue[i])
    }
}

fn determinant(a: Xyz, b: Xyz, c: Xyz) -> f64 {
    a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
}
