//! The 10 % to 90 % time of a change of light, under a backlight that may ripple.
//!
//! The 0 % and 100 % levels are those of the first and the last stretch of the record. Under ripple
//! each is a waveform over one period, and every sample is placed between the two at its own
//! phase. That takes the ripple out without a filter, which would slow a fast edge.

use std::ops::Range;

use super::waveform::Signal;

/// The share of a record, at each end, that gives a level.
pub const LEVEL_SHARE: f64 = 0.2;
/// The stretch of this share before the last must already be within `SETTLED` of 100 %.
const SETTLING_SHARE: f64 = 0.08;
const SETTLED: f64 = 0.005;
const PHASES: usize = 64;
/// A step must be this many times the noise.
const LEAST_STEP: f64 = 8.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    NoStep,
    Unsettled,
    /// The backlight was off for too much of the edge.
    Chopped,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transition {
    pub duration: f64,
    pub brightens: bool,
}

/// The samples of one level at one phase of the ripple.
#[derive(Clone, Copy, Default)]
struct Level {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Level {
    fn mean(self) -> f64 {
        self.sum / self.count
    }

    fn variance(self) -> f64 {
        (self.squares / self.count - self.mean().powi(2)).max(0.0)
    }
}

/// What a sample at one phase means.
#[derive(Clone, Copy)]
struct Scale {
    zero: f64,
    step: f64,
    noise: f64,
}

/// `period` is the ripple's, in seconds.
pub fn transition(signal: &Signal, period: Option<f64>) -> Result<Transition, Flaw> {
    let cycles_a_sample = period.map_or(0.0, |period| signal.interval / period);
    let phase = |index: usize| (index as f64 * cycles_a_sample * PHASES as f64) as usize % PHASES;
    let scales = scales(&signal.values, phase);
    let step = scales.iter().flatten().next().ok_or(Flaw::NoStep)?.step;

    let progress =
        signal.values.iter().enumerate().map(|(index, value)| {
            scales[phase(index)].map(|scale| (value - scale.zero) / scale.step)
        });
    let (values, longest_gap) = bridged(progress);
    let progress = Signal { start: signal.start, interval: signal.interval, values };

    let length = progress.end() - progress.start;
    let last_stretch = progress.end() - LEVEL_SHARE * length;
    let settling = last_stretch - SETTLING_SHARE * length..last_stretch;
    let edge = progress.edge(0.0, 1.0).filter(|edge| edge.to < settling.start);
    let has_settled = progress.mean(settling).is_some_and(|level| (level - 1.0).abs() < SETTLED);
    let duration = edge.filter(|_| has_settled).ok_or(Flaw::Unsettled)?.duration();
    if longest_gap as f64 * signal.interval > duration / 4.0 {
        return Err(Flaw::Chopped);
    }
    Ok(Transition { duration, brightens: step > 0.0 })
}

/// The scale of each phase, except where the backlight is too dim or is just switching.
fn scales(values: &[f64], phase: impl Fn(usize) -> usize) -> [Option<Scale>; PHASES] {
    let fold = |stretch: Range<usize>| {
        let mut levels = [Level::default(); PHASES];
        for index in stretch {
            let level = &mut levels[phase(index)];
            level.count += 1.0;
            level.sum += values[index];
            level.squares += values[index] * values[index];
        }
        levels
    };
    let stretch = (values.len() as f64 * LEVEL_SHARE) as usize;
    let (first, last) = (fold(0..stretch), fold(values.len() - stretch..values.len()));
    let scales: [Option<Scale>; PHASES] = std::array::from_fn(|phase| {
        let (first, last) = (first[phase], last[phase]);
        (first.count.min(last.count) >= 8.0).then(|| Scale {
            zero: first.mean(),
            step: last.mean() - first.mean(),
            noise: first.variance().max(last.variance()).sqrt(),
        })
    });

    let typical = |part: fn(&Scale) -> f64, rank: f64| {
        let mut parts: Vec<f64> = scales.iter().flatten().map(part).collect();
        parts.sort_by(f64::total_cmp);
        parts.get((parts.len() as f64 * rank) as usize).copied().unwrap_or_default()
    };
    let (noise, step) = (typical(|scale| scale.noise, 0.5), typical(|scale| scale.step.abs(), 0.9));
    let is_usable = |scale: &Scale| {
        scale.noise <= 2.0 * noise && scale.step.abs() > (LEAST_STEP * noise).max(0.3 * step)
    };
    scales.map(|scale| scale.filter(is_usable))
}

/// The values with straight lines across their gaps, and the length of the longest gap.
fn bridged(values: impl Iterator<Item = Option<f64>>) -> (Vec<f64>, usize) {
    let (mut joined, mut gap, mut longest) = (Vec::new(), 0, 0);
    for value in values {
        let Some(value) = value else {
            gap += 1;
            continue;
        };
        let last = joined.last().copied().unwrap_or(value);
        let slope = (value - last) / (gap + 1) as f64;
        joined.extend((1..=gap).map(|index| last + slope * index as f64));
        joined.push(value);
        longest = longest.max(std::mem::take(&mut gap));
    }
    (joined, longest)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use proptest::prelude::*;

    use super::*;
    use crate::maths::ripple;

    /// 240 ms at 20 us, in the codes of a converter with one code of noise.
    fn digitised(seed: u64, shape: impl Fn(f64) -> f64) -> Signal {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut noise = || (random.f64() + random.f64() + random.f64() - 1.5) * 2.0;
        let times = (0..12_000).map(|index| -0.05 + f64::from(index) * 2e-5);
        let values = times.map(|time| (shape(time) + noise()).round()).collect();
        Signal { start: -0.05, interval: 2e-5, values }
    }

    fn chopped(time: f64, hertz: f64, depth: f64) -> f64 {
        if (time * hertz).rem_euclid(1.0) < 0.6 { 1.0 } else { 1.0 - depth }
    }

    /// A straight ramp, whose 10 % to 90 % time is `duration`, and then a hump.
    fn ramp(time: f64, duration: f64, overshoot: f64) -> f64 {
        let along = (time - 0.02) / (duration / 0.8);
        along.clamp(0.0, 1.0) + overshoot * (PI * (along - 1.0).clamp(0.0, 2.0) / 2.0).sin()
    }

    #[test]
    fn what_is_not_a_settled_step_has_no_time() {
        let steady = digitised(1, |_| 100.0);
        assert_eq!(ripple::period(&steady), None);
        assert_eq!(transition(&steady, None), Err(Flaw::NoStep));
        assert_eq!(transition(&Signal { values: Vec::new(), ..steady }, None), Err(Flaw::NoStep));

        let slow = digitised(1, |time| 200.0 * (1.0 - (-time.max(0.0) / 0.04).exp()));
        assert_eq!(transition(&slow, None), Err(Flaw::Unsettled));
        let dimmed = digitised(1, |t| 200.0 * ramp(t, 0.002, 0.0) * chopped(t, 200.0, 1.0));
        assert_eq!(transition(&dimmed, Some(0.005)), Err(Flaw::Chopped));
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, ..crate::maths::seeded() })]

        #[test]
        fn ripple_and_overshoot_do_not_move_an_edge(
            seed: u64,
            duration in 2e-3..15e-3f64,
            hertz in 150.0..5000.0f64,
            depth in 0.0..0.4f64,
            overshoot in 0.0..0.3f64,
            brightens: bool,
        ) {
            let steady = digitised(!seed, |time| 200.0 * chopped(time, hertz, depth));
            let (from, to) = if brightens { (50.0, 200.0) } else { (200.0, 50.0) };
            let signal = digitised(seed, |time| {
                (from + (to - from) * ramp(time, duration, overshoot)) * chopped(time, hertz, depth)
            });
            let found = transition(&signal, ripple::period(&steady)).unwrap();
            prop_assert!((found.duration / duration - 1.0).abs() < 0.02, "{found:?}");
            prop_assert_eq!(found.brightens, brightens);
        }
    }
}
