//! What is kept of a lot: its terms, and what supervisors ruled. The rest follows from its runs.

use std::fmt;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Purpose, Record, folded};

/// How grave it is when a measurement fails, the gravest first.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Class {
    Critical,
    #[default]
    Major,
    Minor,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    #[default]
    Normal,
    Tightened,
    Reduced,
}

/// A lot's terms, fixed when it is opened.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LotRecord {
    pub name: String,
    pub supplier: String,
    pub panel: String,
    pub size: u32,
    pub simulated: bool,
    /// Rejected once and offered again, so no part of the supplier's history.
    pub resubmitted: bool,
    pub opened: DateTime<Utc>,
    pub level: String,
    pub zero_acceptance: bool,
    pub full_inspection: bool,
    pub severity: Severity,
    /// Why the lot has that severity.
    pub severity_reason: String,
    /// Who chose the severity, where the switching rules did not.
    pub severity_chosen_by: Option<String>,
    /// One for each class, the gravest first.
    pub plans: Vec<ClassPlan>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ClassPlan {
    pub class: Class,
    /// In percent. With none, one defective anywhere in the lot rejects it.
    pub aql: Option<f64>,
    pub sample: u32,
    pub accept: u32,
    pub reject: u32,
}

/// A supervisor's word on one unit. It changes how the unit counts, and never a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Ruling {
    pub serial: String,
    #[serde(flatten)]
    pub finding: Finding,
    pub by: String,
    pub reason: String,
    pub made: DateTime<Utc>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "finding", rename_all = "snake_case")]
pub enum Finding {
    /// These failures do not count against the lot.
    Waived { measurements: Vec<String> },
    /// A held unit is defective.
    Defective { class: Class },
    /// What got a unit held was the bench's doing.
    BenchFault,
}

impl LotRecord {
    /// Whether `run` counts towards this lot, and so is of its supplier's panels.
    pub fn covers(&self, run: &Record) -> bool {
        self.could_cover(run)
            && run.lot.as_ref().is_some_and(|lot| folded(lot) == folded(&self.name))
    }

    /// Whether `run` would count if it named this lot.
    pub fn could_cover(&self, run: &Record) -> bool {
        run.chamber_run.is_none()
            && run.purpose == Purpose::Test
            && run.panel.eq_ignore_ascii_case(&self.panel)
            && run.simulated == self.simulated
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Critical => "critical",
            Self::Major => "major",
            Self::Minor => "minor",
        })
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Normal => "normal",
            Self::Tightened => "tightened",
            Self::Reduced => "reduced",
        })
    }
}
