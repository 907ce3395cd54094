//! Supplies beyond the DP832, and what they have in common.

pub mod e36312a;
pub mod hmp4040;
pub mod spd3303x;

use super::Identity;
use crate::Port;
use crate::noise::Noise;
use crate::physics::{Output, Reading};

const READING_NOISE: f64 = 0.1e-3;

fn port(identity: &Identity, index: u8) -> Port {
    Port { instrument: identity.name.clone(), index }
}

/// Volts and amperes, as the supply's own meter has them.
fn metered(port: &Port, reading: Reading) -> (f64, f64) {
    if reading.volts == 0.0 {
        return (0.0, 0.0);
    }
    let noise = Noise::named(&port.instrument).fork(port.index.into()).fork(reading.at as u64);
    (
        reading.volts + READING_NOISE * noise.normal(0),
        (reading.amps + READING_NOISE * noise.normal(1)).max(0.0),
    )
}

/// The low bits of a channel's questionable status: 1 is constant current, 2 constant voltage.
fn regulation(output: &Output) -> u8 {
    match (output.on, output.is_limiting()) {
        (false, _) => 0,
        (true, true) => 1,
        (true, false) => 2,
    }
}

fn digit(yes: bool) -> String {
    u8::from(yes).to_string()
}

fn to_step(value: f64, step: f64) -> f64 {
    (value / step).round().abs() * step
}
