//! Rigol DG1062Z function generator: its sine, square and DC outputs.

use super::scpi::{Call, ErrorCode, Instrument, Parser, Result};
use super::{Device, Identity};
use crate::Port;
use crate::physics::{Generator, Shape, World};
use crate::time::{MILLISECOND, Nanos};

/// Into a high impedance.
const PEAK_VOLTS: f64 = 10.0;
const LEAST_AMPLITUDE: f64 = 0.002;
const SHORTEST_PULSE: f64 = 16e-9;
const SHAPES: &[(&str, Shape)] =
    &[("SINusoid", Shape::Sine), ("SQUare", Shape::Square), ("DC", Shape::Dc)];

pub fn build(identity: Identity, world: &mut World) -> Box<dyn Device> {
    Parser::boxed(Dg1000z { identity }, world)
}

#[derive(Clone, Copy)]
enum Header {
    Output,
    Load,
    Polarity,
    Shape,
    Frequency,
    Duty,
    Amplitude,
    Offset,
    High,
    Low,
    Apply(Shape),
    Applied,
}

#[rustfmt::skip]
const HEADERS: &[(&str, Header)] = &[
    (":OUTPut#[:STATe]", Header::Output),
    (":OUTPut#:IMPedance", Header::Load),
    (":OUTPut#:LOAD", Header::Load),
    (":OUTPut#:POLarity", Header::Polarity),
    ("[:SOURce#]:FUNCtion[:SHAPe]", Header::Shape),
    ("[:SOURce#]:FUNCtion:SQUare:DCYCle", Header::Duty),
    ("[:SOURce#]:FREQuency[:FIXed]", Header::Frequency),
    ("[:SOURce#]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", Header::Amplitude),
    ("[:SOURce#]:VOLTage[:LEVel][:IMMediate]:OFFSet", Header::Offset),
    ("[:SOURce#]:VOLTage[:LEVel][:IMMediate]:HIGH", Header::High),
    ("[:SOURce#]:VOLTage[:LEVel][:IMMediate]:LOW", Header::Low),
    ("[:SOURce#]:APPLy:SINusoid", Header::Apply(Shape::Sine)),
    ("[:SOURce#]:APPLy:SQUare", Header::Apply(Shape::Square)),
    ("[:SOURce#]:APPLy:DC", Header::Apply(Shape::Dc)),
    ("[:SOURce#]:APPLy", Header::Applied),
];

struct Dg1000z {
    identity: Identity,
}

impl Dg1000z {
    fn port(&self, channel: Option<u8>) -> Result<Port> {
        match channel.unwrap_or(1) {
            index @ (1 | 2) => Ok(Port { instrument: self.identity.name.clone(), index }),
            _ => Err(ErrorCode::HeaderSuffixOutOfRange),
        }
    }
}

impl Instrument for Dg1000z {
    type Header = Header;

    const HEADERS: &[(&str, Header)] = HEADERS;
    const LATENCY: Nanos = 5 * MILLISECOND;

    fn identity(&self) -> String {
        format!("Rigol Technologies,DG1062Z,{},03.01.12", self.identity.serial)
    }

    fn reset(&mut self, world: &mut World) {
        for port in [1, 2].into_iter().filter_map(|channel| self.port(Some(channel)).ok()) {
            world.set_generator(&port, Generator::default());
        }
    }

    fn set(&mut self, header: Header, call: &mut Call) -> Result<()> {
        let port = self.port(call.suffix)?;
        let mut channel = call.world.generator(&port);
        let [low, high] = levels(&channel);
        match header {
            Header::Output => channel.on = call.last()?.boolean()?,
            Header::Load => set_load(&mut channel, call)?,
            Header::Polarity => {
                channel.inverted = call.last()?.choice(&[("NORMal", false), ("INVerted", true)])?;
            }
            Header::Shape => channel.shape = call.last()?.choice(SHAPES)?,
            Header::Frequency => channel.frequency = call.last()?.number()?,
            Header::Duty => channel.duty = call.last()?.number()?,
            Header::Amplitude => channel.amplitude = call.last()?.number()?,
            Header::Offset => channel.offset = call.last()?.number()?,
            Header::High => set_levels(&mut channel, low, call.last()?.number()?),
            Header::Low => set_levels(&mut channel, call.last()?.number()?, high),
            Header::Apply(shape) => apply(&mut channel, shape, call)?,
            Header::Applied => return Err(ErrorCode::UndefinedHeader),
        }
        clamp(&mut channel);
        call.world.set_generator(&port, channel);
        Ok(())
    }

