//! The exponent of a grey ramp.

use std::ops::RangeInclusive;

/// Darker greys would dominate the fit with the meter's noise, and brighter ones say nothing.
const FITTED_LEVELS: RangeInclusive<f64> = 0.1 - 1e-9..=0.9 + 1e-9;

/// The least-squares slope, through the origin, of ln((L - black) / (white - black)) against
/// ln(level). Each grey is its level, from 0 to 1, and its luminance L.
///
/// Only levels from 10 % to 90 % that are brighter than black count. `None` if there is none.
pub fn gamma(greys: &[(f64, f64)], black: f64, white: f64) -> Option<f64> {
    let (mut products, mut squares) = (0.0, 0.0);
    for &(level, luminance) in greys {
        if FITTED_LEVELS.contains(&level) && luminance > black {
            products += level.ln() * ((luminance - black) / (white - black)).ln();
            squares += level.ln().powi(2);
        }
    }
    Some(products / squares).filter(|gamma| gamma.is_finite())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_ramp_without_usable_greys_has_no_gamma() {
        assert_eq!(gamma(&[], 0.3, 300.0), None);
        assert_eq!(gamma(&[(0.05, 1.0), (0.5, 0.3), (1.0, 300.0)], 0.3, 300.0), None);
        assert_eq!(gamma(&[(0.5, 2.0)], 1.0, 1.0), None);
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn a_power_law_over_any_black_gives_its_exponent(
            exponent in 1.0..3.5f64,
            black in 0.0..5.0f64,
            white in 50.0..1000.0f64,
            steps in 2..64u8,
        ) {
            let levels = (0..=steps).map(|step| f64::from(step) / f64::from(steps));
            let greys: Vec<_> =
                levels.map(|level| (level, black + (white - black) * level.powf(exponent))).collect();
            prop_assert!((gamma(&greys, black, white).unwrap() - exponent).abs() < 1e-9);
        }
    }
}
