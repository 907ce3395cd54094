//! What a profile's file holds.

use serde::Deserialize;

use super::quantity::{Amperes, Seconds, Volts};
use super::template::{Command, Query, Setter};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a profile")]
pub struct Profile {
    pub(super) name: String,
    pub(super) identity: Models,
    #[serde(default)]
    pub(super) pause_after_command: Seconds,
    #[serde(default)]
    pub(super) pause_after_reply: Seconds,
    #[serde(default)]
    pub(super) crlf: bool,
    /// Whether it answers `*ESR?`.
    #[serde(default = "yes")]
    pub(super) event_register: bool,
    #[serde(default = "Query::next_error")]
    pub(super) error_query: Query,
    pub(super) supply: Option<SupplyWords>,
    pub(super) ammeter: Option<AmmeterWords>,
    pub(super) generator: Option<GeneratorWords>,
}

fn yes() -> bool {
    true
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "{ vendors: [..], models: [..] }")]
pub struct Models {
    pub vendors: Vec<String>,
    pub models: Vec<String>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a supply's ranges and commands")]
pub struct SupplyWords {
    pub outputs: Vec<Output>,
    pub voltage_step: Volts,
    pub current_step: Amperes,
    /// From output-on until the voltage stands.
    pub settle: Seconds,
    /// The oldest that a cached reading can be.
    pub reading_age: Seconds,
    /// Chooses the channel that other commands act on.
    pub select: Option<Setting>,
    /// A switch ahead of all channels, which `switch_on` also closes.
    pub master_is_on: Option<Flag>,
    #[serde(default)]
    pub prepare: Vec<Action>,
    pub voltage: Setting,
    pub current_limit: Setting,
    pub over_voltage: Option<Trip>,
    pub over_current: Option<Trip>,
    pub switch_on: Command,
    pub switch_off: Command,
    pub is_on: Flag,
    pub is_regulating: Flag,
    pub measure_voltage: Query,
    pub measure_current: Query,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an output such as { voltage: 30 V, current: 3 A }")]
pub struct Output {
    pub voltage: Volts,
    pub current: Amperes,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a trip's level, enable, tripped and clear")]
pub struct Trip {
    /// A current trip with none acts when the output reaches its current limit.
    pub level: Option<Setting>,
    pub enable: Option<Action>,
    pub tripped: Flag,
    /// With none, switching on resets it.
    pub clear: Option<Command>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an ammeter's ranges and commands")]
pub struct AmmeterWords {
    pub ranges: Vec<Amperes>,
    #[serde(default)]
    pub prepare: Vec<Action>,
    pub range: Setting,
    pub is_dc_current: Flag,
    pub read: Query,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a generator's channels and commands")]
pub struct GeneratorWords {
    pub channels: u8,
    /// Into a high impedance.
    pub highest_level: Volts,
    #[serde(default)]
    pub prepare: Vec<Action>,
    /// Makes the levels that are set those that an open circuit sees.
    pub high_impedance: Action,
    pub steady: Steady,
    pub square: Square,
    pub switch_on: Command,
    pub switch_off: Command,
    pub is_on: Flag,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a DC output's shape and level")]
pub struct Steady {
    pub shape: Action,
    pub level: Setting,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a square wave's shape, frequency, low, high and duty")]
pub struct Square {
    pub shape: Action,
    pub frequency: Setting,
    pub low: Setting,
    pub high: Setting,
    /// In per cent.
    pub duty: Setting,
}

/// A number that is set, and the query that reads it back.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "{ set: \"VOLT {value}\", query: \"VOLT?\" }")]
pub struct Setting {
    pub set: Setter,
    pub query: Query,
}

/// A fixed command, and what shows that it took effect.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "{ send: \"FUSE ON\", confirm: { query: \"FUSE?\" } }")]
pub struct Action {
    pub send: Command,
    pub confirm: Flag,
}

/// A question with the answer yes or no: by a SCPI boolean, a given reply or a status word.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a test such as { query: \"OUTP?\" }")]
pub struct Flag {
    pub query: Query,
    pub reads: Option<String>,
    pub bits: Option<Bits>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "bits such as { mask: 3, equal: 2 }")]
pub struct Bits {
    pub mask: u32,
    pub equal: u32,
    /// How many bits higher each channel's are than those of the one before.
    #[serde(default)]
    pub shift: u8,
    #[serde(default)]
    pub hex: bool,
}
