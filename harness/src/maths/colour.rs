/// CIE 1931 x and y of X, Y and Z.
pub fn chromaticity([x, y, z]: [f64; 3]) -> [f64; 2] {
    let sum = x + y + z;
    [x / sum, y / sum]
}

/// CIE 1976 u' and v' of x and y.
pub fn uv([x, y]: [f64; 2]) -> [f64; 2] {
    let divisor = 12.0 * y - 2.0 * x + 3.0;
    [4.0 * x / divisor, 9.0 * y / divisor]
}

/// The correlated colour temperature of x and y, in kelvin: that of the nearest point of the
/// Planckian locus. `None` for a colour too far from white to have one, and beyond 1000 to 15000 K.
pub fn colour_temperature(xy: [f64; 2]) -> Option<f64> {
    const FURTHEST_FROM_LOCUS: f64 = 0.05;
    let [u, v] = uv(xy);
    let distance = |kelvin: f64| {
        let [locus_u, locus_v] = planckian(kelvin);
        (u - locus_u).hypot(v * 2.0 / 3.0 - locus_v)
    };
    let (mut low, mut high) = (990.0, 15_100.0);
    while high - low > 0.01 {
        let third = (high - low) / 3.0;
        if distance(low + third) < distance(high - third) {
            high -= third;
        } else {
            low += third;
        }
    }
    ((1000.0..=15_000.0).contains(&low) && distance(low) <= FURTHEST_FROM_LOCUS).then_some(low)
}

/// CIE 1960 u and v of a black body, by Krystek's approximation.
fn planckian(kelvin: f64) -> [f64; 2] {
    let quadratic = |a: f64, b: f64, c: f64| a + (b + c * kelvin) * kelvin;
    [
        quadratic(0.860_117_757, 1.541_182_54e-4, 1.286_412_12e-7)
            / quadratic(1.0, 8.424_202_35e-4, 7.081_451_63e-7),
        quadratic(0.317_398_726, 4.228_062_45e-5, 4.204_816_91e-8)
            / quadratic(1.0, -2.897_418_16e-5, 1.614_560_53e-7),
    ]
}

/// The least luminance over the greatest, from 0 to 1.
pub fn evenness(luminances: &[f64]) -> f64 {
    let least = luminances.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest = luminances.iter().copied().fold(0.0, f64::max);
    least / greatest
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn d65_has_its_published_chromaticity() {
        let [x, y] = chromaticity([95.0456, 100.0, 108.9058]);
        assert!((x - 0.3127).abs() < 1e-6 && (y - 0.3290).abs() < 1e-6);
        let [u, v] = uv([x, y]);
        assert!((u - 0.19783).abs() < 1e-5 && (v - 0.46832).abs() < 1e-5);
    }

    #[test]
    fn illuminants_have_their_published_temperatures_and_green_has_none() {
        for (xy, kelvin) in [([0.3127, 0.3290], 6504.0), ([0.44757, 0.40745], 2856.0)] {
            assert!((colour_temperature(xy).unwrap() - kelvin).abs() < 5.0);
        }
        assert_eq!(colour_temperature([0.3, 0.6]), None);
        assert_eq!(colour_temperature([f64::NAN; 2]), None);
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn evenness_depends_only_on_the_extremes(
            level in 1.0..1000.0f64,
            ratio in 0.1..1.0f64,
            between in prop::collection::vec(0.0..1.0f64, 0..11),
        ) {
            let mut points: Vec<f64> =
                between.iter().map(|t| level * (ratio + t * (1.0 - ratio))).collect();
            points.insert(points.len() / 2, level * ratio);
            points.insert(points.len() / 3, level);
            prop_assert!((evenness(&points) - ratio).abs() < 1e-9);
        }
    }
}
