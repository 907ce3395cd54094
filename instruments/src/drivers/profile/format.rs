//! What a profile's file holds.

use schemars::JsonSchema;
use serde::Deserialize;

use super::quantity::{Amperes, Seconds, Volts};
use super::template::{Command, Query, Setter};

/// A profile gives the words of a SCPI supply, multimeter or function generator.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a profile")]
pub struct Profile {
    /// What the record calls its driver.
    pub(super) name: String,
    pub(super) identity: Models,
    /// For an instrument that loses what comes too soon.
    #[serde(default)]
    pub(super) pause_after_command: Seconds,
    /// For an instrument that loses what comes too soon.
    #[serde(default)]
    pub(super) pause_after_reply: Seconds,
    /// Whether commands end with CR LF instead of LF.
    #[serde(default)]
    pub(super) crlf: bool,
    /// Whether it answers `*ESR?`.
    #[serde(default = "yes")]
    pub(super) event_register: bool,
    /// `SYST:ERR?` unless given. Its reply is a code, then text.
    #[serde(default = "Query::next_error")]
    pub(super) error_query: Query,
    pub(super) supply: Option<SupplyWords>,
    pub(super) ammeter: Option<AmmeterWords>,
    pub(super) generator: Option<GeneratorWords>,
}

fn yes() -> bool {
    true
}

/// What `*IDN?` must give before anything is set.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "{ vendors: [..], models: [..] }")]
pub struct Models {
    /// The reply must contain one of these.
    pub vendors: Vec<String>,
    /// The model must be one of these.
    pub models: Vec<String>,
}

/// The ranges and commands of a power supply.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a supply's ranges and commands")]
pub struct SupplyWords {
    /// The highest settings of each channel, from 1.
    pub outputs: Vec<Output>,
    /// Voltages are rounded down to this.
    pub voltage_step: Volts,
    /// Currents are rounded down to this.
    pub current_step: Amperes,
    /// From output-on until the voltage stands.
    pub settle: Seconds,
    /// The oldest that a cached reading can be.
    pub reading_age: Seconds,
    /// Chooses the channel that other commands act on.
    pub select: Option<Setting>,
    /// A switch ahead of all channels, which `switch_on` also closes.
    pub master_is_on: Option<Flag>,
    /// Sent ahead of the settings.
    #[serde(default)]
    pub prepare: Vec<Action>,
    /// The setpoint, in volts.
    pub voltage: Setting,
    /// In amperes.
    pub current_limit: Setting,
    /// Left out if the supply has no such trip.
    pub over_voltage: Option<Trip>,
    /// Left out if the supply has no such trip.
    pub over_current: Option<Trip>,
    /// Switches one output on.
    pub switch_on: Command,
    /// Switches one output off.
    pub switch_off: Command,
    /// Whether the output is on.
    pub is_on: Flag,
    /// Whether it holds its voltage, and is not limiting the current.
    pub is_regulating: Flag,
    /// Gives volts at the output.
    pub measure_voltage: Query,
    /// Gives amperes at the output.
    pub measure_current: Query,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "an output such as { voltage: 30 V, current: 3 A }")]
pub struct Output {
    /// The highest setpoint.
    pub voltage: Volts,
    /// The highest current limit.
    pub current: Amperes,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a trip's level, enable, tripped and clear")]
pub struct Trip {
    /// A current trip with none acts when the output reaches its current limit.
    pub level: Option<Setting>,
    /// Arms it.
    pub enable: Option<Action>,
    /// Whether it has acted.
    pub tripped: Flag,
    /// With none, switching on resets it.
    pub clear: Option<Command>,
}

/// The ranges and commands of a multimeter that measures current.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "an ammeter's ranges and commands")]
pub struct AmmeterWords {
    /// From the lowest up.
    pub ranges: Vec<Amperes>,
    /// Sent ahead of the settings.
    #[serde(default)]
    pub prepare: Vec<Action>,
    /// Its `set` also selects direct current.
    pub range: Setting,
    /// Whether it is measuring direct current.
    pub is_dc_current: Flag,
    /// Takes a new reading, in amperes.
    pub read: Query,
}

/// The commands of a function generator that makes the backlight's PWM.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a generator's channels and commands")]
pub struct GeneratorWords {
    /// How many outputs it has.
    pub channels: u8,
    /// Into a high impedance.
    pub highest_level: Volts,
    /// Sent ahead of the settings.
    #[serde(default)]
    pub prepare: Vec<Action>,
    /// Makes the levels that are set those that an open circuit sees.
    pub high_impedance: Action,
    pub steady: Steady,
    pub square: Square,
    /// Switches one output on.
    pub switch_on: Command,
    /// Switches one output off.
    pub switch_off: Command,
    /// Whether the output is on.
    pub is_on: Flag,
}

/// The output at full duty.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a DC output's shape and level")]
pub struct Steady {
    /// Selects DC.
    pub shape: Action,
    /// In volts.
    pub level: Setting,
}

/// The output at any other duty.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a square wave's shape, frequency, low, high and duty")]
pub struct Square {
    /// Selects a square wave.
    pub shape: Action,
    /// In hertz.
    pub frequency: Setting,
    /// In volts.
    pub low: Setting,
    /// In volts.
    pub high: Setting,
    /// In per cent.
    pub duty: Setting,
}

/// A number that is set, and the query that reads it back.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "{ set: \"VOLT {value}\", query: \"VOLT?\" }")]
pub struct Setting {
    /// With `{value}` as one whole argument.
    pub set: Setter,
    /// Reads the number back.
    pub query: Query,
}

/// A fixed command, and what shows that it took effect.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "{ send: \"FUSE ON\", confirm: { query: \"FUSE?\" } }")]
pub struct Action {
    /// The command.
    pub send: Command,
    /// Must be yes afterwards.
    pub confirm: Flag,
}

/// A question with the answer yes or no: by a SCPI boolean, a given reply or a status word.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a test such as { query: \"OUTP?\" }")]
pub struct Flag {
    /// Alone, it means yes by a reply of `1`, `ON` or `YES`.
    pub query: Query,
    /// The word or number that means yes.
    pub reads: Option<String>,
    pub bits: Option<Bits>,
}

/// The bits of a status word that mean yes.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "bits such as { mask: 3, equal: 2 }")]
pub struct Bits {
    /// The bits that count, for the first channel.
    pub mask: u32,
    /// What they must be.
    pub equal: u32,
    /// How many bits higher each channel's are than those of the one before.
    #[serde(default)]
    pub shift: u8,
    /// Whether the reply is hexadecimal.
    #[serde(default)]
    pub hex: bool,
}
