//! How well a process fits its limits.

use serde::Serialize;

use super::{Chart, TooLittle, chart, mean, squares_about};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Limits {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// An index is `None` where it is undefined: Cp and Pp with one limit, all with no limit or spread.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Capability {
    pub n: usize,
    pub mean: f64,
    /// The sample standard deviation, behind Pp and Ppk.
    pub deviation: f64,
    /// The standard deviation from the mean range, behind Cp and Cpk.
    pub within: f64,
    pub cp: Option<f64>,
    pub cpk: Option<f64>,
    pub pp: Option<f64>,
    pub ppk: Option<f64>,
    #[serde(flatten)]
    pub chart: Chart,
}

pub fn capability(
    values: &[f64],
    subgroup: usize,
    limits: Limits,
) -> Result<Capability, TooLittle> {
    let chart = chart(values, subgroup, None)?;
    let (n, mean, within) = (values.len(), mean(values), chart.within());
    let deviation = (squares_about(mean, values) / (n - 1) as f64).sqrt();
    let (cp, cpk) = limits.indices(mean, within);
    let (pp, ppk) = limits.indices(mean, deviation);
    Ok(Capability { n, mean, deviation, within, cp, cpk, pp, ppk, chart })
}

impl Limits {
    /// The index of the width, and that of the nearer limit.
    fn indices(self, mean: f64, sigma: f64) -> (Option<f64>, Option<f64>) {
        let in_three_sigmas = |room: f64| Some(room / (3.0 * sigma)).filter(|i| i.is_finite());
        let half_width = self.min.zip(self.max).map(|(min, max)| (max - min) / 2.0);
        let rooms = [self.min.map(|min| mean - min), self.max.map(|max| max - mean)];
        let nearer = rooms.into_iter().flatten().reduce(f64::min);
        (half_width.and_then(in_three_sigmas), nearer.and_then(in_three_sigmas))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// NIST/SEMATECH e-Handbook, 6.1.6.
    #[test]
    fn the_indices_are_the_handbooks() {
        let (cp, cpk) = Limits { min: Some(8.0), max: Some(20.0) }.indices(16.0, 2.0);
        assert_eq!((cp, cpk), (Some(1.0), Some(4.0 / 6.0)));
        assert_eq!(Limits { min: Some(8.0), max: None }.indices(5.0, 2.0), (None, Some(-0.5)));
    }

    #[test]
    fn equal_values_have_no_indices() {
        let found = capability(&[0.1; 7], 1, Limits { min: Some(0.0), max: Some(1.0) }).unwrap();
        assert_eq!((found.mean, found.deviation, found.cpk, found.ppk), (0.1, 0.0, None, None));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_unit_and_its_zero_do_not_matter(
            values in prop::collection::vec(0.0..1.0f64, 10..40),
            subgroup in 1..5usize,
            scale in 1e-3..1e3f64,
            zero in -1e3..1e3f64,
        ) {
            let indices = |convert: &dyn Fn(f64) -> f64| {
                let values: Vec<f64> = values.iter().copied().map(convert).collect();
                let limits = Limits { min: Some(convert(-1.0)), max: Some(convert(1.5)) };
                let found = capability(&values, subgroup, limits).unwrap();
                [found.cp, found.cpk, found.pp, found.ppk].map(Option::unwrap)
            };
            for (a, b) in indices(&|x| x).into_iter().zip(indices(&|x| x * scale + zero)) {
                prop_assert!((a / b - 1.0).abs() < 1e-6);
            }
        }
    }
}
