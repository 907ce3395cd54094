//! What was asked for. It is stored with the run, texts and all, so that a resumed run depends on no
//! file that may have changed since.

use std::path::PathBuf;

use chrono::{DateTime, Utc};
use results::Source;
use serde::{Deserialize, Serialize};

use super::notify::Recipients;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Request {
    pub plan: Source,
    pub readout: Source,
    pub inspection: Source,
    /// The plans that those two include.
    pub readout_includes: Vec<Source>,
    pub inspection_includes: Vec<Source>,
    pub panel: Source,
    pub fixture: Source,
    pub serials: Vec<String>,
    pub lot: Option<String>,
    pub operator: Option<String>,
    pub station: String,
    /// Seconds.
    pub warm_up: Option<f64>,
    /// Whether it may begin with an instrument whose calibration is overdue.
    pub allow_overdue: bool,
    /// For a simulator inside the process: the site, id and value of each setting.
    pub sim: Vec<(Option<usize>, String, f64)>,
    pub faults: Vec<String>,
    pub outputs: Outputs,
    pub notify: Recipients,
    /// When the stress may begin.
    pub start_at: Option<DateTime<Utc>>,
    /// Whether to wait for a chamber that is in use.
    pub queue: bool,
    /// Whether to ask a person even where there is a virtual operator.
    pub attended: bool,
    /// The address of the chamber, if other runs can have the same one.
    pub chamber: Option<String>,
    /// The schedule that started it.
    pub schedule: Option<String>,
}

/// Absolute paths.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Outputs {
    pub junit: Option<PathBuf>,
    pub junit_dir: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub series: Option<PathBuf>,
}

impl Request {
    /// Whether the two cannot be carried out at the same time.
    pub fn overlaps(&self, other: &Self) -> bool {
        (self.chamber.is_some() && self.chamber == other.chamber)
            || (self.schedule.is_some() && self.schedule == other.schedule)
    }

    pub fn simulator_options(&self) -> simulator::Options {
        let settings = self.sim.iter().cloned();
        simulator::Options {
            values: settings
                .map(|(site, id, value)| simulator::Setting { site, id, value })
                .collect(),
            faults: self.faults.clone(),
            ..simulator::Options::default()
        }
    }
}
