//! When a signal passes a level, and how far it swings.

use super::waveform::Signal;

/// Noise does not keep a signal beyond a level for this many samples running.
const STEADY_SAMPLES: usize = 3;

impl Signal {
    /// The first time after `from` that the signal goes above `level`, from below it.
    pub fn rises_past(&self, level: f64, from: f64) -> Option<f64> {
        self.passes(from, |value| value > level)
    }

    pub fn falls_past(&self, level: f64, from: f64) -> Option<f64> {
        self.passes(from, |value| value < level)
    }

    /// From the deepest trough to the highest peak, each found as [`Signal::peak`] finds it.
    pub fn peak_to_peak(&self) -> Option<f64> {
        let values = self.values.iter().map(|value| -value).collect();
        let inverted = Self { values, ..*self };
        let whole = self.start..self.end();
        Some(self.peak(whole.clone())? + inverted.peak(whole)?)
    }

    fn passes(&self, from: f64, is_beyond: impl Fn(f64) -> bool) -> Option<f64> {
        let indices = self.indices(from..self.end());
        let mut runs = self.values[indices.clone()].windows(STEADY_SAMPLES).enumerate();
        runs.find(|(_, run)| run.iter().all(|value| !is_beyond(*value)))?;
        let (first, _) = runs.find(|(_, run)| run.iter().all(|value| is_beyond(*value)))?;
        Some(self.start + ((indices.start + first) as f64 - 0.5) * self.interval)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use proptest::prelude::*;

    use super::*;

    /// 10 000 samples a second long, with noise of one step of 0.01.
    fn digitised(seed: u64, shape: impl Fn(f64) -> f64) -> Signal {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut noise = || (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
        let times = (0..10_000).map(|index| f64::from(index) * 1e-4);
        let values = times.map(|time| (shape(time) / 0.01 + noise()).round() * 0.01).collect();
        Signal { start: 0.0, interval: 1e-4, values }
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn a_pulse_is_timed_to_a_sample(seed: u64, up in 0.1..0.4f64, down in 0.5..0.9f64) {
            let signal = digitised(seed, |t| f64::from((up..down).contains(&t)));
            prop_assert!((signal.rises_past(0.5, 0.0).unwrap() - up).abs() <= 1e-4);
            prop_assert!((signal.falls_past(0.5, 0.0).unwrap() - down).abs() <= 1e-4);
            prop_assert_eq!(signal.rises_past(0.5, 0.45), None);
        }

        #[test]
        fn a_sine_swings_twice_its_amplitude(seed: u64, amplitude in 0.5..1.0f64) {
            let signal = digitised(seed, |t| 3.3 + amplitude * (TAU * 40.0 * t).sin());
            let found = signal.peak_to_peak().unwrap();
            prop_assert!((found / (2.0 * amplitude) - 1.0).abs() < 0.02, "{found}");
        }
    }
}
