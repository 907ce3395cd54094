//! The `reliability` block of a panel file: the stress tests that its datasheet prescribes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::panel::{Ratings, Span};
use super::{Document, Problems};
use crate::domain::quantity::{Celsius, Hertz, Percent, Seconds};

const MOST_CYCLES: u32 = 100_000;

/// The datasheet's stress tests. One that it does not list is left out.
#[derive(Debug, Clone, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "the reliability tests")]
pub struct Reliability {
    /// Where the datasheet says this.
    pub section: String,
    /// Unpowered, in the heat.
    pub high_temperature_storage: Option<Soak>,
    /// Unpowered, in the cold.
    pub low_temperature_storage: Option<Soak>,
    pub thermal_shock: Option<Cycling>,
    /// Lit, in the heat.
    pub high_temperature_operation: Option<Soak>,
    /// Lit, in the cold.
    pub low_temperature_operation: Option<Soak>,
    /// Lit, in humid air.
    pub humidity_operation: Option<Soak>,
    /// The rate of the operating tests, where it is not that of `conditions`.
    pub refresh_rate: Option<Hertz>,
    /// The least time at room conditions between a climatic test and its evaluation.
    pub recovery: Seconds,
    /// What a person must see after a climatic test.
    pub visual_criterion: String,
    /// Electrostatic discharge, which a person applies.
    pub esd: Option<Guided>,
    /// Mechanical shock, which a person applies.
    pub shock: Option<Guided>,
    /// Vibration, which a person applies.
    pub vibration: Option<Guided>,
}

/// One climate, held for a time. A tolerance is the distance allowed either side.
#[derive(Debug, Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a test such as { temperature: 60 degC, duration: 240 h }"
)]
pub struct Soak {
    /// Of the air.
    pub temperature: Celsius,
    /// Either side, where the datasheet states one.
    pub temperature_tolerance: Option<Celsius>,
    /// Relative. With none, the air is dry.
    pub humidity: Option<Percent>,
    /// Either side, where the datasheet states one.
    pub humidity_tolerance: Option<Percent>,
    /// Of the stress, without ramps or recovery.
    pub duration: Seconds,
}

/// Changes between two temperatures, unpowered.
#[derive(Debug, Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a test with `cold`, `hot`, `dwell` and `cycles`")]
pub struct Cycling {
    /// The lower temperature.
    pub cold: Celsius,
    /// The upper temperature.
    pub hot: Celsius,
    /// Either side, where the datasheet states one.
    pub temperature_tolerance: Option<Celsius>,
    /// Relative. With none, the air is dry.
    pub humidity: Option<Percent>,
    /// Either side, where the datasheet states one.
    pub humidity_tolerance: Option<Percent>,
    /// At each of the two temperatures.
    pub dwell: Seconds,
    /// Each has both temperatures.
    pub cycles: u32,
}

/// A test that a person carries out on other equipment.
#[derive(Debug, Clone, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a test with `powered`, `conditions` and `criterion`")]
pub struct Guided {
    /// Whether the panel is on meanwhile.
    pub powered: bool,
    /// What the person is told to do.
    pub conditions: String,
    /// What the person must see afterwards.
    pub criterion: String,
}

impl Reliability {
    pub(super) fn validate(&self, ratings: &Ratings, document: &Document, problems: &mut Problems) {
        let (storage, operating) = (ratings.storage_temperature, ratings.operating_temperature);
        let soaks = [
            ("high_temperature_storage", self.high_temperature_storage, storage),
            ("low_temperature_storage", self.low_temperature_storage, storage),
            ("high_temperature_operation", self.high_temperature_operation, operating),
            ("low_temperature_operation", self.low_temperature_operation, operating),
            ("humidity_operation", self.humidity_operation, operating),
        ];
        let mut check = Check { document, problems, path: vec!["reliability"] };
        check.text("section", &self.section);
        check.text("visual_criterion", &self.visual_criterion);
        for (test, soak, rating) in soaks {
            let Some(soak) = soak else { continue };
            check.path = vec!["reliability", test];
            check.temperature("temperature", soak.temperature, rating);
            check.humidity(soak.humidity);
            check.tolerances(soak.temperature_tolerance, soak.humidity_tolerance);
            check.that("duration", soak.duration.0 > 0.0, "give a time above zero");
            if test == "humidity_operation" {
                check.that("humidity", soak.humidity.is_some(), "give the test's humidity");
            }
        }
        if let Some(cycling) = self.thermal_shock {
            check.path = vec!["reliability", "thermal_shock"];
            check.temperature("cold", cycling.cold, storage);
            check.temperature("hot", cycling.hot, storage);
            check.that("hot", cycling.hot > cycling.cold, "give a temperature above `cold`");
            check.humidity(cycling.humidity);
            check.tolerances(cycling.temperature_tolerance, cycling.humidity_tolerance);
            check.that("dwell", cycling.dwell.0 > 0.0, "give a time above zero");
            let fix = format!("give 1 to {MOST_CYCLES}");
            check.that("cycles", (1..=MOST_CYCLES).contains(&cycling.cycles), &fix);
        }
        let guided = [("esd", &self.esd), ("shock", &self.shock), ("vibration", &self.vibration)];
        for (test, guided) in guided {
            let Some(guided) = guided else { continue };
            check.path = vec!["reliability", test];
            check.text("conditions", &guided.conditions);
            check.text("criterion", &guided.criterion);
        }
    }
}

struct Check<'a> {
    document: &'a Document,
    problems: &'a mut Problems,
    /// Of the test being checked.
    path: Vec<&'static str>,
}

impl Check<'_> {
    /// The guards admit a datasheet's own test, so a slip of the pen here would reach the chamber.
    fn temperature(&mut self, key: &str, temperature: Celsius, rating: Span<Celsius>) {
        let Span { min, max } = rating;
        let fix = format!("keep within the rating, {min} to {max}, or correct the rating");
        self.that(key, (min..=max).contains(&temperature), &fix);
    }

    fn humidity(&mut self, humidity: Option<Percent>) {
        let possible = humidity.is_none_or(|humidity| (1.0..100.0).contains(&humidity.0));
        self.that("humidity", possible, "give 1 to 99 %, or leave it out for dry air");
    }

    fn tolerances(&mut self, temperature: Option<Celsius>, humidity: Option<Percent>) {
        let possible = temperature.is_none_or(|band| (0.1..=10.0).contains(&band.0));
        self.that("temperature_tolerance", possible, "give 0.1 to 10 degC");
        let possible = humidity.is_none_or(|band| (1.0..=20.0).contains(&band.0));
        self.that("humidity_tolerance", possible, "give 1 to 20 %");
    }

    fn text(&mut self, key: &str, text: &str) {
        self.that(key, !text.trim().is_empty(), "write what the datasheet says");
    }

    fn that(&mut self, key: &str, holds: bool, fix: &str) {
        if !holds {
            let path = [self.path.as_slice(), &[key]].concat();
            let message = format!("`{}` is not usable", path.join("."));
            self.problems.push(self.document.problem(&path, message, fix));
        }
    }
}
