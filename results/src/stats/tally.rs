//! The figures that come from counting: yield, the Pareto of failures, bench errors, cycle time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::units::{Role, Test};
use crate::Verdict;
use crate::store::Slot;

/// Yields, rates and shares go from 0 to 1, and are `None` where there is nothing to divide by.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Tally {
    /// The models and plans that are counted together here.
    pub panels: Vec<String>,
    pub plans: Vec<String>,
    pub units: Units,
    pub first_pass_yield: Option<f64>,
    pub final_yield: Option<f64>,
    pub runs: Runs,
    pub bench_error_rate: Option<f64>,
    pub cycle_time: Option<CycleTime>,
    /// What failed in first tests, the most frequent first.
    pub pareto: Vec<Defect>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Units {
    /// Those whose first pass or fail is among these runs. Yields are shares of them.
    pub judged: usize,
    pub first_pass: usize,
    pub final_pass: usize,
    /// Judged in a first test that departed from the datasheet.
    pub with_deviations: usize,
    /// Passed their first test only because a failed step was tried again; no first pass.
    pub passed_on_retry: usize,
    /// With nothing but errors and aborts.
    pub unjudged: usize,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Runs {
    /// First tests, retests, errors and aborts.
    pub all: usize,
    pub retests: usize,
    /// The retests of units whose first test is outside the filter.
    pub retests_of_other_units: usize,
    /// Those of the bench, which inconclusive runs are not.
    pub errors: usize,
    pub inconclusive: usize,
    pub aborted: usize,
}

/// Seconds on the bench's clock, of the runs that passed or failed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct CycleTime {
    pub mean: f64,
    pub median: f64,
    pub p95: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Defect {
    pub id: String,
    pub units: usize,
    /// Of all failed measurements, of which a unit may have several.
    pub share: f64,
    pub cumulative: f64,
}

impl Tally {
    pub(super) fn of(tests: &[Test], layouts: &[Vec<Slot>]) -> Self {
        let mut units = Units::default();
        let mut runs = Runs { all: tests.len(), ..Runs::default() };
        let mut products = BTreeMap::new();
        for test in tests {
            units.add(test);
            runs.add(test);
            products.entry(test.product).or_insert(&test.run.heading);
        }
        let ratio = |part: usize, whole: usize| (whole > 0).then(|| part as f64 / whole as f64);
        Self {
            panels: distinct(products.values().map(|run| &run.panel)),
            plans: distinct(products.values().map(|run| &run.plan)),
            first_pass_yield: ratio(units.first_pass, units.judged),
            final_yield: ratio(units.final_pass, units.judged),
            bench_error_rate: ratio(runs.errors, runs.all),
            cycle_time: cycle_time(tests),
            pareto: pareto(tests, layouts),
            units,
            runs,
        }
    }
}

impl Units {
    fn add(&mut self, test: &Test) {
        match test.role {
            Role::First { last } => {
                let passed = test.run.heading.verdict == Verdict::Pass;
                let failed_before = test.run.compact.failed_earlier;
                self.judged += 1;
                self.first_pass += usize::from(passed && !failed_before);
                self.passed_on_retry += usize::from(passed && failed_before);
                self.final_pass += usize::from(last == Verdict::Pass);
                self.with_deviations += usize::from(test.run.heading.deviates);
            }
            Role::NoVerdict { stands_for_unit } => self.unjudged += usize::from(stands_for_unit),
            Role::Retest { .. } => {}
        }
    }
}

impl Runs {
    fn add(&mut self, test: &Test) {
        if let Role::Retest { first_fits } = test.role {
            self.retests += 1;
            self.retests_of_other_units += usize::from(!first_fits);
        }
        let inconclusive = test.run.compact.inconclusive;
        self.inconclusive += usize::from(inconclusive);
        self.errors += usize::from(test.run.heading.verdict == Verdict::Error && !inconclusive);
        self.aborted += usize::from(test.run.heading.verdict == Verdict::Aborted);
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = BTreeSet::new();
    names.filter(|name| seen.insert(name.to_uppercase())).cloned().collect()
}

fn cycle_time(tests: &[Test]) -> Option<CycleTime> {
    let judged = tests.iter().filter(|test| !matches!(test.role, Role::NoVerdict { .. }));
    let mut seconds: Vec<f64> = judged.map(|test| test.run.compact.duration).collect();
    seconds.sort_unstable_by(f64::total_cmp);
    let last = seconds.len().checked_sub(1)?;
    let quantile = |share: f64| {
        let place = share * last as f64;
        let (below, above) = (seconds[place.floor() as usize], seconds[place.ceil() as usize]);
        below + (above - below) * place.fract()
    };
    let mean = seconds.iter().sum::<f64>() / seconds.len() as f64;
    Some(CycleTime { mean, median: quantile(0.5), p95: quantile(0.95) })
}

fn pareto(tests: &[Test], layouts: &[Vec<Slot>]) -> Vec<Defect> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    let firsts = tests.iter().filter(|test| matches!(test.role, Role::First { .. }));
    for Test { run, .. } in firsts.filter(|test| test.run.heading.verdict == Verdict::Fail) {
        let measurements = layouts[run.layout].iter().zip(run.compact.readings());
        for (slot, _) in measurements.filter(|(_, reading)| reading.failed()) {
            *counts.entry(&slot.id).or_default() += 1;
        }
    }
    let all = counts.values().sum::<usize>() as f64;
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, units)| Reverse(units));
    let mut so_far = 0;
    let defect = |(id, units): (&str, usize)| {
        so_far += units;
        let (share, cumulative) = (units as f64 / all, so_far as f64 / all);
        Defect { id: id.to_owned(), units, share, cumulative }
    };
    counts.into_iter().map(defect).collect()
}
