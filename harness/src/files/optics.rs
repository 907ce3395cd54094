//! The optical definitions on which datasheets differ.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::panel::{Panel, Span};
use super::{Document, Problems};
use crate::domain::measurand::{GAMUT, GRAY_TO_GRAY, GRAY_TO_GRAY_OVERDRIVEN};
use crate::domain::quantity::Volts;
use crate::maths::gamut::{self, Plane, Primaries, Standard};

/// A table of this many has a thousand transitions.
const MOST_GREYS: usize = 33;

/// The optical definitions on which datasheets differ. Greys are 8-bit codes at any depth.
#[derive(Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "the optical definitions")]
pub struct Optics {
    /// Where the datasheet says this.
    pub section: String,
    /// The transition that the datasheet calls TR. TF is the other.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rise: Option<Rise>,
    /// The levels of the grey-to-grey table.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub response_greys: Vec<u8>,
    /// The high level of the OD_EN pin, on a panel that has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overdrive_level: Option<Span<Volts>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gamut: Option<Gamut>,
    /// The backgrounds, darkest first: 64, 128 and 192 unless given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    crosstalk_greys: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Rise {
    ToWhite,
    ToBlack,
}

/// How the datasheet defines its colour gamut.
#[derive(Debug, Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "{ method: area_ratio, of: ntsc, plane: xy } or the like")]
pub struct Gamut {
    /// The ratio of the two triangles' areas, or the share of the standard that is covered.
    pub method: Method,
    /// The standard to compare with.
    pub of: Standard,
    pub plane: Plane,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    AreaRatio,
    Coverage,
}

impl Gamut {
    pub fn percent(self, primaries: Primaries) -> f64 {
        match self.method {
            Method::AreaRatio => gamut::area_ratio(primaries, self.of, self.plane),
            Method::Coverage => gamut::coverage(primaries, self.of, self.plane),
        }
    }
}

impl Optics {
    /// The datasheet's definition, or else the trade's usual one.
    pub fn gamut(&self) -> Gamut {
        let usual = Gamut { method: Method::AreaRatio, of: Standard::Ntsc, plane: Plane::Xy };
        self.gamut.unwrap_or(usual)
    }

    pub fn crosstalk_greys(&self) -> &[u8] {
        if self.crosstalk_greys.is_empty() { &[64, 128, 192] } else { &self.crosstalk_greys }
    }
}

pub(super) fn check(panel: &Panel, document: &Document, problems: &mut Problems) {
    let optics = &panel.optics;
    let definitions = [
        (GAMUT, "gamut", optics.gamut.is_some()),
        ("response.rise", "rise", optics.rise.is_some()),
        ("response.fall", "rise", optics.rise.is_some()),
        (GRAY_TO_GRAY, "response_greys", !optics.response_greys.is_empty()),
        (GRAY_TO_GRAY_OVERDRIVEN, "response_greys", !optics.response_greys.is_empty()),
        (GRAY_TO_GRAY_OVERDRIVEN, "overdrive_level", optics.overdrive_level.is_some()),
    ];
    for (id, key, is_defined) in definitions {
        if panel.limits.has(id) && !is_defined {
            let message = format!("{id} has a limit but no definition");
            let fix = format!("add `{key}` under `optics`");
            problems.push(document.problem(&["limits", id], message, fix));
        }
    }

    let are_distinct = |greys: &[u8]| {
        let shown = greys.iter().map(|grey| panel.geometry.grey(*grey));
        greys.len() <= MOST_GREYS && shown.is_sorted_by(|darker, brighter| darker < brighter)
    };
    let (table, backgrounds) = (&optics.response_greys, &optics.crosstalk_greys);
    let ascending = format!("list up to {MOST_GREYS} that the panel can tell apart, darkest first");
    let rules = [
        ("response_greys", are_distinct(table), ascending.as_str()),
        ("response_greys", table.len() != 1, "list at least two"),
        ("crosstalk_greys", are_distinct(backgrounds), ascending.as_str()),
        (
            "crosstalk_greys",
            backgrounds.iter().all(|grey| (16..=240).contains(grey)),
            "keep to greys from 16 to 240",
        ),
        (
            "overdrive_level",
            optics.overdrive_level.is_none_or(|level| level.min <= level.max),
            "keep min <= max",
        ),
    ];
    for (key, _, fix) in rules.into_iter().filter(|rule| !rule.1) {
        problems.push(document.problem(&["optics", key], format!("`{key}` is not usable"), fix));
    }
}
