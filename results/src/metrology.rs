//! What a record says about how far its values can be believed.

use std::fmt;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Measurement, Power, Record, Status, Verdict};

/// Why a run was made. Lots and statistics count only a `test`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    /// To judge a panel.
    #[default]
    Test,
    /// To record the golden panel's reference values.
    GoldenReference,
    /// To judge the bench by the golden panel.
    GoldenCheck,
    /// To make a colorimeter's correction matrix.
    Correction,
}

/// What becomes of a value that lies within its uncertainty of one of the panel's limits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DecisionRule {
    /// The limit alone decides.
    #[default]
    Simple,
    /// It fails.
    Guarded,
    /// It is an error, on either side of the limit.
    Inconclusive,
}

/// A four-colour matrix that makes one colorimeter agree with a reference meter on one panel model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Correction {
    /// The run that made it.
    pub run: String,
    pub made: DateTime<Utc>,
    pub meter: MeterReadings,
    pub reference: MeterReadings,
    /// Row by row. The corrected X, Y and Z are this times the meter's.
    pub matrix: [[f64; 3]; 3],
}

/// What one meter read when a correction was made.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MeterReadings {
    pub model: String,
    pub serial: String,
    /// X, Y and Z of red, green, blue and white.
    pub xyz: [[f64; 3]; 4],
}

/// Where a run stands with the golden panel that its fixture requires.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Golden {
    /// From 1.
    pub site: usize,
    /// The run that recorded the reference values; such a run names the one that it replaces.
    pub reference: Option<String>,
    /// The latest run in which the site agreed with them; `None` in a golden run.
    pub check: Option<String>,
}

impl Measurement {
    /// Validly measured, but too near a limit for the decision rule to pass or fail it.
    pub fn is_inconclusive(&self) -> bool {
        self.status == Status::Error && self.marginal
    }

    /// Failed or inconclusive: measuring it again would be a second chance for the panel.
    pub fn counts_against_panel(&self) -> bool {
        self.status == Status::Fail || self.is_inconclusive()
    }
}

impl Record {
    /// Whether it ended in `error` only over inconclusive values, on a sound bench.
    pub fn is_inconclusive(&self) -> bool {
        let is_valid = |m: &Measurement| {
            m.is_inconclusive() || !matches!(m.status, Status::Error | Status::Skipped)
        };
        self.verdict == Some(Verdict::Error)
            && self.errors.is_empty()
            && self.power != Power::Unconfirmed
            && self.measurements.iter().any(Measurement::is_inconclusive)
            && self.measurements.iter().all(is_valid)
    }

    /// Whether the decision rule can have made a difference, or any value be marginal.
    fn has_guard_bands(&self) -> bool {
        self.decision_rule != DecisionRule::Simple
            || self.measurements.iter().any(|m| m.uncertainty.is_some())
    }

    /// What a reader has to be told of the purpose, the rule and the correction, a line each.
    pub fn metrology_lines(&self) -> Vec<String> {
        let purpose = (self.purpose != Purpose::Test)
            .then(|| format!("purpose: {}, which no lot or statistic counts", self.purpose));
        let rule = format!("decision rule: {}", self.decision_rule.statement());
        let correction = self.correction.as_ref().map(|it| format!("correction: {it}"));
        purpose
            .into_iter()
            .chain(self.has_guard_bands().then_some(rule))
            .chain(correction)
            .collect()
    }
}

impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { run, meter, reference, .. } = self;
        write!(
            f,
            "four-colour matrix of {} {} against {} {}, from run {run}",
            meter.model, meter.serial, reference.model, reference.serial
        )
    }
}

impl Purpose {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Test => "test",
            Self::GoldenReference => "golden_reference",
            Self::GoldenCheck => "golden_check",
            Self::Correction => "correction",
        }
    }
}

impl DecisionRule {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Simple => "simple",
            Self::Guarded => "guarded",
            Self::Inconclusive => "inconclusive",
        }
    }

    /// The rule as a report states it.
    pub fn statement(self) -> &'static str {
        match self {
            Self::Simple => "simple acceptance: a value inside its limits passes, marginal or not",
            Self::Guarded => {
                "guarded acceptance: a value passes only if it is inside its limits by its \
                 uncertainty (k = 2) or more"
            }
            Self::Inconclusive => {
                "inconclusive when marginal: a value within its uncertainty (k = 2) of a limit \
                 neither passes nor fails"
            }
        }
    }
}

impl fmt::Display for Purpose {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Display for DecisionRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
