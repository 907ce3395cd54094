//! One sweep in memory. Its samples are worked out only when somebody asks for them.

use std::ops::Range;

use super::settings::Settings;
use crate::noise::Noise;
use crate::physics::Signal;
use crate::time::{Nanos, nanos};

pub const SCREEN_POINTS: usize = 1200;
const CODES_A_DIVISION: f64 = 25.0;
/// Memory holds the converter's uncorrected codes: coarser, and centred differently on each
/// channel.
const MEMORY_COARSENESS: f64 = 1.046_875;
const MEMORY_REFERENCES: [f64; 4] = [121.0, 118.0, 124.0, 120.0];

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Screen,
    Memory,
}

/// How the codes of one channel in one view map to time and value.
pub struct Axes {
    pub points: usize,
    pub x_increment: f64,
    pub x_origin: f64,
    pub y_increment: f64,
    pub y_origin: f64,
    pub y_reference: f64,
}

impl Axes {
    pub fn new(settings: &Settings, channel: usize, view: View) -> Self {
        let (points, coarseness, y_reference) = match view {
            View::Screen => (SCREEN_POINTS, 1.0, 127.0),
            View::Memory => (settings.points(), MEMORY_COARSENESS, MEMORY_REFERENCES[channel]),
        };
        let channel = &settings.channels[channel];
        let y_increment = channel.scale / CODES_A_DIVISION * coarseness;
        Self {
            points,
            x_increment: settings.span() / points as f64,
            x_origin: settings.origin(),
            y_increment,
            y_origin: (channel.offset / y_increment).round(),
            y_reference,
        }
    }

    pub fn value(&self, code: u8) -> f64 {
        (f64::from(code) - self.y_origin - self.y_reference) * self.y_increment
    }
}

/// The codes that were last asked of a channel.
#[derive(Default)]
struct Cache {
    request: Option<(View, Range<usize>)>,
    codes: Vec<u8>,
}

pub struct Record {
    pub settings: Settings,
    trigger: Nanos,
    inputs: [Signal; 4],
    noise: Noise,
    caches: [Cache; 4],
}

impl Record {
    pub fn new(settings: &Settings, trigger: Nanos, inputs: [Signal; 4], noise: Noise) -> Self {
        Self { settings: settings.clone(), trigger, inputs, noise, caches: Default::default() }
    }

    pub fn codes(&mut self, channel: usize, view: View, window: Range<usize>) -> &[u8] {
        let request = Some((view, window.clone()));
        if self.caches[channel].request != request {
            let codes = self.digitise(channel, view, window);
            self.caches[channel] = Cache { request, codes };
        }
        &self.caches[channel].codes
    }

    fn digitise(&self, index: usize, view: View, window: Range<usize>) -> Vec<u8> {
        let channel = &self.settings.channels[index];
        let noise = self.noise.fork(index as u64);
        if !channel.display {
            return window.map(|point| noise.bits(point as u64) as u8).collect();
        }
        let axes = Axes::new(&self.settings, index, view);
        let input = &self.inputs[index];
        let start = self.trigger + nanos(axes.x_origin);
        let step = axes.x_increment * 1e9;
        let volts = |point: usize| input.volts(start + (point as f64 * step) as Nanos);

        let blocked = match channel.coupling.as_str() {
            "AC" => (0..100).map(|i| volts(i * axes.points / 100)).sum::<f64>() / 100.0,
            _ => 0.0,
        };
        let codes_a_volt = channel.gain() / axes.y_increment;
        // The half makes the cast round. The cast also clips at 0 and 255, as the converter does.
        let zero = axes.y_origin + axes.y_reference + 0.5 - blocked * codes_a_volt;
        let code = |point| (zero + volts(point) * codes_a_volt + noise.normal(point as u64)) as u8;
        window.map(code).collect()
    }
}
