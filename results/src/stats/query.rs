//! What to count, and how to group it.

use std::borrow::Cow;
use std::str::FromStr;

use chrono::Datelike;
use serde::Serialize;

use crate::Filter;
use crate::store::Heading;

#[derive(Debug, Clone)]
pub struct Query {
    pub filter: Filter,
    /// With none, by panel.
    pub by: Vec<By>,
    pub population: Population,
    /// With none, all. `luminance` stands for `luminance.p1` and its like as well.
    pub measurements: Vec<String>,
    /// Consecutive units in each point of a chart.
    pub subgroup: usize,
    /// A process whose Cpk or Ppk is lower is incapable.
    pub min_cpk: f64,
}

/// Real and simulated runs are never counted together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Population {
    Real,
    Simulated,
    RealIfAny,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum By {
    Panel,
    Plan,
    Lot,
    Supplier,
    Station,
    Operator,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            filter: Filter::default(),
            by: Vec::new(),
            population: Population::RealIfAny,
            measurements: Vec::new(),
            subgroup: 1,
            min_cpk: Self::USUAL_CPK,
        }
    }
}

impl Query {
    pub const USUAL_CPK: f64 = 1.33;

    /// Whether `name`, as given in `measurements`, stands for the measurement `id`.
    pub fn names(name: &str, id: &str) -> bool {
        id.split_at_checked(name.len()).is_some_and(|(start, rest)| {
            start.eq_ignore_ascii_case(name) && (rest.is_empty() || rest.starts_with(['.', '#']))
        })
    }

    pub(super) fn wants(&self, id: &str) -> bool {
        self.measurements.is_empty() || self.measurements.iter().any(|name| Self::names(name, id))
    }

    pub(super) fn grouping(&self) -> Vec<By> {
        let mut grouping = Vec::new();
        for by in &self.by {
            if !grouping.contains(by) {
                grouping.push(*by);
            }
        }
        if grouping.is_empty() { vec![By::Panel] } else { grouping }
    }
}

impl By {
    /// Measurements are never pooled across these.
    pub(super) const PRODUCT: [Self; 2] = [Self::Panel, Self::Plan];

    pub const ALL: [Self; 11] = [
        Self::Panel,
        Self::Plan,
        Self::Lot,
        Self::Supplier,
        Self::Station,
        Self::Operator,
        Self::Day,
        Self::Week,
        Self::Month,
        Self::Quarter,
        Self::Year,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Panel => "panel",
            Self::Plan => "plan",
            Self::Lot => "lot",
            Self::Supplier => "supplier",
            Self::Station => "station",
            Self::Operator => "operator",
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::Quarter => "quarter",
            Self::Year => "year",
        }
    }

    /// Periods are in UTC, and written so that they sort in time order.
    pub(super) fn value(self, run: &Heading) -> Option<Cow<'_, str>> {
        let day = || run.started.date_naive();
        Some(match self {
            Self::Panel => run.panel.as_str().into(),
            Self::Plan => run.plan.as_str().into(),
            Self::Lot => run.lot.as_deref()?.into(),
            Self::Supplier => run.supplier.as_deref()?.into(),
            Self::Station => run.station.as_str().into(),
            Self::Operator => run.operator.as_deref()?.into(),
            Self::Day => day().to_string().into(),
            Self::Week => day().format("%G-W%V").to_string().into(),
            Self::Month => format!("{}-{:02}", day().year(), day().month()).into(),
            Self::Quarter => format!("{}-Q{}", day().year(), day().quarter()).into(),
            Self::Year => day().year().to_string().into(),
        })
    }
}

impl FromStr for By {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|by| by.as_str().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| format!("use {}", Self::ALL.map(Self::as_str).join(", ")))
    }
}

pub(super) fn name<'a>(key: impl Iterator<Item = (&'a By, &'a Option<String>)>) -> String {
    let part = |(by, value): (&By, &Option<String>)| match (by, value) {
        (_, None) => format!("no {}", by.as_str()),
        (By::Plan | By::Lot | By::Supplier | By::Station | By::Operator, Some(value)) => {
            format!("{} {value}", by.as_str())
        }
        (_, Some(value)) => value.clone(),
    };
    key.map(part).collect::<Vec<_>>().join(", ")
}

/// Alphabetical, with a missing value last.
pub(super) fn order(key: &[Option<String>]) -> Vec<(bool, Option<String>)> {
    key.iter().map(|value| (value.is_none(), value.as_deref().map(str::to_lowercase))).collect()
}
