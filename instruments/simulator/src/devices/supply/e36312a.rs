//! Keysight E36312A supply.

use super::{digit, metered, port, regulation, to_step};
use crate::devices::scpi::{Call, ErrorCode, Instrument, Parser, Result, nr3};
use crate::devices::{Device, Identity};
use crate::physics::{Output, Protection, World};
use crate::time::{MILLISECOND, Nanos, nanos, to_duration};

const TRIP_DELAY: Nanos = 50 * MILLISECOND;
const MEASURING_TIME: Nanos = 100 * MILLISECOND;

pub fn build(identity: Identity, world: &mut World) -> Box<dyn Device> {
    Parser::boxed(E36312a { identity, selected: 1, delay_from_cc: [false; 3] }, world)
}

#[derive(Clone, Copy)]
enum Level {
    Voltage,
    Current,
    VoltageTrip,
}

#[derive(Clone, Copy)]
enum Header {
    Level(Level),
    CurrentTrip,
    Delay,
    DelayStart,
    VoltageTripped,
    CurrentTripped,
    Clear,
    Output,
    Regulation,
    MeasureVoltage,
    MeasureCurrent,
    Select,
}

#[rustfmt::skip]
const HEADERS: &[(&str, Header)] = &[
    ("[:SOURce]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", Header::Level(Level::Voltage)),
    ("[:SOURce]:CURRent[:LEVel][:IMMediate][:AMPLitude]", Header::Level(Level::Current)),
    ("[:SOURce]:VOLTage:PROTection[:LEVel]", Header::Level(Level::VoltageTrip)),
    ("[:SOURce]:VOLTage:PROTection:TRIPped", Header::VoltageTripped),
    ("[:SOURce]:CURRent:PROTection:STATe", Header::CurrentTrip),
    ("[:SOURce]:CURRent:PROTection:TRIPped", Header::CurrentTripped),
    ("[:SOURce]:CURRent:PROTection:DELay[:TIME]", Header::Delay),
    ("[:SOURce]:CURRent:PROTection:DELay:STARt", Header::DelayStart),
    (":OUTPut[:STATe]", Header::Output),
    (":OUTPut:PROTection:CLEar", Header::Clear),
    (":STATus:QUEStionable:INSTrument:ISUMmary#:CONDition", Header::Regulation),
    (":MEASure[:SCALar]:VOLTage[:DC]", Header::MeasureVoltage),
    (":MEASure[:SCALar]:CURRent[:DC]", Header::MeasureCurrent),
    (":INSTrument:NSELect", Header::Select),
];

impl Level {
    fn of(self, output: &mut Output) -> &mut f64 {
        match self {
            Self::Voltage => &mut output.volts,
            Self::Current => &mut output.current_limit,
            Self::VoltageTrip => &mut output.over_voltage.level,
        }
    }

    fn range(self, channel: u8) -> (f64, f64) {
        match (self, channel) {
            (Self::Voltage, 1) => (0.0, 6.18),
            (Self::Voltage, _) => (0.0, 25.75),
            (Self::Current, 1) => (0.002, 5.15),
            (Self::Current, _) => (0.001, 1.03),
            (Self::VoltageTrip, 1) => (0.5, 6.6),
            (Self::VoltageTrip, _) => (0.5, 27.5),
        }
    }
}

struct E36312a {
    identity: Identity,
    selected: u8,
    /// Whether each channel's trip delay counts from entering constant current.
    delay_from_cc: [bool; 3],
}

impl E36312a {
    fn channel(&self, call: &mut Call) -> Result<u8> {
        match call.listed_channel()?.or(call.suffix).unwrap_or(self.selected) {
            channel @ 1..=3 => Ok(channel),
            _ => Err(ErrorCode::DataOutOfRange),
        }
    }
}

impl Instrument for E36312a {
    type Header = Header;

    const HEADERS: &[(&str, Header)] = HEADERS;
    const LATENCY: Nanos = 10 * MILLISECOND;

    fn identity(&self) -> String {
        format!("Keysight Technologies,E36312A,{},2.1.0-1.0.4-1.12", self.identity.serial)
    }

    fn reset(&mut self, world: &mut World) {
        (self.selected, self.delay_from_cc) = (1, [false; 3]);
        for channel in 1..=3 {
            world.change_output(&port(&self.identity, channel), |output| {
                (output.on, output.volts) = (false, 0.0);
                output.current_limit = if channel == 1 { 5.0 } else { 1.0 };
                let level = Level::VoltageTrip.range(channel).1;
                output.over_voltage = Protection { level, enabled: true, tripped: false };
                output.over_current = Protection::default();
                output.trips_when_limiting = Some(TRIP_DELAY);
            });
        }
    }

    fn set(&mut self, header: Header, call: &mut Call) -> Result<()> {
        let channel = self.channel(call)?;
        let port = port(&self.identity, channel);
        let mut output = call.world.output(&port);
        match header {
            Header::Level(level) => {
                let (least, most) = level.range(channel);
                *level.of(&mut output) = to_step(call.last()?.within(least, most)?, 1e-3);
            }
            Header::CurrentTrip => output.over_current.enabled = call.last()?.boolean()?,
            Header::Delay => {
                output.trips_when_limiting = Some(nanos(call.last()?.within(0.0, 3600.0)?));
            }
            Header::DelayStart => {
                let from_cc = call.last()?.choice(&[("CCTRans", true), ("SCHange", false)])?;
                self.delay_from_cc[usize::from(channel - 1)] = from_cc;
            }
            // The output goes back to how it was before the trip, which is on.
            Header::Clear => {
                call.finish()?;
                output.on |= output.is_tripped();
                (output.over_voltage.tripped, output.over_current.tripped) = (false, false);
            }
            Header::Output => output.on = call.last()?.boolean()?,
            Header::Select => self.selected = call.last()?.within(1.0, 3.0)? as u8,
            _ => return Err(ErrorCode::UndefinedHeader),
        }
        call.world.change_output(&port, |old| *old = output);
        Ok(())
    }

    fn query(&mut self, header: Header, call: &mut Call) -> Result<Vec<u8>> {
        let channel = self.channel(call)?;
        let port = port(&self.identity, channel);
        let mut output = call.world.output(&port);
        let reply = match header {
            Header::Level(level) => {
                let (least, most) = level.range(channel);
                let end = call.optional_choice(&[("MINimum", least), ("MAXimum", most)]);
                nr3(end.unwrap_or(*level.of(&mut output)))
            }
            Header::CurrentTrip => digit(output.over_current.enabled),
            Header::Delay => {
                nr3(to_duration(output.trips_when_limiting.unwrap_or(0)).as_secs_f64())
            }
            Header::DelayStart if self.delay_from_cc[usize::from(channel - 1)] => "CCTR".into(),
            Header::DelayStart => "SCH".into(),
            Header::VoltageTripped => digit(output.over_voltage.tripped),
            Header::CurrentTripped => digit(output.over_current.tripped),
            Header::Output => digit(output.on),
            Header::Regulation => format!("+{}", regulation(&output)),
            Header::MeasureVoltage | Header::MeasureCurrent => {
                call.extra_latency = MEASURING_TIME;
                let (volts, amps) = metered(&port, call.world.fresh_reading(&port));
                nr3(if matches!(header, Header::MeasureVoltage) { volts } else { amps })
            }
            Header::Select => self.selected.to_string(),
            Header::Clear => return Err(ErrorCode::UndefinedHeader),
        };
        Ok(reply.into_bytes())
    }
}
