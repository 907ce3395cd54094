//! Rohde & Schwarz HMP4040 supply.

use std::collections::BTreeSet;

use super::{digit, metered, port, regulation, to_step};
use crate::devices::scpi::{Call, ErrorCode, Instrument, Parser, Result};
use crate::devices::{Device, Identity};
use crate::physics::{Protection, World};
use crate::time::{MILLISECOND, Nanos};

const CHANNELS: [(&str, u8); 4] = [("OUTPut1", 1), ("OUTPut2", 2), ("OUTPut3", 3), ("OUTPut4", 4)];
const REPLY_TIME: Nanos = 20 * MILLISECOND;

pub fn build(identity: Identity, world: &mut World) -> Box<dyn Device> {
    let supply = Hmp4040 { identity, selected: 1, waiting: BTreeSet::new(), left_waiting: Some(4) };
    Parser::boxed(supply, world)
}

#[derive(Clone, Copy)]
enum Header {
    Select,
    SelectByName,
    Voltage,
    Current,
    VoltageTrip,
    VoltageTripped,
    Clear,
    Fuse,
    FuseDelay,
    FuseTripped,
    Output,
    Preselect,
    Master,
    Regulation,
    MeasureVoltage,
    MeasureCurrent,
    RemoteOrLocal,
}

#[rustfmt::skip]
const HEADERS: &[(&str, Header)] = &[
    (":INSTrument:NSELect", Header::Select),
    (":INSTrument[:SELect]", Header::SelectByName),
    ("[:SOURce]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", Header::Voltage),
    ("[:SOURce]:CURRent[:LEVel][:IMMediate][:AMPLitude]", Header::Current),
    (":VOLTage:PROTection[:LEVel]", Header::VoltageTrip),
    (":VOLTage:PROTection:TRIPped", Header::VoltageTripped),
    (":VOLTage:PROTection:CLEar", Header::Clear),
    (":FUSE[:STATe]", Header::Fuse),
    (":FUSE:DELay", Header::FuseDelay),
    (":FUSE:TRIPped", Header::FuseTripped),
    (":OUTPut[:STATe]", Header::Output),
    (":OUTPut:SELect", Header::Preselect),
    (":OUTPut:GENeral", Header::Master),
    (":STATus:QUEStionable:INSTrument:ISUMmary#:CONDition", Header::Regulation),
    (":MEASure[:SCALar][:VOLTage][:DC]", Header::MeasureVoltage),
    (":MEASure[:SCALar]:CURRent[:DC]", Header::MeasureCurrent),
    (":SYSTem:REMote", Header::RemoteOrLocal),
    (":SYSTem:LOCal", Header::RemoteOrLocal),
    (":SYSTem:MIX", Header::RemoteOrLocal),
];

struct Hmp4040 {
    identity: Identity,
    selected: u8,
    /// The channels that come on when the master switch closes.
    waiting: BTreeSet<u8>,
    /// A channel that its last user left so.
    left_waiting: Option<u8>,
}

impl Hmp4040 {
    fn live(&self, world: &World) -> Vec<u8> {
        (1..=4).filter(|&channel| world.output(&port(&self.identity, channel)).on).collect()
    }

    fn close_master(&mut self, world: &mut World) {
        for channel in std::mem::take(&mut self.waiting) {
            world.change_output(&port(&self.identity, channel), |output| {
                (output.on, output.over_current.tripped) = (true, false);
            });
        }
    }

    fn open_master(&mut self, world: &mut World) {
        for channel in self.live(world) {
            self.waiting.insert(channel);
            world.change_output(&port(&self.identity, channel), |output| output.on = false);
        }
    }
}

impl Instrument for Hmp4040 {
    type Header = Header;

    const HEADERS: &[(&str, Header)] = HEADERS;
    /// A client's pause after a command races with it, so only replies move the clock.
    const LATENCY: Nanos = 0;

    fn identity(&self) -> String {
        format!("HAMEG,HMP4040,{},HW50020001/SW2.41", self.identity.serial)
    }

    fn rename(error: ErrorCode) -> ErrorCode {
        match error {
            ErrorCode::UndefinedHeader => ErrorCode::CommandError,
            other => other,
        }
    }

