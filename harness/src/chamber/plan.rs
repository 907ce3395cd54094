//! A chamber plan says what stress to apply. What is measured around it is an ordinary plan.

use serde::{Deserialize, Deserializer};

use crate::domain::Pattern;
use crate::domain::quantity::{Celsius, Percent, Seconds, Unit, from_text, parse};
use crate::files::limit::Limits;
use crate::files::plan::Plan;
use crate::files::{DatasheetOr, Document, FileKind, Problem, Problems, catalog};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a chamber plan")]
pub struct ChamberPlan {
    pub name: String,
    /// For people who read the file.
    #[serde(default, rename = "description")]
    _description: String,
    /// The test in the panel's file that `datasheet` refers to.
    pub test: Option<Test>,
    /// The ordinary plan that measures the baseline and every readout.
    #[serde(default = "usual_readout")]
    pub readout: String,
    /// The ordinary plan of the visual inspection at the end.
    #[serde(default = "usual_inspection")]
    pub inspection: String,
    #[serde(with = "serde_yaml::with::singleton_map_recursive")]
    pub profile: Vec<Segment>,
    #[serde(default)]
    pub readouts_at: Vec<Moment>,
    #[serde(default)]
    pub recovery: DatasheetOr<Seconds>,
    /// What powered panels show.
    #[serde(default)]
    pub pattern: DatasheetOr<Pattern>,
    #[serde(default)]
    pub tolerance: Tolerance,
    #[serde(default = "a_minute")]
    pub log_every: Seconds,
    /// How long the run goes on without progress.
    #[serde(default = "half_a_day")]
    pub give_up_after: Seconds,
    /// Of drift.
    #[serde(default)]
    pub limits: Limits,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Test {
    HighTemperatureStorage,
    LowTemperatureStorage,
    ThermalShock,
    HighTemperatureOperation,
    LowTemperatureOperation,
    HumidityOperation,
    Esd,
    Shock,
    Vibration,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Segment {
    Ramp {
        to: Target,
        humidity: Option<Percent>,
        /// As fast as the chamber goes, if there is none.
        rate: Option<Rate>,
    },
    Dwell {
        #[serde(rename = "for")]
        time: DatasheetOr<Seconds>,
        #[serde(default)]
        powered: bool,
    },
    Cycle {
        times: DatasheetOr<Count>,
        profile: Vec<Segment>,
    },
    PowerCycle {
        times: Count,
        on: Seconds,
        off: Seconds,
    },
    Readout,
    /// A person carries out the plan's test on other equipment.
    Guided,
}

#[derive(Debug, Clone, Copy)]
pub enum Target {
    Datasheet,
    /// The two ends of the datasheet's thermal shock.
    Cold,
    Hot,
    Own(Celsius),
}

/// Kelvin a second.
#[derive(Debug, Clone, Copy)]
pub struct Rate(pub f64);

#[derive(Debug, Clone, Copy)]
pub struct Count(pub u32);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Moment {
    Dwell(Seconds),
    Cycle(u32),
}

/// The distance allowed either side of a setpoint.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "bands such as { temperature: 2 degC, humidity: 5 % }")]
pub struct Tolerance {
    pub temperature: Option<Celsius>,
    pub humidity: Option<Percent>,
}

/// For a command that takes an ordinary plan, and may have been given a chamber's.
pub fn refuse_as_ordinary(name: &str) -> Result<(), Problem> {
    let found = catalog::find::<Plan>(name).or_else(|_| catalog::find::<ChamberPlan>(name));
    if found.is_ok_and(|found| found.has_key(ChamberPlan::MARK) && !found.has_key(Plan::MARK)) {
        let fix = format!("use `panelbench chamber run {name}` with the same options");
        return Err(Problem::new(format!("`{name}` is a chamber plan"), fix));
    }
    Ok(())
}

fn usual_readout() -> String {
    "readout".to_owned()
}

fn usual_inspection() -> String {
    "readout-inspection".to_owned()
}

fn a_minute() -> Seconds {
    Seconds(60.0)
}

fn half_a_day() -> Seconds {
    Seconds(12.0 * 3600.0)
}

impl FileKind for ChamberPlan {
    const NOUN: &'static str = "chamber plan";
    const FOLDER: &'static str = "testplans/chamber";
    const MARK: &'static str = "profile";

    fn validate(&self, document: &Document, problems: &mut Problems) {
        let Tolerance { temperature, humidity } = self.tolerance;
        let rules: [(&[&str], bool, &str); 5] = [
            (&["name"], !self.name.trim().is_empty(), "give the plan a name"),
            // The guards act at each sample, and must notice a minute without contact.
            (&["log_every"], (5.0..=60.0).contains(&self.log_every.0), "give 5 s to 1 min"),
            (&["give_up_after"], self.give_up_after.0 >= 600.0, "give 10 min or more"),
            (
                &["tolerance", "temperature"],
                temperature.is_none_or(|band| (0.1..=5.0).contains(&band.0)),
                "give 0.1 to 5 degC",
            ),
            (
                &["tolerance", "humidity"],
                humidity.is_none_or(|band| (1.0..=10.0).contains(&band.0)),
                "give 1 to 10 %",
            ),
        ];
        for (path, _, fix) in rules.into_iter().filter(|rule| !rule.1) {
            problems.push(document.problem(
                path,
                format!("`{}` is not usable", path.join(".")),
                fix,
            ));
        }
        self.limits.validate(&Default::default(), document, problems);
    }
}

impl<'de> Deserialize<'de> for Target {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer, "a temperature, `datasheet`, `cold` or `hot`", |text| {
            match text.trim().to_lowercase().as_str() {
                "datasheet" => Ok(Self::Datasheet),
                "cold" => Ok(Self::Cold),
                "hot" => Ok(Self::Hot),
                _ => text
                    .parse()
                    .map(Self::Own)
                    .map_err(|error| format!("{error}; or `datasheet`, `cold` or `hot`")),
            }
        })
    }
}

impl<'de> Deserialize<'de> for Rate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer, "a rate such as 1 K/min", |text| {
            let lower = text.trim().to_lowercase();
            let units = ["k/min", "degc/min", "°c/min"];
            let number = units.iter().find_map(|unit| lower.strip_suffix(unit));
            match number.map(|number| parse(number, Unit::Ratio)) {
                Some(Ok(rate)) if (0.01..=100.0).contains(&rate) => Ok(Self(rate / 60.0)),
                _ => {
                    Err(format!("`{}` is not a rate\nwrite 0.01 to 100 K/min", text.escape_debug()))
                }
            }
        })
    }
}

fn count(text: &str) -> Result<u32, String> {
    let count = text.trim().parse().ok().filter(|count| *count > 0);
    count.ok_or_else(|| {
        format!("`{}` is not a count\nwrite a whole number above zero", text.escape_debug())
    })
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer, "a count", |text| count(text).map(Self))
    }
}

impl<'de> Deserialize<'de> for Moment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer, "a moment such as `96 h` or `50 cycles`", |text| {
            match text.trim().to_lowercase().trim_end_matches('s').strip_suffix("cycle") {
                Some(number) => count(number).map(Self::Cycle),
                None => text.parse().map(Self::Dwell),
            }
        })
    }
}
