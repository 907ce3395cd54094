//! Moist air at sea level, by the Magnus formula over water. Temperatures are degC, humidities %.

const SLOPE: f64 = 17.62;
const OFFSET: f64 = 243.12;
const PRESSURE: f64 = 1013.25;

/// Hectopascals.
fn saturation(temperature: f64) -> f64 {
    6.112 * (SLOPE * temperature / (OFFSET + temperature)).exp()
}

pub fn dew_point(temperature: f64, humidity: f64) -> f64 {
    // Air with no water at all has no dew point, and a reading of 0 % is rounded anyway.
    let share = (humidity / 100.0).clamp(0.001, 1.0);
    let gamma = share.ln() + SLOPE * temperature / (OFFSET + temperature);
    OFFSET * gamma / (SLOPE - gamma)
}

pub fn wet_bulb(temperature: f64, humidity: f64) -> f64 {
    let vapour = saturation(temperature) * humidity / 100.0;
    let (mut low, mut high) = (dew_point(temperature, humidity), temperature);
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        let depression = 0.00066 * (1.0 + 0.00115 * middle) * PRESSURE * (temperature - middle);
        if saturation(middle) - depression > vapour {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn agrees_with_the_ashrae_formulas() {
        // From PsychroLib 2.5.0.
        let published =
            [(25.0, 50.0, 13.86, 17.89), (40.0, 90.0, 38.04, 38.33), (50.0, 80.0, 45.57, 46.06)];
        for (temperature, humidity, dew, wet) in published {
            assert!((dew_point(temperature, humidity) - dew).abs() < 0.05);
            assert!((wet_bulb(temperature, humidity) - wet).abs() < 0.15);
        }
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn the_wet_bulb_lies_between_dew_point_and_air(air in -40.0..90.0f64, humidity in 0.0..100.0f64) {
            let wet = wet_bulb(air, humidity);
            prop_assert!(dew_point(air, humidity) <= wet + 1e-9 && wet <= air + 1e-9);
        }
    }
}
