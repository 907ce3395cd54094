//! The two levels of a recorded signal and its edges between them, when nothing is known of it.
//! NaN stands for a missing sample.

use std::ops::Range;

const BINS: usize = 100;

#[derive(Debug, Clone, Copy)]
pub struct Levels {
    pub low: f64,
    pub high: f64,
}

/// The commonest level in the lower and in the upper half of `min..=max`.
pub fn levels(values: &[f32], min: f64, max: f64) -> Levels {
    let mut bins = [(0_u64, 0.0); BINS];
    let scale = BINS as f64 / (max - min);
    for value in values.iter().filter(|value| !value.is_nan()).map(|value| f64::from(*value)) {
        let bin = &mut bins[(((value - min) * scale) as usize).min(BINS - 1)];
        *bin = (bin.0 + 1, bin.1 + value);
    }
    let (lower, upper) = bins.split_at(BINS / 2);
    let fewest =
        [lower, upper].map(|half| half.iter().map(|bin| bin.0).sum::<u64>()).into_iter().min();
    if fewest.is_some_and(|count| count < values.len() as u64 / 10)
        && let Some(levels) = step_under_a_spike(values, min, max)
    {
        return levels;
    }
    // Where no level stands out, as on a ramp, the outermost is the fair one.
    let commonest = |inside_out: Vec<&(u64, f64)>, extreme: f64| {
        let filled: Vec<_> = inside_out.into_iter().filter(|bin| bin.0 > 0).collect();
        let usual = filled.iter().map(|bin| bin.0).sum::<u64>() as f64 / filled.len() as f64;
        let top = filled.iter().max_by_key(|bin| bin.0);
        let top = top.filter(|top| filled.len() < 25 || top.0 as f64 > 1.2 * usual + 1.0);
        top.map_or(extreme, |(count, sum)| sum / *count as f64)
    };
    Levels {
        low: commonest(lower.iter().rev().collect(), min),
        high: commonest(upper.iter().collect(), max),
    }
}

/// A step that overshoots by more than its own height has both its levels in one half. They are
/// then those at which the record starts and ends.
fn step_under_a_spike(values: &[f32], min: f64, max: f64) -> Option<Levels> {
    let settled = |part: &[f32]| {
        let mean = part.iter().map(|value| f64::from(*value)).sum::<f64>() / part.len() as f64;
        part.iter()
            .all(|value| (f64::from(*value) - mean).abs() < 0.05 * (max - min))
            .then_some(mean)
    };
    let length = values.len() / 20;
    let (first, last) = (settled(&values[..length])?, settled(&values[values.len() - length..])?);
    let (low, high, middle) = (first.min(last), first.max(last), (min + max) / 2.0);
    (high - low > 0.15 * (max - min) && (high < middle || low > middle))
        .then_some(Levels { low, high })
}

/// The first whole edge from level `from` to level `to`, as fractional indices: from its last
/// crossing of 10 % to its first of 90 %. One that is under way at the start does not count.
pub fn first_edge(values: &[f32], from: f64, to: f64) -> Option<Range<f64>> {
    let progress = |index: usize| (f64::from(values[index]) - from) / (to - from);
    let between = |index: usize, target: f64| {
        index as f64 + (target - progress(index)) / (progress(index + 1) - progress(index))
    };
    let mut last_near = None;
    for index in 0..values.len() {
        match (progress(index), last_near) {
            (share, _) if !share.is_finite() => last_near = None,
            (share, _) if share <= 0.1 => last_near = Some(index),
            (share, Some(near)) if share >= 0.9 => {
                return Some(between(near, 0.1)..between(index - 1, 0.9));
            }
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_flat_signal_has_one_level_and_no_edge() {
        let found = levels(&[2.0; 10], 2.0, 2.0);
        assert_eq!((found.low, found.high), (2.0, 2.0));
        assert!(first_edge(&[2.0; 10], 2.0, 2.0).is_none());
    }

    #[test]
    fn a_step_keeps_its_levels_under_an_overshoot_of_three_times() {
        let values = [&[0.0; 500][..], &[75.0; 20], &[25.0; 500]].concat();
        let found = levels(&values, 0.0, 75.0);
        assert_eq!((found.low, found.high), (0.0, 25.0));
    }

    proptest! {
        #![proptest_config(crate::maths::seeded())]

        #[test]
        fn a_trapezoid_with_a_spike_has_its_levels_and_eight_tenths_of_its_ramps(
            low in -5.0..5.0f64,
            step in 0.1..10.0f64,
            ramp in 10..200u32,
        ) {
            let share = |i: f64| (i.min(3000.0 - i) / f64::from(ramp)).clamp(0.0, 1.0);
            let mut values: Vec<f32> =
                (-1000..4000).map(|i| (low + step * share(f64::from(i))) as f32).collect();
            values[1500] += (step * 0.3) as f32;
            let found = levels(&values, f64::from(values[0]), f64::from(values[1500]));
            prop_assert!((found.low - low).abs() + (found.high - low - step).abs() < step * 1e-3);
            for (from, to) in [(found.low, found.high), (found.high, found.low)] {
                let edge = first_edge(&values, from, to).unwrap();
                prop_assert!(((edge.end - edge.start) / f64::from(ramp) - 0.8).abs() < 0.002);
            }
        }
    }
}
