//! The period of a backlight's ripple.

use std::f64::consts::TAU;

use super::waveform::Signal;

/// The whole spectrum is taken of this many samples, and only its highest line of all of them.
const SURVEYED: usize = 2048;
/// Noise alone raises no line to this many times the median power.
const LEAST_PROMINENCE: f64 = 40.0;

/// The period, in seconds, of the strongest repetition in a steady signal, if it has one.
pub fn period(steady: &Signal) -> Option<f64> {
    let survey = tapered(steady.values.get(..SURVEYED)?);
    let mut spacing = 1.0 / SURVEYED as f64;
    let lines = (2..SURVEYED / 2).map(|line| line as f64 * spacing);
    let mut spectrum: Vec<_> = lines.map(|at| (power(&survey, at), at)).collect();
    spectrum.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (highest, mut frequency) = *spectrum.last()?;
    if highest <= LEAST_PROMINENCE * spectrum.get(spectrum.len() / 2)?.0 {
        return None;
    }

    // The ripple's phase has to be carried across a whole record, which takes parts per million.
    let whole = tapered(&steady.values);
    for _ in 0..4 {
        spacing /= 10.0;
        let nearby = (-10..=10).map(|step| frequency + f64::from(step) * spacing);
        frequency = nearby.map(|at| (power(&whole, at), at)).max_by(|a, b| a.0.total_cmp(&b.0))?.1;
    }
    Some(steady.interval / frequency)
}

/// Without their mean, and under a Hann window.
fn tapered(values: &[f64]) -> Vec<f64> {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let weight = |index: usize| 1.0 - (TAU * index as f64 / count).cos();
    values.iter().enumerate().map(|(index, value)| (value - mean) * weight(index)).collect()
}

/// At `frequency` cycles a sample, by Goertzel's recurrence.
fn power(values: &[f64], frequency: f64) -> f64 {
    let factor = 2.0 * (TAU * frequency).cos();
    let (mut last, mut earlier) = (0.0, 0.0);
    for value in values {
        (last, earlier) = (value + factor * last - earlier, last);
    }
    last * last + earlier * earlier - factor * last * earlier
}
