//! The triangle of a display's primaries, against a standard one.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::colour::uv;

/// CIE 1931 x and y of red, green and blue.
pub type Primaries = [[f64; 2]; 3];

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Standard {
    Srgb,
    /// Of 1953, which is the one that datasheets mean.
    Ntsc,
    DciP3,
}

impl Standard {
    pub const ALL: [Self; 3] = [Self::Srgb, Self::Ntsc, Self::DciP3];

    pub fn name(self) -> &'static str {
        match self {
            Self::Srgb => "srgb",
            Self::Ntsc => "ntsc",
            Self::DciP3 => "dci_p3",
        }
    }

    pub fn primaries(self) -> Primaries {
        match self {
            Self::Srgb => [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06]],
            Self::Ntsc => [[0.67, 0.33], [0.21, 0.71], [0.14, 0.08]],
            Self::DciP3 => [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06]],
        }
    }
}

/// The diagram in which areas are taken.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Plane {
    /// CIE 1931.
    Xy,
    /// CIE 1976 u'v'.
    Uv,
}

impl Plane {
    fn triangle(self, primaries: Primaries) -> Primaries {
        match self {
            Self::Xy => primaries,
            Self::Uv => primaries.map(uv),
        }
    }
}

/// The triangle's area in per cent of the standard's. It can pass 100.
pub fn area_ratio(primaries: Primaries, standard: Standard, plane: Plane) -> f64 {
    100.0 * area(&plane.triangle(primaries)) / area(&plane.triangle(standard.primaries()))
}

/// How much of the standard's triangle lies inside this one, in per cent.
pub fn coverage(primaries: Primaries, standard: Standard, plane: Plane) -> f64 {
    let reference = plane.triangle(standard.primaries());
    let mut overlap = plane.triangle(primaries).to_vec();
    // Red, green and blue run anticlockwise, so the inside is to the left of each side.
    for (from, to) in sides(&reference) {
        overlap = left_of(from, to, &overlap);
    }
    100.0 * area(&overlap) / area(&reference)
}

fn sides(polygon: &[[f64; 2]]) -> impl Iterator<Item = ([f64; 2], [f64; 2])> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

fn area(polygon: &[[f64; 2]]) -> f64 {
    sides(polygon).map(|(a, b)| a[0] * b[1] - b[0] * a[1]).sum::<f64>().abs() / 2.0
}

/// The part of a convex polygon that lies to the left of the line through `from` and `to`.
fn left_of(from: [f64; 2], to: [f64; 2], polygon: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let height =
        |[x, y]: [f64; 2]| (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0]);
    let mut kept = Vec::new();
    for (a, b) in sides(polygon) {
        if height(a) >= 0.0 {
            kept.push(a);
        }
        if (height(a) >= 0.0) != (height(b) >= 0.0) {
            let share = height(a) / (height(a) - height(b));
            kept.push([0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis])));
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    #[allow(clippy::approx_constant)] // A coordinate happens to lie near 1 / pi.
    fn worked_examples_agree() {
        let wide = [[0.692, 0.318], [0.267, 0.683], [0.151, 0.055]];
        for (primaries, standard, expected) in [
            (wide, Standard::DciP3, [101.72, 98.65, 105.38, 98.96]),
            (Standard::Srgb.primaries(), Standard::Ntsc, [70.83, 68.46, 87.19, 78.44]),
        ] {
            let found = [Plane::Xy, Plane::Uv].map(|plane| {
                [area_ratio(primaries, standard, plane), coverage(primaries, standard, plane)]
            });
            for (found, expected) in found.as_flattened().iter().zip(expected) {
                assert!((found - expected).abs() < 0.006, "{found} is not {expected}");
            }
        }
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn scaling_about_white_scales_the_area_by_its_square(scale in 0.0..1.5f64) {
            let scaled = |corner: [f64; 2]| corner.map(|part| 0.32 + scale * (part - 0.32));
            for standard in Standard::ALL {
                let (primaries, area) = (standard.primaries().map(scaled), 100.0 * scale * scale);
                prop_assert!((area_ratio(primaries, standard, Plane::Xy) - area).abs() < 1e-9);
                let covered = coverage(primaries, standard, Plane::Xy);
                prop_assert!((covered - area.min(100.0)).abs() < 1e-9);
            }
        }

        #[test]
        fn coverage_is_bounded_and_ignores_the_order_of_the_corners(
            [a, b, c] in prop::array::uniform3(prop::array::uniform2(0.01..0.8f64)),
        ) {
            for plane in [Plane::Xy, Plane::Uv] {
                let covered = coverage([a, b, c], Standard::Ntsc, plane);
                let most = area_ratio([a, b, c], Standard::Ntsc, plane).min(100.0);
                prop_assert!((0.0..=most + 1e-9).contains(&covered));
                prop_assert!((covered - coverage([b, a, c], Standard::Ntsc, plane)).abs() < 1e-9);
            }
        }
    }
}
