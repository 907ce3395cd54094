//! Keysight 34461A and Rigol DM3058 multimeters, with their current terminals in a rail.

use super::scpi::{Call, ErrorCode, Instrument, Parser, Result, nr3};
use super::{Device, Identity};
use crate::noise::Noise;
use crate::physics::World;
use crate::time::{MILLISECOND, Nanos};

/// Ten mains cycles, and as many for the zero.
const READING_TIME: Nanos = 400 * MILLISECOND;
/// As shares of the range.
const NOISE: f64 = 5e-6;
const OVERRANGE: f64 = 1.2;
const OVERLOAD: f64 = 9.9e37;

pub fn keysight(identity: Identity, world: &mut World) -> Box<dyn Device> {
    Parser::boxed(Multimeter { identity, is_rigol: false, agilent: true, range: None }, world)
}

pub fn rigol(identity: Identity, world: &mut World) -> Box<dyn Device> {
    Parser::boxed(Multimeter { identity, is_rigol: true, agilent: false, range: None }, world)
}

#[derive(Clone, Copy, PartialEq)]
enum Header {
    CommandSet,
    ConfigureCurrent,
    ConfigureVoltage,
    Function,
    Range,
    Samples,
    Options,
    Read,
    MeasureCurrent,
}

struct Multimeter {
    identity: Identity,
    is_rigol: bool,
    /// Whether it speaks the command set that is modelled.
    agilent: bool,
    /// In amperes; `None` while it measures volts, with nothing on those terminals.
    range: Option<f64>,
}

impl Multimeter {
    fn understands(&self, header: Header) -> Result<()> {
        let known = if header == Header::CommandSet { self.is_rigol } else { self.agilent };
        known.then_some(()).ok_or(ErrorCode::UndefinedHeader)
    }

    fn configure_current(&mut self, call: &mut Call) -> Result<()> {
        let ranges = match self.is_rigol {
            true => [2e-4, 2e-3, 0.02, 0.2, 2.0, 10.0],
            false => [1e-4, 1e-3, 0.01, 0.1, 1.0, 3.0],
        };
        let wanted = call.optional().map_or(Ok(ranges[5]), |argument| argument.number())?;
        call.finish()?;
        let range = ranges.into_iter().find(|range| *range >= wanted);
        self.range = Some(range.ok_or(ErrorCode::DataOutOfRange)?);
        Ok(())
    }

    fn read(&self, call: &mut Call) -> f64 {
        call.extra_latency = READING_TIME;
        let name = &self.identity.name;
        let noise = NOISE * Noise::named(name).fork(call.world.now() as u64).normal(0);
        let Some(range) = self.range else { return noise };
        match call.world.current_through(name) + range * noise {
            amps if amps.abs() > range * OVERRANGE => OVERLOAD,
            amps => amps,
        }
    }
}

impl Instrument for Multimeter {
    type Header = Header;

    const HEADERS: &[(&str, Header)] = &[
        (":CMDSET", Header::CommandSet),
        (":CONFigure:CURRent[:DC]", Header::ConfigureCurrent),
        (":CONFigure[:VOLTage][:DC]", Header::ConfigureVoltage),
        ("[:SENSe]:FUNCtion[:ON]", Header::Function),
        ("[:SENSe]:CURRent[:DC]:RANGe", Header::Range),
        (":SAMPle:COUNt", Header::Samples),
        ("*OPT", Header::Options),
        (":READ", Header::Read),
        (":MEASure:CURRent[:DC]", Header::MeasureCurrent),
    ];
    const LATENCY: Nanos = 0;

    fn identity(&self) -> String {
        let serial = &self.identity.serial;
        match self.is_rigol {
            true => format!("Rigol Technologies,DM3058,{serial},01.01.00.02.03.01"),
            false => {
                format!("Keysight Technologies,34461A,{serial},A.03.03-03.15-03.03-00.52-04-03")
            }
        }
    }

    fn reset(&mut self, _world: &mut World) {
        self.range = None;
    }

    fn set(&mut self, header: Header, call: &mut Call) -> Result<()> {
        self.understands(header)?;
        match header {
            Header::CommandSet => {
                self.agilent = call.last()?.choice(&[("AGILENT", true), ("RIGOL", false)])?;
            }
            Header::ConfigureCurrent => self.configure_current(call)?,
            Header::ConfigureVoltage => self.range = None,
            Header::Function => match call.last()?.quoted()?.as_str() {
                "CURR" | "CURR:DC" => self.configure_current(call)?,
                "VOLT" | "VOLT:DC" => self.range = None,
                _ => return Err(ErrorCode::IllegalParameterValue),
            },
            Header::Samples => drop(call.last()?.within(1.0, 1.0)?),
            _ => return Err(ErrorCode::UndefinedHeader),
        }
        Ok(())
    }

    fn query(&mut self, header: Header, call: &mut Call) -> Result<Vec<u8>> {
        self.understands(header)?;
        let reply = match header {
            Header::CommandSet if self.agilent => "AGILENT".into(),
            Header::CommandSet => "RIGOL".into(),
            Header::Function if self.range.is_some() => "\"CURR\"".into(),
            Header::Function => "\"VOLT\"".into(),
            Header::Range => nr3(self.range.unwrap_or(1.0)),
            Header::Samples => "+1".into(),
            Header::Options => "0,0,0".into(),
            Header::Read => nr3(self.read(call)),
            Header::MeasureCurrent => {
                self.configure_current(call)?;
                nr3(self.read(call))
            }
            _ => return Err(ErrorCode::UndefinedHeader),
        };
        Ok(reply.into_bytes())
    }
}
