use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Rail;
use super::quantity::Unit;

/// Something that a scope can look at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Probe {
    Voltage(Rail),
    Current(Rail),
    Signal(SignalName),
}

/// A signal beyond the rails, as a site's `signals` names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SignalName {
    Hpd,
    Photodiode,
    LedPwm,
    LedEnable,
}

impl Probe {
    pub const RAILS: [Self; 4] = [
        Self::Voltage(Rail::Vccs),
        Self::Current(Rail::Vccs),
        Self::Voltage(Rail::Led),
        Self::Current(Rail::Led),
    ];

    pub fn unit(self) -> Unit {
        match self {
            Self::Current(_) => Unit::Ampere,
            Self::Voltage(_) | Self::Signal(_) => Unit::Volt,
        }
    }
}

impl SignalName {
    pub fn name(self) -> &'static str {
        match self {
            Self::Hpd => "hpd",
            Self::Photodiode => "photodiode",
            Self::LedPwm => "led_pwm",
            Self::LedEnable => "led_enable",
        }
    }
}

impl From<SignalName> for Probe {
    fn from(name: SignalName) -> Self {
        Self::Signal(name)
    }
}

/// As the record names its traces.
impl fmt::Display for Probe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Voltage(rail) => write!(f, "{rail}.voltage"),
            Self::Current(rail) => write!(f, "{rail}.current"),
            Self::Signal(signal) => f.write_str(signal.name()),
        }
    }
}
