//! Shewhart charts: individuals with moving ranges, or means with ranges.

use serde::Serialize;

use super::rules::{Signal, signals};
use super::{TooLittle, mean};

pub const MOST_IN_A_SUBGROUP: usize = 25;

/// The mean range of 2, 3, ... standard normal values, rounded as the published limits have it.
const D2: [f64; MOST_IN_A_SUBGROUP - 1] = [
    1.128, 1.693, 2.059, 2.326, 2.534, 2.704, 2.847, 2.970, 3.078, 3.173, 3.258, 3.336, 3.407,
    3.472, 3.532, 3.588, 3.640, 3.689, 3.735, 3.778, 3.819, 3.858, 3.895, 3.931,
];
/// The range chart's upper limit over its centre. The lower one lies as far below.
const D4: [f64; MOST_IN_A_SUBGROUP - 1] = [
    3.267, 2.575, 2.282, 2.114, 2.004, 1.924, 1.864, 1.816, 1.777, 1.744, 1.717, 1.693, 1.672,
    1.653, 1.637, 1.622, 1.608, 1.597, 1.585, 1.575, 1.566, 1.557, 1.548, 1.541,
];

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Chart {
    /// 1 for a chart of individuals.
    pub subgroup: usize,
    /// How many of the first points fixed the limits.
    pub baseline: usize,
    pub centre: f64,
    pub lcl: f64,
    pub ucl: f64,
    pub signals: Vec<Signal>,
    pub range: RangeChart,
    /// The values, or the subgroups' means.
    #[serde(skip)]
    pub points: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RangeChart {
    pub centre: f64,
    pub lcl: f64,
    pub ucl: f64,
    /// Of rule 1 alone. A moving range counts for the later of its two points.
    pub signals: Vec<Signal>,
}

impl Chart {
    /// The standard deviation of single values within subgroups, over the baseline.
    pub(crate) fn within(&self) -> f64 {
        self.range.centre / D2[self.subgroup.max(2) - 2]
    }
}

/// Values that do not fill a last subgroup are left out. Limits come from the first `baseline`
/// points, or from all; a drift then widens its own limits.
pub fn chart(values: &[f64], subgroup: usize, baseline: Option<usize>) -> Result<Chart, TooLittle> {
    let subgroup = subgroup.clamp(1, MOST_IN_A_SUBGROUP);
    if values.len() < 2 * subgroup {
        return Err(TooLittle { found: values.len(), needed: 2 * subgroup });
    }
    let (points, ranges): (Vec<f64>, Vec<f64>) = match subgroup {
        1 => (values.to_vec(), values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect()),
        _ => values.chunks_exact(subgroup).map(|group| (mean(group), range(group))).unzip(),
    };
    let without_a_range = points.len() - ranges.len();
    let baseline = baseline.unwrap_or(usize::MAX).clamp(2, points.len());
    let centre = mean(&points[..baseline]);
    let mean_range = mean(&ranges[..baseline - without_a_range]);
    let row = subgroup.max(2) - 2;
    let sigma = mean_range / D2[row] / (subgroup as f64).sqrt();

    let (lcl, ucl) = (mean_range * (2.0 - D4[row]).max(0.0), mean_range * D4[row]);
    let beyond = (without_a_range..).zip(&ranges).filter(|(_, r)| !(lcl..=ucl).contains(*r));
    let beyond = beyond.map(|(index, _)| Signal { rule: 1, index }).collect();
    Ok(Chart {
        subgroup,
        baseline,
        centre,
        lcl: centre - 3.0 * sigma,
        ucl: centre + 3.0 * sigma,
        signals: signals(&points, centre, sigma),
        range: RangeChart { centre: mean_range, lcl, ucl, signals: beyond },
        points,
    })
}

fn range(values: &[f64]) -> f64 {
    let highest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    highest - values.iter().copied().fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;

    /// The chance that the smallest of n is below x and the largest above y, integrated over
    /// x = y, is the mean range; over x < y it is half the mean squared range.
    #[test]
    fn the_constants_are_those_of_the_normal_range() {
        const STEP: f64 = 0.02;
        let below: Vec<f64> =
            (-300..=300).map(|i| Normal::standard().cdf(f64::from(i) * STEP)).collect();
        for (n, (d2, d4)) in (2..).zip(D2.into_iter().zip(D4)) {
            let spans = |x: f64, y: f64| 1.0 - y.powi(n) - (1.0 - x).powi(n) + (y - x).powi(n);
            let mean = below.iter().map(|&x| spans(x, x)).sum::<f64>() * STEP;
            let above = |i: usize| below[i + 1..].iter().map(|&y| spans(below[i], y)).sum::<f64>();
            let square = 2.0 * (0..below.len()).map(above).sum::<f64>() * STEP * STEP + mean * STEP;
            let limit = 1.0 + 3.0 * (square - mean * mean).sqrt() / mean;
            assert!((mean - d2).abs() < 6e-4 && (limit - d4).abs() < 1.5e-3, "{n}: {mean} {limit}");
        }
    }

    #[test]
    fn a_baseline_keeps_a_drift_from_widening_its_own_limits() {
        let values = [9.0, 11.0, 9.0, 11.0, 30.0];
        let chart = chart(&values, 1, Some(4)).unwrap();
        assert_eq!((chart.centre, chart.range.centre), (10.0, 2.0));
        assert_eq!(chart.signals, [Signal { rule: 1, index: 4 }]);
        assert_eq!(chart.range.signals, chart.signals);
    }
}