    fn query(&mut self, header: Header, call: &mut Call) -> Result<Vec<u8>> {
        let channel = call.world.generator(&self.port(call.suffix)?);
        let [low, high] = levels(&channel);
        let shape = match channel.shape {
            Shape::Sine => "SIN",
            Shape::Square => "SQU",
            Shape::Dc => "DC",
        };
        let reply = match header {
            Header::Output => if channel.on { "ON" } else { "OFF" }.to_owned(),
            Header::Load => number(channel.load.unwrap_or(9.9e37)),
            Header::Polarity => if channel.inverted { "INVERTED" } else { "NORMAL" }.to_owned(),
            Header::Shape => shape.to_owned(),
            Header::Frequency => number(channel.frequency),
            Header::Duty => number(channel.duty),
            Header::Amplitude => number(channel.amplitude),
            Header::Offset => number(channel.offset),
            Header::High => number(high),
            Header::Low => number(low),
            Header::Applied if channel.shape == Shape::Dc => {
                format!("\"DC,DEF,DEF,{}\"", number(channel.offset))
            }
            Header::Applied => {
                let values = [channel.frequency, channel.amplitude, channel.offset, 0.0];
                format!("\"{shape},{}\"", values.map(number).join(","))
            }
            Header::Apply(_) => return Err(ErrorCode::UndefinedHeader),
        };
        Ok(reply.into_bytes())
    }
}

fn levels(channel: &Generator) -> [f64; 2] {
    [-0.5, 0.5].map(|side| channel.offset + side * channel.amplitude)
}

fn set_levels(channel: &mut Generator, low: f64, high: f64) {
    (channel.amplitude, channel.offset) = (high - low, low.midpoint(high));
}

/// A new load changes the levels that are shown, and not the output.
fn set_load(channel: &mut Generator, call: &mut Call) -> Result<()> {
    let (argument, before) = (call.last()?, channel.gain());
    channel.load = match argument.is("INFinity") {
        true => None,
        false => Some(argument.number()?.clamp(1.0, 10e3)),
    };
    channel.amplitude *= before / channel.gain();
    channel.offset *= before / channel.gain();
    Ok(())
}

/// Whatever is left out goes back to its default, and so does the duty.
fn apply(channel: &mut Generator, shape: Shape, call: &mut Call) -> Result<()> {
    let default = Generator::default();
    let mut values = [default.frequency, default.amplitude, default.offset, 0.0];
    for value in &mut values {
        if let Some(argument) = call.optional().filter(|argument| !argument.is("DEFault")) {
            *value = argument.number()?;
        }
    }
    call.finish()?;
    let [frequency, amplitude, offset, _phase] = values;
    *channel = Generator { shape, frequency, amplitude, offset, duty: default.duty, ..*channel };
    Ok(())
}

/// A value out of range becomes the nearest in range, with no error.
fn clamp(channel: &mut Generator) {
    let peak = PEAK_VOLTS / channel.gain();
    channel.frequency = channel.frequency.clamp(1e-6, 25e6);
    let least_duty = (SHORTEST_PULSE * channel.frequency * 100.0).max(0.01);
    channel.duty = channel.duty.clamp(least_duty, 100.0 - least_duty);
    channel.amplitude = channel.amplitude.clamp(LEAST_AMPLITUDE, 2.0 * peak);
    let room = if channel.shape == Shape::Dc { peak } else { peak - channel.amplitude / 2.0 };
    channel.offset = channel.offset.clamp(-room, room);
}

/// Such as `2.000000E+02`.
fn number(value: f64) -> String {
    let text = format!("{value:.6E}");
    let (mantissa, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!("{mantissa}E{:+03}", exponent.parse::<i32>().unwrap_or_default())
}
