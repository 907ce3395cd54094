//! Figures as people read them, in the terminal, in JUnit and in reports.

use super::{Health, Process};
use crate::{Class, Measurement, Status};

/// A share as a percentage that is 0 or 100 only if it is exactly that, or `-`.
pub fn percent(share: Option<f64>) -> String {
    match share {
        None => "-".to_owned(),
        Some(share) if share > 0.0 && share < 0.0005 => "<0.1 %".to_owned(),
        Some(share) if (0.9995..1.0).contains(&share) => ">99.9 %".to_owned(),
        Some(share) => format!("{:.1} %", 100.0 * share),
    }
}

impl Health {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Capable => "capable",
            Self::Incapable => "incapable",
            Self::Drifting => "drifting",
            Self::TooFew => "too few",
            Self::NoSpread => "no spread",
            Self::NotJudged => "not judged",
        }
    }
}

impl Process {
    /// A value with the measurement's unit, or `-`. Rounding never carries it across a limit.
    pub fn value_text(&self, value: Option<f64>) -> String {
        self.with(value, self.min, self.max).value_text()
    }

    /// A difference of values with the measurement's unit, or `-`.
    pub fn difference_text(&self, difference: Option<f64>) -> String {
        self.with(difference, None, None).value_text()
    }

    /// Empty where there are none.
    pub fn limits_text(&self) -> String {
        self.with(None, self.min, self.max).limits_text()
    }

    /// Rounded down, so that an index under its target never reads as the target.
    pub fn index_text(index: Option<f64>) -> String {
        match index {
            None => "-".to_owned(),
            Some(index) if index >= 100.0 => ">99".to_owned(),
            Some(index) if index <= -100.0 => "<-99".to_owned(),
            Some(index) => format!("{:.2}", (index * 100.0 + 1e-9).floor() / 100.0),
        }
    }

    /// Why its health is what it is, in one line.
    pub fn finding(&self, min_cpk: f64) -> String {
        let [cpk, ppk] = [self.cpk, self.ppk].map(Self::index_text);
        let (mean, limits) = (self.value_text(self.mean), self.limits_text());
        let health = match self.health {
            Health::Capable | Health::Drifting => format!("Cpk {cpk}, Ppk {ppk}"),
            Health::Incapable if self.ppk.is_none() => {
                format!("incapable: every value is {mean}, and must be {limits}")
            }
            Health::Incapable => {
                format!("incapable: Cpk {cpk} and Ppk {ppk} must be at least {min_cpk}")
            }
            Health::TooFew => {
                format!("too little data: {} of the {} values needed", self.n, self.needed)
            }
            Health::NoSpread => format!("no index, since every value is {mean}"),
            Health::NotJudged if limits.is_empty() => "not judged: it has no limit".to_owned(),
            Health::NotJudged => "not judged: it is the bench's own".to_owned(),
        };
        let Some(drift) = &self.drift else { return health };
        let [before, after] = [drift.before, drift.after].map(|mean| self.value_text(Some(mean)));
        let (serial, started) = (&drift.since.serial, drift.since.started.format("%F %R UTC"));
        format!("drifting: mean {before}, then {after} from {serial} on ({started}); {health}")
    }

    /// What its figures leave out or cover up.
    pub fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        for earlier in &self.earlier_limits {
            let limits = self.with(None, earlier.min, earlier.max).limits_text();
            let [then, now] = [limits, self.limits_text()]
                .map(|limits| if limits.is_empty() { "no limit".to_owned() } else { limits });
            let units = count(earlier.units, "unit");
            caveats.push(format!("limits changed: {units} judged by {then}; indices use {now}"));
        }
        if self.bounds > 0 {
            caveats.push(format!("left out: {} with only a bound", count(self.bounds, "unit")));
        }
        if self.unmeasured > 0 {
            let units = count(self.unmeasured, "unit");
            caveats.push(format!("left out: {units} with no valid value"));
        }
        caveats
    }

    /// A measurement, for its ways of writing numbers.
    fn with(&self, value: Option<f64>, min: Option<f64>, max: Option<f64>) -> Measurement {
        Measurement {
            id: String::new(),
            value,
            unit: self.unit.clone(),
            min,
            max,
            status: Status::Info,
            marginal: false,
            uncertainty: None,
            bound: None,
            owner: self.owner,
            class: Class::default(),
            section: None,
            step: String::new(),
            note: None,
        }
    }
}

/// Such as `1 run` or `2 runs`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
