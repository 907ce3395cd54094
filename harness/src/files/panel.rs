//! A panel file says what is acceptable, in the words of one datasheet.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::label::{LabelRule, Scan};
use super::limit::{FROM_LUX, Limit, Limits};
use super::optics::{self, Optics};
use super::pwm::PwmRange;
use super::reliability::Reliability;
use super::unmeasured::{self, Unmeasured};
use super::{Document, FileKind, Problems};
use crate::domain::measurand::{self, EDID_CHECKS, HUMIDITY, STRAY_LIGHT, TEMPERATURE};
use crate::domain::quantity::{Celsius, Hertz, Millimetres, Percent, Seconds, Volts};
use crate::domain::{Pattern, Rail};

/// Pixels a side, which bounds the size of a frame.
const MOST_PIXELS: u32 = 16_384;

/// A panel file says what is acceptable, in the words of one datasheet.
#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a panel")]
pub struct Panel {
    /// As on the label. Name the file after it.
    pub model: String,
    /// The manufacturer.
    pub maker: String,
    /// For people who choose among panels.
    #[serde(default)]
    pub description: String,
    /// The document and revision that the sections refer to.
    pub datasheet: String,
    pub interface: Interface,
    pub mode: Mode,
    pub geometry: Geometry,
    pub ratings: Ratings,
    pub conditions: Conditions,
    pub sequence: Sequence,
    pub edid: Option<crate::edid::Expected>,
    pub pwm: Option<PwmRange>,
    pub label: Option<LabelRule>,
    pub reliability: Option<Reliability>,
    #[serde(default)]
    pub optics: Optics,
    /// By measurement id. They also tell the steps which patterns and points to measure.
    #[serde(skip_serializing)]
    #[schemars(extend("additionalProperties" = false))]
    pub limits: Limits,
    /// The lines of the datasheet that no step measures.
    #[serde(default)]
    pub unmeasured: Vec<Unmeasured>,
}

/// The video link.
#[derive(Debug, Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Interface {
    Edp,
    Lvds,
}

/// What the cell shows when it is not driven.
#[derive(Debug, Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    NormallyBlack,
    NormallyWhite,
}

/// The active area and its pixels.
#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "the panel's geometry")]
pub struct Geometry {
    /// Where the datasheet says this.
    pub section: String,
    /// Of the picture, not of the frame.
    pub width: Millimetres,
    /// Of the picture, not of the frame.
    pub height: Millimetres,
    /// Pixels across.
    pub columns: u32,
    /// Pixels down.
    pub rows: u32,
    /// Of one colour, 6 to 10.
    pub bits: u8,
    /// From the edge of the picture to points 6 to 13.
    pub edge_margin: Millimetres,
}

/// Absolute maxima. A plan or a fixture that would exceed one is refused.
#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "the panel's ratings")]
pub struct Ratings {
    /// Where the datasheet says this.
    pub section: String,
    /// The logic's supply.
    pub vccs: Volts,
    /// The backlight's supply.
    pub led: Volts,
    /// LED_EN and LED_PWM.
    pub control: Volts,
    /// Of the air around an unpowered panel.
    pub storage_temperature: Span<Celsius>,
    /// Of the air around a powered panel.
    pub operating_temperature: Span<Celsius>,
    /// Relative humidity. In hot air `wet_bulb` is the tighter of the two.
    pub humidity: Option<Percent>,
    /// The highest wet-bulb temperature.
    pub wet_bulb: Option<Celsius>,
}

/// The conditions under which the limits hold.
#[derive(Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "the test conditions")]
pub struct Conditions {
    /// Where the datasheet says this.
    pub section: String,
    /// The test voltage of the logic.
    pub vccs: Volts,
    /// The test voltage of the backlight.
    pub led: Volts,
    /// Of the video.
    pub refresh_rate: Hertz,
    /// How long the backlight is on before light is measured.
    pub warm_up: Seconds,
    /// Of the room.
    pub temperature: Span<Celsius>,
    /// Of the room.
    pub humidity: Option<Span<Percent>>,
    /// The picture at which inrush is specified.
    pub inrush_pattern: Pattern,
    /// The 10 % to 90 % rise time at which inrush is specified.
    pub inrush_ramp: Seconds,
    /// The picture at which power consumption is specified.
    pub power_pattern: Pattern,
}

/// The least delays between the edges of a power-up and a power-down.
#[derive(Debug, Clone, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "the power sequence")]
pub struct Sequence {
    /// Where the datasheet says this.
    pub section: String,
    /// From VCCS on to LED_EN high.
    pub vccs_to_enable: Seconds,
    /// From the backlight's supply on to LED_PWM high.
    pub led_to_pwm: Seconds,
    /// From LED_PWM high to LED_EN high.
    pub pwm_to_enable: Seconds,
    /// From LED_EN low to LED_PWM low.
    pub enable_off_to_pwm_off: Seconds,
    /// From LED_PWM low to the backlight's supply off.
    pub pwm_off_to_led_off: Seconds,
    /// From LED_EN low to VCCS off.
    pub enable_off_to_vccs_off: Seconds,
    /// From VCCS off to VCCS on again.
    pub off_time: Seconds,
}

