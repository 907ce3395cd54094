//! What instruments can do, apart from how they are told to. Units are volts, amperes, seconds,
//! millimetres and cd/m2.
//!
//! A call that changes something returns only once the change has been read back. A call that
//! reads returns a fresh, checked value or an error, never a guess.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::raw::RawScpi;
use crate::{Clock, Result};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub vendor: String,
    pub model: String,
    pub serial: String,
    pub firmware: String,
}

impl Identity {
    pub fn is_simulated(&self) -> bool {
        self.serial.starts_with("SIM")
    }
}

pub const GLANCE_REST: Duration = Duration::from_millis(50);

/// A power supply. Channels count from 1.
pub trait Supply: Send {
    fn raw(&mut self) -> &mut dyn RawScpi;

    /// Sets an output that is off, with the protections that it has on, and any old trip cleared
    /// or left for switching on to reset. The output stays off.
    fn configure(&mut self, clock: &Clock, channel: u8, settings: &SupplySettings) -> Result<()>;

    /// Returns once the output has had time to settle.
    fn switch_on(&mut self, clock: &Clock, channel: u8) -> Result<()>;

    /// Harmless to repeat and valid after any error. The command is sent even on a link that is
    /// out of step; `Ok` means that the output was then read back as off.
    fn switch_off(&mut self, clock: &Clock, channel: u8) -> Result<()>;

    fn state(&mut self, clock: &Clock, channel: u8) -> Result<OutputState>;

    /// A reading taken after this call began, however long the supply caches its readings.
    fn measure(&mut self, clock: &Clock, channel: u8) -> Result<OutputReading>;

