use std::fmt;
use std::ops::{Index, IndexMut};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One of a panel's two supplies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Rail {
    /// The logic and the cell.
    Vccs,
    /// The backlight's converter.
    Led,
}

impl Rail {
    /// In the order in which they are switched on.
    pub const BOTH: [Self; 2] = [Self::Vccs, Self::Led];

    pub fn name(self) -> &'static str {
        match self {
            Self::Vccs => "vccs",
            Self::Led => "led",
        }
    }

    /// The id of one of this rail's measurements, such as `vccs.inrush`.
    pub fn id(self, quantity: &str) -> String {
        format!("{self}.{quantity}")
    }
}

impl fmt::Display for Rail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[derive(Debug, Clone, Copy, Default, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PerRail<T> {
    /// The logic and the cell.
    pub vccs: T,
    /// The backlight's converter.
    pub led: T,
}

impl<T> PerRail<T> {
    pub fn from_fn(mut make: impl FnMut(Rail) -> T) -> Self {
        Self { vccs: make(Rail::Vccs), led: make(Rail::Led) }
    }
}

impl<T> Index<Rail> for PerRail<T> {
    type Output = T;

    fn index(&self, rail: Rail) -> &T {
        match rail {
            Rail::Vccs => &self.vccs,
            Rail::Led => &self.led,
        }
    }
}

impl<T> IndexMut<Rail> for PerRail<T> {
    fn index_mut(&mut self, rail: Rail) -> &mut T {
        match rail {
            Rail::Vccs => &mut self.vccs,
            Rail::Led => &mut self.led,
        }
    }
}