#[derive(Debug, Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a range such as { min: 23 degC, max: 27 degC }")]
pub struct Span<T> {
    /// The lower end.
    pub min: T,
    /// The upper end.
    pub max: T,
}

/// Millimetres right of and below the picture's top-left corner.
pub type Point = [f64; 2];

impl Geometry {
    pub fn centre(&self) -> Point {
        [self.width.0 / 2.0, self.height.0 / 2.0]
    }

    /// Points 1 to 13: the centre, the four quarter points, then the edge, each in reading order.
    pub fn points(&self) -> [Point; 13] {
        let (width, height, margin) = (self.width.0, self.height.0, self.edge_margin.0);
        let [middle_x, middle_y] = self.centre();
        let (left, right, top, bottom) = (margin, width - margin, margin, height - margin);
        [
            [middle_x, middle_y],
            [width * 0.25, height * 0.25],
            [width * 0.75, height * 0.25],
            [width * 0.25, height * 0.75],
            [width * 0.75, height * 0.75],
            [left, top],
            [middle_x, top],
            [right, top],
            [left, middle_y],
            [right, middle_y],
            [left, bottom],
            [middle_x, bottom],
            [right, bottom],
        ]
    }

    /// The 8-bit code that shows the panel's own level nearest below `grey`. A panel of fewer bits
    /// drops the lowest ones, and a source that dithers needs them to repeat the highest.
    pub fn grey(&self, grey: u8) -> u8 {
        let kept = grey & (u8::MAX << self.unused_bits());
        kept | kept.checked_shr(8 - self.unused_bits()).unwrap_or(0)
    }

    /// That level, from 0 to 1.
    pub fn grey_level(&self, grey: u8) -> f64 {
        f64::from(grey >> self.unused_bits()) / f64::from(u8::MAX >> self.unused_bits())
    }

    fn unused_bits(&self) -> u32 {
        8 - u32::from(self.bits.clamp(1, 8))
    }

    /// From `point` to the nearest edge of the picture.
    pub fn clearance(&self, [x, y]: Point) -> f64 {
        x.min(y).min(self.width.0 - x).min(self.height.0 - y)
    }
}

impl Panel {
    pub fn read_label(&self, scan: &str) -> Scan {
        Scan::read(self.label.as_ref(), scan)
    }

    pub fn rating(&self, rail: Rail) -> Volts {
        match rail {
            Rail::Vccs => self.ratings.vccs,
            Rail::Led => self.ratings.led,
        }
    }

    pub fn test_voltage(&self, rail: Rail) -> Volts {
        match rail {
            Rail::Vccs => self.conditions.vccs,
            Rail::Led => self.conditions.led,
        }
    }

    /// An entry of `limits`, or one that follows from `conditions` or `edid`.
    pub fn limit(&self, id: &str) -> Option<Limit> {
        let Conditions { section, temperature, humidity, .. } = &self.conditions;
        let condition = |min, max| Limit {
            min: Some(min),
            max: Some(max),
            owner: Some(results::Owner::Bench),
            section: Some(section.clone()),
            ..Limit::default()
        };
        // A datasheet lists what it asks of the bench among its own figures, with nothing to mark it.
        let usual = measurand::is_a_condition(id).then_some(results::Owner::Bench);
        let written = self.limits.get(id).map(|it| Limit { owner: it.owner.or(usual), ..it });
        written.or_else(|| match id {
            TEMPERATURE => Some(condition(temperature.min.0, temperature.max.0)),
            HUMIDITY => humidity.map(|humidity| condition(humidity.min.0, humidity.max.0)),
            _ if EDID_CHECKS.contains(&id) => self.edid.as_ref().map(|edid| edid.limit()),
            _ => None,
        })
    }

    /// Every id that has a [`Panel::limit`].
    pub fn limit_ids(&self) -> impl Iterator<Item = &str> {
        let implied = [TEMPERATURE, HUMIDITY].into_iter().chain(EDID_CHECKS);
        let implied = implied.filter(|id| !self.limits.has(id) && self.limit(id).is_some());
        self.limits.ids().chain(implied.map(|id| -> &str { id }))
    }

    pub fn max(&self, id: &str) -> Option<f64> {
        self.limits.get(id)?.max
    }

    /// The most steady current that the datasheet allows on `rail`, on any pattern.
    pub fn highest_current(&self, rail: Rail) -> Option<f64> {
        let ids = Pattern::ALL.map(|pattern| measurand::current(rail, pattern));
        ids.iter().filter_map(|id| self.max(id)).reduce(f64::max)
    }

