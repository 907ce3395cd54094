//! The kinds of instrument, each of which has one capability.

use std::fmt;

use crate::capability::{
    Ammeter, Balance, Chamber, Colorimeter, EdidReader, Generator, Hygrometer, Lines,
    PatternSource, Scope, Stage, Supply,
};
use crate::raw::RawScpi;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Supply,
    Ammeter,
    Scope,
    Lines,
    Generator,
    Colorimeter,
    Stage,
    PatternSource,
    EdidReader,
    Hygrometer,
    Balance,
    Chamber,
    /// It has no role, and is sent only what a plan writes.
    Scpi,
}

impl Kind {
    /// Whether its devices offer [`RawScpi`].
    pub fn takes_raw_scpi(self) -> bool {
        use Kind::*;
        matches!(self, Supply | Ammeter | Scope | Generator | Scpi)
    }

    /// Whether its drivers can use a link on which each reply has to be asked for.
    pub(super) fn speaks_scpi(self) -> bool {
        use Kind::*;
        !matches!(
            self,
            Lines | Colorimeter | Stage | PatternSource | Hygrometer | Balance | Chamber
        )
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Supply => "power supply",
            Self::Ammeter => "multimeter",
            Self::Scope => "oscilloscope",
            Self::Lines => "digital output board",
            Self::Generator => "function generator",
            Self::Colorimeter => "colorimeter",
            Self::Stage => "stage",
            Self::PatternSource => "pattern source",
            Self::EdidReader => "EDID reader",
            Self::Hygrometer => "thermo-hygrometer",
            Self::Balance => "balance",
            Self::Chamber => "climate chamber",
            Self::Scpi => "SCPI instrument",
        })
    }
}

/// An open instrument, by what it can do.
pub enum Device {
    Supply(Box<dyn Supply>),
    Ammeter(Box<dyn Ammeter>),
    Scope(Box<dyn Scope>),
    Lines(Box<dyn Lines>),
    Generator(Box<dyn Generator>),
    Colorimeter(Box<dyn Colorimeter>),
    Stage(Box<dyn Stage>),
    PatternSource(Box<dyn PatternSource>),
    EdidReader(Box<dyn EdidReader>),
    Hygrometer(Box<dyn Hygrometer>),
    Balance(Box<dyn Balance>),
    Chamber(Box<dyn Chamber>),
    Scpi(Box<dyn RawScpi>),
}
