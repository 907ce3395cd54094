//! Whether a process has moved.
//!
//! The run rules cannot decide that: on a steady process they signal every few dozen points, so
//! that a plan of forty measurements always has signals. This asks once of the whole chart whether
//! the mean after some point differs from the mean before it.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::spc::Chart;

/// Points on each side of the change. Fewer are outliers, not a new level.
const FEWEST: usize = 5;
/// The chance that noise passes for a rise at any one place.
const FALSE_ALARM: f64 = 2e-5;
/// A sigma from ranges is worth about this many degrees of freedom for each point.
const FREEDOM: f64 = 0.6;
/// Student's distribution is as good as normal here, and its inverse is still accurate.
const MOST_FREEDOM: f64 = 1000.0;

/// The index of the first point at a new level, which differs by at least `least_shift`.
pub fn change(chart: &Chart, least_shift: f64) -> Option<usize> {
    let (count, sigma) = (chart.points.len(), (chart.ucl - chart.centre) / 3.0);
    if count < 2 * FEWEST || sigma <= 0.0 {
        return None;
    }
    let freedom = (FREEDOM * (count - 1) as f64).min(MOST_FREEDOM);
    let noise = sigma * StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(1.0 - FALSE_ALARM);
    // Held within the control limits, one wild unit cannot move a mean far.
    let tamed = || chart.points.iter().map(|point| point.max(chart.lcl).min(chart.ucl));
    let mean = chart.centre + tamed().map(|point| point - chart.centre).sum::<f64>() / count as f64;

    let (mut found, mut strongest, mut sum) = (None, noise * noise, 0.0);
    for (before, point) in (1..=count - FEWEST).zip(tamed()) {
        sum += point - mean;
        // The difference of the two means, and its square over 1/before + 1/after.
        let shift = sum * count as f64 / (before as f64 * (count - before) as f64);
        let strength = shift * sum;
        if strength > strongest && before >= FEWEST && shift.abs() >= least_shift {
            (found, strongest) = (Some(before), strength);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use statrs::distribution::Normal;

    use super::*;
    use crate::spc::chart;

    /// In how many of 400 series, of unit noise about `level`, a change is found.
    fn alarms(count: usize, level: impl Fn(usize) -> f64) -> usize {
        let mut random = fastrand::Rng::with_seed(7);
        let mut series = || -> Vec<f64> {
            let value = |index| level(index) + Normal::standard().inverse_cdf(random.f64());
            (0..count).map(value).collect()
        };
        let changes = |values: &[f64]| {
            let chart = chart(values, 1, None).unwrap();
            change(&chart, chart.within()).is_some()
        };
        (0..400).filter(|_| changes(&series())).count()
    }

    #[test]
    fn a_steady_process_raises_no_alarm() {
        for count in [20, 50, 500] {
            assert!(alarms(count, |_| 0.0) <= 1, "{count}");
        }
    }

    #[test]
    fn one_wild_unit_is_no_drift() {
        for place in [0, 15, 29] {
            assert!(alarms(30, |index| if index == place { 100.0 } else { 0.0 }) <= 1, "{place}");
        }
    }

    #[test]
    fn a_step_and_a_ramp_are_found() {
        assert!(alarms(100, |index| if index < 80 { 0.0 } else { 2.0 }) >= 380);
        assert!(alarms(500, |index| if index < 495 { 0.0 } else { -4.0 }) >= 380);
        assert!(alarms(50, |index| index as f64 / 10.0) >= 380);
    }

    #[test]
    fn the_change_is_placed_at_the_step() {
        let values = [[0.0, 1.0].repeat(10), [9.0, 10.0].repeat(5)].concat();
        let chart = chart(&values, 1, None).unwrap();
        assert_eq!(change(&chart, 1.0), Some(20));
        assert_eq!(change(&chart, 20.0), None);
    }
}