    /// The same at another `voltage`: a converter holds its power, so it draws more at a lower one.
    pub fn highest_current_at(&self, rail: Rail, voltage: f64) -> f64 {
        let boost = (self.test_voltage(rail).0 / voltage).max(1.0);
        self.highest_current(rail).unwrap_or_default() * boost
    }

    fn geometry_is_possible(&self, document: &Document, problems: &mut Problems) {
        let geometry = &self.geometry;
        let shortest = geometry.width.0.min(geometry.height.0);
        let pixels = format!("give 8 to {MOST_PIXELS} pixels");
        let rules = [
            ("width", geometry.width.0 > 0.0, "give the width of the picture"),
            ("height", geometry.height.0 > 0.0, "give the height of the picture"),
            ("columns", (8..=MOST_PIXELS).contains(&geometry.columns), pixels.as_str()),
            ("rows", (8..=MOST_PIXELS).contains(&geometry.rows), pixels.as_str()),
            ("bits", (6..=10).contains(&geometry.bits), "give the bits of one colour, 6 to 10"),
            (
                "edge_margin",
                geometry.edge_margin.0 > 0.0 && geometry.edge_margin.0 < shortest / 4.0,
                "give a length above zero and under a quarter of the picture's shorter side",
            ),
        ];
        for (key, _, fix) in rules.into_iter().filter(|rule| !rule.1) {
            let message = format!("this `{key}` is not possible");
            problems.push(document.problem(&["geometry", key], message, fix));
        }
    }

    /// Scope ranges, trips and the dark-room check are all set from limits.
    fn has_the_limits_that_protect_it(&self, document: &Document, problems: &mut Problems) {
        let per_rail = Rail::BOTH.map(|rail| [rail.id("voltage"), rail.id("inrush")]);
        let needed = per_rail.iter().flatten().map(String::as_str).chain([STRAY_LIGHT]);
        let mut missing: Vec<String> =
            needed.filter(|id| self.max(id).is_none_or(|max| max <= 0.0)).map(Into::into).collect();
        for rail in Rail::BOTH {
            if self.highest_current(rail).is_none_or(|max| max <= 0.0) {
                missing.push(measurand::current(rail, self.conditions.power_pattern));
            }
        }
        for id in missing {
            let message = format!("{id} needs a `max` above zero: the bench is set up from it");
            let fix = if id == STRAY_LIGHT { FROM_LUX } else { "add the datasheet's figure" };
            problems.push(document.problem(&["limits", &id], message, fix));
        }
    }

    fn limits_are_traceable(&self, document: &Document, problems: &mut Problems) {
        for id in self.limits.ids() {
            let section = self.limits.get(id).and_then(|limit| limit.section);
            if section.is_none_or(|section| section.trim().is_empty()) {
                let message = format!("the limit of {id} does not name its datasheet section");
                problems.push(document.problem(&["limits", id], message, "add `section:`"));
            }
        }
    }

    fn conditions_are_within_ratings(&self, document: &Document, problems: &mut Problems) {
        for rail in Rail::BOTH {
            let (voltage, rating) = (self.test_voltage(rail), self.rating(rail));
            if voltage > rating || voltage.0 <= 0.0 {
                problems.push(document.problem(
                    &["conditions", rail.name()],
                    format!("the test voltage {voltage} is outside the rating, up to {rating}"),
                    "correct one of them from the datasheet",
                ));
            }
        }
        if !(1e-5..=0.01).contains(&self.conditions.inrush_ramp.0) {
            let path = ["conditions", "inrush_ramp"];
            problems.push(document.problem(
                &path,
                "this ramp is out of range",
                "give 0.01 to 10 ms",
            ));
        }
    }
}

impl FileKind for Panel {
    const NOUN: &'static str = "panel";
    const FOLDER: &'static str = "testplans/panels";
    const MARK: &'static str = "model";

    fn validate(&self, document: &Document, problems: &mut Problems) {
        self.limits.validate(&measurand::OwnIds::default(), document, problems);
        // The next two rules would only repeat what is wrong with a limit.
        if problems.0.is_empty() {
            self.has_the_limits_that_protect_it(document, problems);
            self.limits_are_traceable(document, problems);
        }
        if self.model.trim().is_empty() {
            problems.push(document.problem(&["model"], "the model is blank", "give its name"));
        }
        if let Some(label) = &self.label {
            label.validate(document, problems);
        }
        self.geometry_is_possible(document, problems);
        unmeasured::check(&self.unmeasured, document, problems);
        optics::check(self, document, problems);
        self.conditions_are_within_ratings(document, problems);
        if let Some(pwm) = &self.pwm {
            pwm.validate(document, problems);
        }
        if let Some(reliability) = &self.reliability {
            reliability.validate(&self.ratings, document, problems);
        }
    }
}