    fn reset(&mut self, world: &mut World) {
        self.selected = 1;
        self.waiting = self.left_waiting.take().into_iter().collect();
        for channel in 1..=4 {
            world.change_output(&port(&self.identity, channel), |output| {
                (output.on, output.volts, output.current_limit) = (false, 1.0, 1.0);
                output.over_voltage = Protection { level: 32.5, enabled: true, tripped: false };
                output.over_current = Protection::default();
                output.trips_when_limiting = Some(0);
            });
        }
    }

    fn set(&mut self, header: Header, call: &mut Call) -> Result<()> {
        let port = port(&self.identity, self.selected);
        let mut output = call.world.output(&port);
        match header {
            Header::Select => self.selected = call.last()?.within(1.0, 4.0)? as u8,
            Header::SelectByName => self.selected = call.last()?.choice(&CHANNELS)?,
            Header::Voltage => output.volts = to_step(call.last()?.within(0.0, 32.05)?, 1e-3),
            Header::Current => {
                output.current_limit = to_step(call.last()?.within(0.001, 10.01)?, 0.2e-3);
            }
            Header::VoltageTrip => {
                output.over_voltage.level = to_step(call.last()?.within(0.1, 32.5)?, 0.01);
            }
            Header::Clear => output.over_voltage.tripped = call.finish().map(|()| false)?,
            Header::Fuse => output.over_current.enabled = call.last()?.boolean()?,
            Header::FuseDelay => {
                let milliseconds = to_step(call.last()?.within(0.0, 250.0)?, 10.0);
                output.trips_when_limiting = Some(milliseconds as Nanos * MILLISECOND);
            }
            Header::Output | Header::Preselect => {
                if call.last()?.boolean()? {
                    self.waiting.insert(self.selected);
                    if matches!(header, Header::Output) || !self.live(call.world).is_empty() {
                        self.close_master(call.world);
                    }
                    return Ok(());
                }
                self.waiting.remove(&self.selected);
                output.on = false;
            }
            Header::Master => {
                match call.last()?.boolean()? {
                    true => self.close_master(call.world),
                    false => self.open_master(call.world),
                }
                return Ok(());
            }
            Header::RemoteOrLocal => call.finish()?,
            _ => return Err(ErrorCode::UndefinedHeader),
        }
        call.world.change_output(&port, |old| *old = output);
        Ok(())
    }

    fn query(&mut self, header: Header, call: &mut Call) -> Result<Vec<u8>> {
        call.extra_latency = REPLY_TIME;
        let port = match call.suffix.unwrap_or(self.selected) {
            channel @ 1..=4 => port(&self.identity, channel),
            _ => return Err(ErrorCode::HeaderSuffixOutOfRange),
        };
        let output = call.world.output(&port);
        let (volts, amps) = metered(&port, output.reading);
        let reply = match header {
            Header::Select => self.selected.to_string(),
            Header::SelectByName => format!("OUTP{}", self.selected),
            Header::Voltage => format!("{:.3}", output.volts),
            Header::Current => format!("{:.4}", output.current_limit),
            Header::VoltageTrip => format!("{:.3}", output.over_voltage.level),
            Header::VoltageTripped => digit(output.over_voltage.tripped),
            Header::Fuse => digit(output.over_current.enabled),
            Header::FuseDelay => {
                format!("{:03}", output.trips_when_limiting.unwrap_or(0) / MILLISECOND)
            }
            Header::FuseTripped => digit(output.over_current.tripped),
            Header::Output => digit(output.on),
            Header::Preselect => digit(output.on || self.waiting.contains(&self.selected)),
            Header::Master => digit(!self.live(call.world).is_empty()),
            Header::Regulation => regulation(&output).to_string(),
            Header::MeasureVoltage => format!("{volts:.3}"),
            Header::MeasureCurrent => format!("{:.4}", to_step(amps, 0.2e-3)),
            Header::Clear | Header::RemoteOrLocal => return Err(ErrorCode::UndefinedHeader),
        };
        Ok(reply.into_bytes())
    }
}
