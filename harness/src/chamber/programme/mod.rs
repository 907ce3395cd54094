//! A chamber plan laid out for one panel model as a flat list of phases, so that a run's position
//! is one number.

mod datasheet;
mod flatten;
mod ratings;

use std::fmt;

pub use flatten::lay_out;

use crate::domain::quantity::{Celsius, Percent};

/// Kelvin a second, to guess how long a ramp without a rate will take.
const USUAL_RATE: f64 = 2.0 / 60.0;

pub const BASELINE: &str = "baseline";
pub const FINAL: &str = "final";
pub const INSPECTION: &str = "inspection";

#[derive(Debug)]
pub struct Programme {
    pub phases: Vec<Phase>,
    /// The first phase of the last return to room conditions.
    pub closing: usize,
    pub room: Condition,
    /// Seconds of stress.
    pub dwell: f64,
    pub cycles: u32,
    /// The names of the readouts, in order.
    pub readouts: Vec<String>,
    /// The seconds of stress before each.
    pub readout_dwells: Vec<f64>,
    /// The widest allowance of any of its climates.
    pub allowance: f64,
    /// The highest humidity that is within tolerance of any of them.
    pub most_humid: f64,
    pub uses_chamber: bool,
    /// Whether panels are powered inside the chamber, each from a site of its own.
    pub powered: bool,
    /// What a person must see at the end.
    pub criterion: String,
    pub deviations: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Phase {
    /// A person puts the panel on its site, where it is measured.
    Readout {
        unit: usize,
        name: String,
    },
    /// A person puts the panel in the chamber.
    Load {
        unit: usize,
    },
    AwaitStart,
    /// Takes the water out of the air before the temperature changes.
    Dry,
    /// `transfer` marks one between two dwells of a cycle.
    Ramp {
        to: Condition,
        rate: Option<f64>,
        transfer: bool,
    },
    Dwell {
        at: Condition,
        seconds: f64,
        powered: bool,
        ends_cycle: bool,
    },
    /// At room conditions: in the chamber, if the plan uses one.
    Recovery {
        seconds: f64,
    },
    /// A person stresses one panel.
    Guided {
        unit: usize,
        conditions: String,
        powered: bool,
    },
    /// A person has a shock chamber run its own programme, with `seconds` of dwell a cycle.
    TwoZone {
        conditions: String,
        seconds: f64,
    },
}

/// A climate, and how closely it must be kept.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Condition {
    pub temperature: f64,
    /// `None` is dry air.
    pub humidity: Option<f64>,
    pub temperature_band: f64,
    pub humidity_band: f64,
    /// How far the air may pass a rating: the band of a datasheet's test, else nothing.
    pub allowance: f64,
}

impl Condition {
    /// The highest humidity that is within tolerance. Dry air asks for none.
    pub fn most_humid(&self) -> f64 {
        self.humidity.map_or(0.0, |humidity| humidity + self.humidity_band)
    }
}

impl Programme {
    /// A guess at the seconds from the start of phase `from` to the end, less any wait for people.
    pub fn seconds_from(&self, from: usize, mut temperature: f64, readout: f64) -> f64 {
        let seconds = |phase: &Phase| match phase {
            Phase::Readout { name, .. } if name != INSPECTION => readout,
            Phase::Dwell { seconds, .. } | Phase::Recovery { seconds } => *seconds,
            Phase::TwoZone { seconds, .. } => seconds * f64::from(self.cycles),
            Phase::Ramp { to, rate, .. } => {
                let span = (to.temperature - temperature).abs();
                temperature = to.temperature;
                span / rate.unwrap_or(USUAL_RATE)
            }
            _ => 0.0,
        };
        self.phases.iter().skip(from).map(seconds).sum()
    }
}

impl Phase {
    /// Its name in the time series and in `status`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Readout { name, .. } if name == BASELINE => BASELINE,
            Self::Readout { name, .. } if name == INSPECTION => INSPECTION,
            Self::Readout { .. } => "readout",
            Self::Load { .. } => "load",
            Self::AwaitStart => "scheduled",
            Self::Dry => "dry",
            Self::Ramp { .. } => "ramp",
            Self::Dwell { .. } => "dwell",
            Self::Recovery { .. } => "recovery",
            Self::Guided { .. } | Self::TwoZone { .. } => "guided",
        }
    }

    /// The one panel that it is about, if it is about one.
    pub fn unit(&self) -> Option<usize> {
        match self {
            Self::Readout { unit, .. } | Self::Load { unit } | Self::Guided { unit, .. } => {
                Some(*unit)
            }
            _ => None,
        }
    }

    pub fn needs_a_person(&self) -> bool {
        self.unit().is_some() || matches!(self, Self::TwoZone { .. })
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Readout { name, .. } if self.name() == "readout" => write!(f, "readout `{name}`"),
            Self::Ramp { to, .. } => write!(f, "ramp to {to}"),
            Self::Dwell { at, seconds, powered, .. } => {
                let power = if *powered { ", powered" } else { "" };
                write!(f, "dwell of {} at {at}{power}", hours(*seconds))
            }
            Self::Recovery { seconds } => write!(f, "recovery of {}", hours(*seconds)),
            other => f.write_str(other.name()),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Celsius(self.temperature))?;
        self.humidity.map_or(Ok(()), |humidity| write!(f, " and {}", Percent(humidity)))
    }
}

/// A time in the unit that suits its length: `240 h`, `1.5 h`, `30 min`, `20 s`.
pub fn hours(seconds: f64) -> String {
    let (value, unit) = match seconds {
        3600.0.. => (seconds / 3600.0, "h"),
        60.0.. => (seconds / 60.0, "min"),
        _ => (seconds, "s"),
    };
    format!("{} {unit}", (value * 100.0).round() / 100.0)
}