    /// A reading for a log, which may be a second old and is not confirmed. Decide nothing by it.
    /// The caller leaves [`GLANCE_REST`] between two of these, so that many supplies can share it.
    fn glance(&mut self, clock: &Clock, channel: u8) -> Result<OutputReading> {
        self.measure(clock, channel)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SupplySettings {
    pub voltage: f64,
    pub current_limit: f64,
    pub over_voltage: f64,
    pub over_current: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OutputState {
    Off,
    /// On, and holding its voltage.
    Regulating,
    /// On, but at its current limit or out of regulation.
    Limiting,
    OverVoltageTrip,
    OverCurrentTrip,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OutputReading {
    pub voltage: f64,
    pub current: f64,
}

/// A multimeter in series with a rail.
pub trait Ammeter: Send {
    fn raw(&mut self) -> &mut dyn RawScpi;

    /// Sets direct current, on the lowest range that covers `highest` or else the top one. A change
    /// of range can break the circuit, so this comes before power.
    fn configure(&mut self, clock: &Clock, highest: f64) -> Result<()>;

    fn measure(&mut self, clock: &Clock) -> Result<f64>;
}

/// An oscilloscope taking single shots. Channels count from 1.
pub trait Scope: Send {
    fn raw(&mut self) -> &mut dyn RawScpi;

    /// Returns once the scope has been seen waiting for its trigger, so that whatever
    /// [`Scope::collect`] then gives cannot be an older capture.
    fn arm(&mut self, clock: &Clock, shot: &Shot) -> Result<()>;

    /// Triggers the armed shot now, to look at a steady signal.
    fn trigger_now(&mut self, clock: &Clock) -> Result<()>;

    /// The armed shot's traces, in the order of its inputs, or `None` if it has not triggered
    /// within `patience`.
    fn collect(&mut self, clock: &Clock, patience: Duration) -> Result<Option<Vec<Trace>>>;
}

/// What a single shot must cover. The driver picks the tightest settings that do.
#[derive(Debug, Clone, PartialEq)]
pub struct Shot {
    pub inputs: Vec<Input>,
    /// Seconds to keep before the trigger.
    pub before: f64,
    /// Seconds to keep after the trigger.
    pub after: f64,
    /// The longest acceptable time between samples.
    pub interval: f64,
    /// `None` for a shot that only [`Scope::trigger_now`] fires.
    pub trigger: Option<Trigger>,
}

/// One channel of a shot. Its levels are volts at the probe's tip.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Input {
    pub channel: u8,
    /// 10 for a 10:1 probe.
    pub attenuation: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trigger {
    pub channel: u8,
    pub level: f64,
    pub slope: Slope,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slope {
    Rising,
    Falling,
}

/// Sample `i` was taken `start + i * interval` after the trigger, and stands for
/// `offset + codes[i] * gain` volts at the probe's tip.
#[derive(Debug, Clone, PartialEq)]
pub struct Trace {
    pub start: f64,
    pub interval: f64,
    pub offset: f64,
    pub gain: f64,
    pub codes: Vec<u16>,
    /// Codes outside this range are clipped.
    pub valid: std::ops::RangeInclusive<u16>,
}

/// Digital outputs or relays. Lines count from 0.
pub trait Lines: Send {
    /// Like [`Supply::switch_off`], a request for low is sent even on a link that is out of step.
    fn set(&mut self, clock: &Clock, line: u8, high: bool) -> Result<()>;

    /// The level that a line has now. It does not disturb the line.
    fn is_high(&mut self, clock: &Clock, line: u8) -> Result<bool>;
}

/// A function generator, as a source of PWM. Channels count from 1.
pub trait Generator: Send {
    fn raw(&mut self) -> &mut dyn RawScpi;

    /// Sets a channel with its output off, and then switches it on.
    fn switch_on(&mut self, clock: &Clock, channel: u8, pwm: &Pwm) -> Result<()>;

    /// Like [`Supply::switch_off`].
    fn switch_off(&mut self, clock: &Clock, channel: u8) -> Result<()>;

    fn is_on(&mut self, clock: &Clock, channel: u8) -> Result<bool>;
}

/// A logic signal between 0 V and `high`, into a high impedance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pwm {
    pub high: f64,
    /// `None` stays high.
    pub pulses: Option<Pulses>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pulses {
    pub frequency: f64,
    /// In per cent.
    pub duty: f64,
}

pub trait Colorimeter: Send {
    fn optics(&self) -> Optics;

    /// Sets units, synchronises to the panel's refresh rate and takes the zero.
    fn zero(&mut self, clock: &Clock, refresh_rate: f64) -> Result<()>;

    fn measure(&mut self, clock: &Clock) -> Result<Light>;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Optics {
    pub spot_diameter: f64,
    /// The least luminance that the meter guarantees.
    pub floor: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Light {
    /// CIE 1931 X, Y and Z, with Y in cd/m2 and at least the floor.
    Xyz([f64; 3]),
    BelowFloor,
}

/// An XY stage, in its own machine coordinates.
pub trait Stage: Send {
    /// Finds the stage's position, and gives the lowest and the highest corner of its travel.
    fn home(&mut self, clock: &Clock) -> Result<[[f64; 2]; 2]>;

    /// Returns once the stage is at rest at `target`.
    fn move_to(&mut self, clock: &Clock, target: [f64; 2]) -> Result<()>;
}

/// A climate chamber, in degC and per cent relative humidity. It keeps running when the link drops,
/// and every call connects again if it has to.
pub trait Chamber: Send {
    /// Starts the chamber towards `climate`, as fast as it can go. Harmless to repeat.
    fn set(&mut self, clock: &Clock, climate: &Climate) -> Result<()>;

    fn read(&mut self, clock: &Clock) -> Result<ChamberReading>;

    /// Stops heating, cooling and humidifying. Harmless to repeat, and a stop does not interrupt it.
    fn stop(&mut self, clock: &Clock) -> Result<()>;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Climate {
    pub temperature: f64,
    /// `None` is dry air: humidity control is off.
    pub humidity: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ChamberReading {
    /// Of the air.
    pub temperature: f64,
    /// `None` is unknown, which is not dry.
    pub humidity: Option<f64>,
    pub running: bool,
    pub alarm: Option<String>,
}

/// A thermo-hygrometer. Channels count from 1.
pub trait Hygrometer: Send {
    /// The sensor's latest sample.
    fn read(&mut self, clock: &Clock, channel: u8) -> Result<Air>;
}

/// In degC and per cent relative humidity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Air {
    pub temperature: f64,
    pub humidity: f64,
}

pub trait Balance: Send {
    /// Makes the empty pan read nothing.
    fn zero(&mut self, clock: &Clock) -> Result<()>;

    /// Grams, once the pan has settled.
    fn weigh(&mut self, clock: &Clock) -> Result<f64>;
}

/// A way to a panel's EDID.
pub trait EdidReader: Send {
    /// The bytes as they are, which are none if no panel answers.
    fn read(&mut self, clock: &Clock) -> Result<Vec<u8>>;

    /// Whether something on the way may give an earlier panel's, however it is asked.
    fn may_be_stale(&self) -> bool;
}

pub trait PatternSource: Send {
    fn mode(&self) -> VideoMode;

    /// Returns once the picture has been handed over; only a meter can tell that it is shown.
    fn show(&mut self, clock: &Clock, picture: &Picture) -> Result<()>;

    /// Whether anything but its pictures has been on the screen since this was last asked. Only a
    /// source that shares the screen can tell.
    fn was_interrupted(&mut self, _clock: &Clock) -> Result<bool> {
        Ok(false)
    }
}

/// What a pattern source can draw. Each includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Repertoire {
    Fields,
    /// One rectangle on a background.
    Window,
    Anything,
}

impl Repertoire {
    /// The least that draws a picture with `count` patches.
    pub fn for_patches(count: usize) -> Self {
        match count {
            0 => Self::Fields,
            1 => Self::Window,
            _ => Self::Anything,
        }
    }
}

impl fmt::Display for Repertoire {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fields => "full fields",
            Self::Window => "one rectangle on a background",
            Self::Anything => "any picture",
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct VideoMode {
    pub width: u32,
    pub height: u32,
    pub refresh_rate: f64,
}

/// Full-range 8-bit red, green and blue.
pub type Rgb = [u8; 3];

/// Rectangles painted in order over a background.
#[derive(Debug, Clone, PartialEq)]
pub struct Picture {
    pub background: Rgb,
    pub patches: Vec<Patch>,
}

/// Edges are fractions of the screen from its top-left corner, rounded to the nearest pixel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Patch {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
    pub colour: Rgb,
}
