//! One channel of a function generator, and the wave that it or a digital line puts on a pin.

use crate::time::{Nanos, seconds};

/// The volts above which a panel takes a control line as high.
const THRESHOLD: f64 = 1.5;
const SOURCE_OHMS: f64 = 50.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Sine,
    Square,
    Dc,
}

/// The settings as the front panel shows them: levels hold only into the stated `load`.
#[derive(Debug, Clone, Copy)]
pub struct Generator {
    pub on: bool,
    pub shape: Shape,
    pub frequency: f64,
    /// Peak to peak.
    pub amplitude: f64,
    pub offset: f64,
    /// In per cent.
    pub duty: f64,
    pub inverted: bool,
    /// In ohms. `None` is a high impedance.
    pub load: Option<f64>,
}

impl Default for Generator {
    fn default() -> Self {
        Self {
            on: false,
            shape: Shape::Sine,
            frequency: 1e3,
            amplitude: 5.0,
            offset: 0.0,
            duty: 50.0,
            inverted: false,
            load: None,
        }
    }
}

impl Generator {
    /// The volts on a high-impedance pin for each volt shown.
    pub fn gain(&self) -> f64 {
        self.load.map_or(1.0, |load| (load + SOURCE_OHMS) / load)
    }

    /// What a logic input makes of the output. To it, a sine is a square wave.
    pub(super) fn wave(&self) -> Wave {
        let (middle, swing) = (self.offset * self.gain(), self.amplitude / 2.0 * self.gain());
        let duty = match self.shape {
            _ if !self.on => return Wave::default(),
            Shape::Dc => return Wave::steady(middle),
            Shape::Sine => 0.5,
            Shape::Square if self.inverted => 1.0 - self.duty / 100.0,
            Shape::Square => self.duty / 100.0,
        };
        Wave { low: middle - swing, high: middle + swing, frequency: self.frequency, duty }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Wave {
    pub low: f64,
    pub high: f64,
    pub frequency: f64,
    /// The share of each period spent at `high`.
    duty: f64,
}

impl Wave {
    pub fn steady(volts: f64) -> Self {
        Self { low: volts, high: volts, frequency: 0.0, duty: 1.0 }
    }

    /// The share of the time in which a panel takes the line as high.
    pub fn share_high(&self) -> f64 {
        match [self.low, self.high].map(|volts| volts > THRESHOLD) {
            [true, _] => 1.0,
            [false, true] => self.duty,
            [false, false] => 0.0,
        }
    }

    pub fn volts(&self, at: Nanos) -> f64 {
        match (seconds(at) * self.frequency).rem_euclid(1.0) < self.duty {
            true => self.high,
            false => self.low,
        }
    }
}
