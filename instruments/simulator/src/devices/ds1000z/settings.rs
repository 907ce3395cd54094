//! The front panel: channels, timebase, acquisition and trigger, with their rounding and limits.

use super::{CHANNELS, scientific};
use crate::devices::scpi::{Argument, ErrorCode, Result};

/// The memory depths with one channel on.
const DEPTHS: [usize; 5] = [12_000, 120_000, 1_200_000, 12_000_000, 24_000_000];
const AUTOMATIC_DEPTH: usize = 12_000_000;
const FASTEST_RATE: f64 = 1e9;
const DIVISIONS_ACROSS: f64 = 12.0;

#[derive(Clone, Copy)]
pub enum ChannelKey {
    Display,
    Probe,
    Unit,
    Coupling,
    Bandwidth,
    Invert,
    Vernier,
    Scale,
    Range,
    Offset,
}

#[derive(Clone, Copy)]
pub enum Key {
    TimeMode,
    TimeScale,
    TimeOffset,
    AcquireType,
    Averages,
    Depth,
    TriggerMode,
    TriggerSource,
    TriggerSlope,
    TriggerLevel,
    TriggerCoupling,
    NoiseReject,
    Sweep,
}

/// Words are kept in their short form, as the scope reports them.
#[derive(Clone)]
pub struct Channel {
    pub display: bool,
    probe: f64,
    unit: String,
    pub coupling: String,
    bandwidth: String,
    invert: bool,
    vernier: bool,
    pub scale: f64,
    pub offset: f64,
}

impl Channel {
    fn factory(display: bool) -> Self {
        Self {
            display,
            probe: 10.0,
            unit: "VOLT".into(),
            coupling: "DC".into(),
            bandwidth: "OFF".into(),
            invert: false,
            vernier: false,
            scale: 1.0,
            offset: 0.0,
        }
    }

    /// The value shown for each volt at the input.
    pub fn gain(&self) -> f64 {
        match (self.coupling.as_str(), self.invert) {
            ("GND", _) => 0.0,
            (_, true) => -self.probe,
            (_, false) => self.probe,
        }
    }

    fn most_offset(&self) -> f64 {
        match self.scale / self.probe < 0.4999 {
            true => 2.0 * self.probe,
            false => 100.0 * self.probe,
        }
    }

    pub fn set(&mut self, key: ChannelKey, value: Argument) -> Result<()> {
        let (least, most) = (1e-3 * self.probe, 10.0 * self.probe);
        match key {
            ChannelKey::Display => self.display = value.boolean()?,
            ChannelKey::Probe => self.set_probe(value.within(0.01, 1000.0)?)?,
            ChannelKey::Unit => {
                self.unit = value.word(&["VOLTage", "WATT", "AMPere", "UNKNown"])?
            }
            ChannelKey::Coupling => self.coupling = value.word(&["AC", "DC", "GND"])?,
            ChannelKey::Bandwidth => self.bandwidth = value.word(&["20M", "OFF"])?,
            ChannelKey::Invert => self.invert = value.boolean()?,
            ChannelKey::Vernier => self.vernier = value.boolean()?,
            ChannelKey::Scale => self.set_scale(value.within(least, most)?),
            ChannelKey::Range => self.set_scale(value.within(8.0 * least, 8.0 * most)? / 8.0),
            ChannelKey::Offset => {
                self.offset = value.within(-self.most_offset(), self.most_offset())?;
            }
        }
        Ok(())
    }

    fn set_probe(&mut self, probe: f64) -> Result<()> {
        if (nearest_step(probe) / probe - 1.0).abs() > 1e-6 {
            return Err(ErrorCode::IllegalParameterValue);
        }
        self.scale *= probe / self.probe;
        self.offset *= probe / self.probe;
        self.probe = probe;
        Ok(())
    }

    /// The trace keeps its place on the screen, so the offset changes too.
    fn set_scale(&mut self, scale: f64) {
        let scale = if self.vernier { scale } else { nearest_step(scale) };
        let offset = self.offset * scale / self.scale;
        self.scale = scale;
        self.offset = offset.clamp(-self.most_offset(), self.most_offset());
    }

    pub fn get(&self, key: ChannelKey) -> String {
        match key {
            ChannelKey::Display => u8::from(self.display).to_string(),
            ChannelKey::Probe => scientific(self.probe, 6),
            ChannelKey::Unit => self.unit.clone(),
            ChannelKey::Coupling => self.coupling.clone(),
            ChannelKey::Bandwidth => self.bandwidth.clone(),
            ChannelKey::Invert => u8::from(self.invert).to_string(),
            ChannelKey::Vernier => u8::from(self.vernier).to_string(),
            ChannelKey::Scale => scientific(self.scale, 6),
            ChannelKey::Range => scientific(8.0 * self.scale, 6),
            ChannelKey::Offset => scientific(self.offset, 6),
        }
    }
}

#[derive(Clone)]
pub struct Settings {
    pub channels: [Channel; 4],
    time_mode: String,
    time_scale: f64,
    time_offset: f64,
    acquire_type: String,
    averages: u32,
    /// As it would be with one channel on. `None` is automatic.
    depth: Option<usize>,
    /// A channel's index. `None` is the mains.
    pub source: Option<usize>,
    slope: String,
    level: f64,
    trigger_coupling: String,
    noise_reject: bool,
    pub sweep: String,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            channels: [true, false, false, false].map(Channel::factory),
            time_mode: "MAIN".into(),
            time_scale: 1e-6,
            time_offset: 0.0,
            acquire_type: "NORM".into(),
            averages: 2,
            depth: None,
            source: Some(0),
            slope: "POS".into(),
            level: 0.0,
            trigger_coupling: "DC".into(),
            noise_reject: false,
            sweep: "AUTO".into(),
        }
    }
}

