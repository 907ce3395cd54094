/// CIE 1931 x and y of X, Y and Z.
pub fn chromaticity([x, y, z]: [f64; 3]) -> [f64; 2] {
    let sum = x + y + z;
    [x / sum, y / sum]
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
