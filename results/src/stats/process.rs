//! One measurement of one model and plan, over many units: its spread, capability and stability.

use std::collections::BTreeMap;

use serde::Serialize;

use super::series::Series;
use super::{Query, Stamp, drift};
use crate::Owner;
use crate::spc::{self, Capability, Chart, ENOUGH_POINTS, Limits};
use crate::store::{PastRun, Slot};

/// How many of a chart's signals are given with their runs.
const LATEST_SIGNALS: usize = 10;
/// A shift that takes or gives less of the margin does not matter, however certain it is.
const LEAST_SHARE_OF_MARGIN: f64 = 0.05;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Process {
    pub panel: String,
    pub plan: String,
    pub id: String,
    pub unit: String,
    /// The limits of the newest first test, which all values are held against.
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub owner: Owner,
    pub earlier_limits: Vec<EarlierLimits>,
    /// How many values there are: one for each unit, less `bounds` and `unmeasured`.
    pub n: usize,
    pub bounds: usize,
    pub unmeasured: usize,
    pub failed: usize,
    pub marginal: usize,
    pub mean: Option<f64>,
    pub deviation: Option<f64>,
    pub lowest: Option<f64>,
    pub highest: Option<f64>,
    /// From the mean, and from the worst value, to the nearer limit. Negative outside.
    pub margin: Option<f64>,
    pub worst_margin: Option<f64>,
    /// How many values the indices and the chart need.
    pub needed: usize,
    pub cp: Option<f64>,
    pub cpk: Option<f64>,
    pub pp: Option<f64>,
    pub ppk: Option<f64>,
    pub chart: Option<ControlChart>,
    pub drift: Option<Drift>,
    pub health: Health,
    /// In time order. [`super::Statistics::stamps`] gives their runs.
    #[serde(skip)]
    pub values: Vec<f64>,
    #[serde(skip)]
    pub(super) runs: Vec<u32>,
    #[serde(skip)]
    pub(super) product: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct EarlierLimits {
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub units: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ControlChart {
    pub subgroup: usize,
    /// The standard deviation behind Cp, Cpk and the control limits.
    pub within: f64,
    pub centre: f64,
    pub lcl: f64,
    pub ucl: f64,
    /// How many points signal, by Nelson's number for the rule.
    pub signals: BTreeMap<u8, usize>,
    /// How many ranges are beyond the limits of the range chart.
    pub range_signals: usize,
    pub latest_signals: Vec<RunSignal>,
    /// With every point and signal.
    #[serde(skip)]
    pub whole: Chart,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RunSignal {
    #[serde(flatten)]
    pub signal: spc::Signal,
    /// Of the last unit in the point.
    #[serde(flatten)]
    pub stamp: Stamp,
}

/// The means before and after the place where they differ most surely.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Drift {
    pub before: f64,
    pub after: f64,
    /// The first unit after it.
    pub since: Stamp,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Health {
    Capable,
    /// It may be drifting as well.
    Incapable,
    Drifting,
    TooFew,
    /// Equal values give no index.
    NoSpread,
    /// It has no limit, or is the bench's own.
    NotJudged,
}

impl Process {
    pub(super) fn of(series: Series, runs: &[PastRun], query: &Query) -> Self {
        let (slot, values) = (series.slot, &series.values);
        let limits = Limits { min: slot.min, max: slot.max };
        let needed = ENOUGH_POINTS * query.subgroup;
        let is_enough = values.len() >= needed;
        let subgroup = if is_enough { query.subgroup } else { 1 };
        let found = spc::capability(values, subgroup, limits).ok();
        let mean = found.as_ref().map(|found| found.mean).or(values.first().copied());
        let deviation = found.as_ref().map(|found| found.deviation);
        let (lowest, highest) = extremes(values).unzip();
        let margin = mean.and_then(|mean| margin_of(mean, slot));
        let margins = [lowest, highest].map(|value| margin_of(value?, slot));

        let found = found.filter(|_| is_enough);
        let stamp = |value: usize| Stamp::of(&runs[series.runs[value] as usize]);
        let index = |pick: fn(&Capability) -> Option<f64>| found.as_ref().and_then(pick);
        let mut process = Self {
            panel: series.heading.panel.clone(),
            plan: series.heading.plan.clone(),
            id: slot.id.clone(),
            unit: slot.unit.clone(),
            min: slot.min,
            max: slot.max,
            owner: slot.owner,
            earlier_limits: earlier_limits(&series),
            n: values.len(),
            bounds: series.bounds,
            unmeasured: series.unmeasured,
            failed: series.failed,
            marginal: series.marginal,
            mean,
            deviation,
            lowest,
            highest,
            margin,
            worst_margin: margins.into_iter().flatten().reduce(f64::min),
            needed,
            cp: index(|found| found.cp),
            cpk: index(|found| found.cpk),
            pp: index(|found| found.pp),
            ppk: index(|found| found.ppk),
            drift: found.as_ref().and_then(|found| Drift::find(found, margin, stamp)),
            chart: found.map(|found| ControlChart::of(found.chart, stamp)),
            health: Health::NotJudged,
            values: series.values,
            runs: series.runs,
            product: series.product,
        };
        process.health = process.judge(query.min_cpk);
        process
    }

    pub fn is_alarming(&self) -> bool {
        matches!(self.health, Health::Incapable | Health::Drifting)
    }

    fn judge(&self, min_cpk: f64) -> Health {
        let worst = self.cpk.into_iter().chain(self.ppk).reduce(f64::min);
        let is_outside = self.margin.is_some_and(|margin| margin < 0.0);
        if self.owner == Owner::Bench || (self.min.is_none() && self.max.is_none()) {
            Health::NotJudged
        } else if self.n < self.needed {
            Health::TooFew
        } else if is_outside || worst.is_some_and(|worst| worst < min_cpk) {
            Health::Incapable
        } else if self.drift.is_some() {
            Health::Drifting
        } else if worst.is_none() {
            Health::NoSpread
        } else {
            Health::Capable
        }
    }
}

impl ControlChart {
    fn of(whole: Chart, stamp: impl Fn(usize) -> Stamp) -> Self {
        let mut signals = BTreeMap::new();
        for signal in &whole.signals {
            *signals.entry(signal.rule).or_default() += 1;
        }
        let latest = &whole.signals[whole.signals.len().saturating_sub(LATEST_SIGNALS)..];
        let with_run = |&signal: &spc::Signal| RunSignal {
            signal,
            stamp: stamp((signal.index + 1) * whole.subgroup - 1),
        };
        Self {
            subgroup: whole.subgroup,
            within: whole.within(),
            centre: whole.centre,
            lcl: whole.lcl,
            ucl: whole.ucl,
            signals,
            range_signals: whole.range.signals.len(),
            latest_signals: latest.iter().map(with_run).collect(),
            whole,
        }
    }
}

impl Drift {
    fn find(
        found: &Capability,
        margin: Option<f64>,
        stamp: impl Fn(usize) -> Stamp,
    ) -> Option<Self> {
        let least_shift = found.within.max(LEAST_SHARE_OF_MARGIN * margin.unwrap_or(0.0));
        let place = drift::change(&found.chart, least_shift)?;
        let (before, after) = found.chart.points.split_at(place);
        let mean = |points: &[f64]| points.iter().sum::<f64>() / points.len() as f64;
        let since = stamp(place * found.chart.subgroup);
        Some(Self { before: mean(before), after: mean(after), since })
    }
}

fn extremes(values: &[f64]) -> Option<(f64, f64)> {
    let widen = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
    values.first().map(|&first| values.iter().fold((first, first), widen))
}

fn margin_of(value: f64, slot: &Slot) -> Option<f64> {
    let rooms = [slot.min.map(|min| value - min), slot.max.map(|max| max - value)];
    rooms.into_iter().flatten().reduce(f64::min)
}

fn earlier_limits(series: &Series) -> Vec<EarlierLimits> {
    let mut earlier: Vec<EarlierLimits> = Vec::new();
    for &(&Slot { min, max, .. }, units) in &series.slots {
        if (min, max) == (series.slot.min, series.slot.max) {
            continue;
        }
        match earlier.iter_mut().find(|known| (known.min, known.max) == (min, max)) {
            Some(known) => known.units += units,
            None => earlier.push(EarlierLimits { min, max, units }),
        }
    }
    earlier
}