impl Settings {
    pub fn set(&mut self, key: Key, value: Argument) -> Result<()> {
        match key {
            Key::TimeMode => self.time_mode = value.word(&["MAIN", "XY", "ROLL"])?,
            Key::TimeScale => self.time_scale = nearest_step(value.within(5e-9, 50.0)?),
            Key::TimeOffset => self.time_offset = value.within(-5000.0, 5000.0)?,
            Key::AcquireType => {
                self.acquire_type = value.word(&["NORMal", "AVERages", "PEAK", "HRESolution"])?;
            }
            Key::Averages => self.averages = 1 << (value.within(2.0, 1024.0)? as u32).ilog2(),
            Key::Depth if value.is("AUTO") => self.depth = None,
            Key::Depth => {
                let wanted = value.number()? * self.sharing() as f64;
                let depth = DEPTHS.into_iter().find(|&depth| depth as f64 == wanted);
                self.depth = Some(depth.ok_or(ErrorCode::IllegalParameterValue)?);
            }
            Key::TriggerMode => value.choice(&[("EDGE", ())])?,
            Key::TriggerSource if value.is("AC") => self.source = None,
            Key::TriggerSource => self.source = Some(value.choice(CHANNELS)?),
            Key::TriggerSlope => self.slope = value.word(&["POSitive", "NEGative", "RFALl"])?,
            Key::TriggerLevel => {
                let source = self.source_channel().ok_or(ErrorCode::ExecutionError)?;
                let reach = 5.0 * source.scale;
                self.level = value.within(-reach - source.offset, reach - source.offset)?;
            }
            Key::TriggerCoupling => {
                self.trigger_coupling = value.word(&["AC", "DC", "LFReject", "HFReject"])?;
            }
            Key::NoiseReject => self.noise_reject = value.boolean()?,
            Key::Sweep => self.sweep = value.word(&["AUTO", "NORMal", "SINGle"])?,
        }
        Ok(())
    }

    pub fn get(&self, key: Key) -> String {
        match key {
            Key::TimeMode => self.time_mode.clone(),
            Key::TimeScale => scientific(self.time_scale, 7),
            Key::TimeOffset => scientific(self.time_offset, 7),
            Key::AcquireType => self.acquire_type.clone(),
            Key::Averages => self.averages.to_string(),
            Key::Depth => match self.depth {
                Some(depth) => (depth / self.sharing()).to_string(),
                None => "AUTO".into(),
            },
            Key::TriggerMode => "EDGE".into(),
            Key::TriggerSource => match self.source {
                Some(index) => format!("CHAN{}", index + 1),
                None => "AC".into(),
            },
            Key::TriggerSlope => self.slope.clone(),
            Key::TriggerLevel => scientific(self.level, 6),
            Key::TriggerCoupling => self.trigger_coupling.clone(),
            Key::NoiseReject => u8::from(self.noise_reject).to_string(),
            Key::Sweep => self.sweep.clone(),
        }
    }

    fn source_channel(&self) -> Option<&Channel> {
        self.channels.get(self.source?)
    }

    /// Whether a step between two voltages at the source's input is the edge to trigger on.
    pub fn is_edge(&self, before: f64, after: f64) -> bool {
        let gain = self.source_channel().map_or(0.0, Channel::gain);
        let [was_above, is_above] = [before, after].map(|volts| volts * gain > self.level);
        let wrong_slope = if is_above { "NEG" } else { "POS" };
        was_above != is_above && self.slope != wrong_slope
    }

    /// Among how many the memory and the converter are divided. A hidden trigger source counts.
    fn sharing(&self) -> usize {
        let in_use = |&index: &usize| self.channels[index].display || self.source == Some(index);
        (0..4).filter(in_use).count().next_power_of_two()
    }

    /// The width of the screen, in seconds.
    pub fn span(&self) -> f64 {
        DIVISIONS_ACROSS * self.time_scale
    }

    /// The left edge of the screen, in seconds after the trigger.
    pub fn origin(&self) -> f64 {
        self.time_offset - self.span() / 2.0
    }

    pub fn points(&self) -> usize {
        let fastest = (FASTEST_RATE * self.span()).round() as usize;
        self.depth.unwrap_or(AUTOMATIC_DEPTH).min(fastest) / self.sharing()
    }

    pub fn sample_rate(&self) -> f64 {
        self.points() as f64 / self.span()
    }

    pub fn average_count(&self) -> u32 {
        match self.acquire_type.as_str() {
            "AVER" => self.averages,
            _ => 1,
        }
    }
}

/// The nearest of 1, 2, 5, 10, 20 and so on.
fn nearest_step(value: f64) -> f64 {
    let decade = 10_f64.powf(value.log10().floor());
    let distance = |step: &f64| (step / value).ln().abs();
    let steps = [1.0, 2.0, 5.0, 10.0].map(|step| step * decade);
    let nearest = (steps.into_iter()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearest.unwrap_or(value)
}
