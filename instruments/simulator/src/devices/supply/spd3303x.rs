//! Siglent SPD3303X supply, which has no trips and must not be rushed.

use super::{metered, port, to_step};
use crate::devices::scpi::{Call, ErrorCode, Instrument, Parser, Result};
use crate::devices::{Device, Framing, Identity, Response};
use crate::physics::World;
use crate::time::{LONG_AGO, MILLISECOND, Nanos};

const CHANNELS: &[(&str, u8)] = &[("CH1", 1), ("CH2", 2)];
/// What it needs after a command before it takes the next.
const BUSY_TIME: Nanos = 50 * MILLISECOND;
/// The bit of the status word that says what the display shows.
const DISPLAY: u32 = 0x200;

pub fn build(identity: Identity, world: &mut World) -> Box<dyn Device> {
    let parser = Parser::boxed(Spd3303x { identity, selected: 1, mode: 0b01 }, world);
    Box::new(Firmware { parser, ready_at: LONG_AGO })
}

/// What it lacks of SCPI, and its pace.
struct Firmware {
    parser: Box<dyn Device>,
    ready_at: Nanos,
}

impl Device for Firmware {
    fn framing(&self) -> Framing {
        Framing::LINE_FEED
    }

    fn respond(&mut self, message: &[u8], world: &mut World) -> Response {
        if world.now() < self.ready_at {
            return Response::default();
        }
        let is_query = message.contains(&b'?');
        // A client's pause may reach the clock before its command gets here, so busy time is
        // counted from the last query.
        self.ready_at = if is_query { world.now() } else { self.ready_at + BUSY_TIME };

        let is_common = message.starts_with(b"*") && !message.eq_ignore_ascii_case(b"*IDN?");
        let is_unknown = is_common || message.iter().any(|byte| b";\r".contains(byte));
        let mut response =
            self.parser.respond(if is_unknown { b"UNKNOWN" } else { message }, world);
        if response.bytes == b"0,\"No error\"\n" {
            response.bytes = b"0 No Error\n".into();
        } else if is_query && response.bytes.is_empty() {
            response.bytes = b"\n".into();
        }
        response
    }
}

#[derive(Clone, Copy)]
enum Header {
    Voltage,
    Current,
    Output,
    Track,
    Select,
    Status,
    MeasureVoltage,
    MeasureCurrent,
    MeasurePower,
}

struct Spd3303x {
    identity: Identity,
    selected: u8,
    /// As in the status word: 1 independent, 2 parallel, 3 series.
    mode: u32,
}

impl Spd3303x {
    fn channel(&self, call: &mut Call) -> Result<u8> {
        match call.suffix.or_else(|| call.optional_choice(CHANNELS)).unwrap_or(self.selected) {
            channel @ 1..=2 => Ok(channel),
            _ => Err(ErrorCode::HeaderSuffixOutOfRange),
        }
    }

    fn status(&self, world: &World) -> u32 {
        let bits = |channel: u8| {
            let output = world.output(&port(&self.identity, channel));
            (u32::from(output.is_limiting()) | u32::from(output.on) << 4) << (channel - 1)
        };
        DISPLAY | self.mode << 2 | bits(1) | bits(2)
    }
}

impl Instrument for Spd3303x {
    type Header = Header;

    const HEADERS: &[(&str, Header)] = &[
        ("[:CH#]:VOLTage", Header::Voltage),
        ("[:CH#]:CURRent", Header::Current),
        (":OUTPut", Header::Output),
        (":OUTPut:TRACK", Header::Track),
        (":INSTrument", Header::Select),
        (":SYSTem:STATus", Header::Status),
        (":MEASure:VOLTage", Header::MeasureVoltage),
        (":MEASure:CURRent", Header::MeasureCurrent),
        (":MEASure:POWEr", Header::MeasurePower),
    ];
    /// It is the client that has to wait.
    const LATENCY: Nanos = 0;

    fn identity(&self) -> String {
        format!("Siglent Technologies,SPD3303X,{},1.01.01.02.05,V3.0", self.identity.serial)
    }

    fn reset(&mut self, world: &mut World) {
        for &(_, channel) in CHANNELS {
            world.change_output(&port(&self.identity, channel), |output| {
                (output.current_limit, output.has_no_trips) = (3.2, true);
            });
        }
    }

    fn set(&mut self, header: Header, call: &mut Call) -> Result<()> {
        let channel = self.channel(call)?;
        let port = port(&self.identity, channel);
        let mut output = call.world.output(&port);
        match header {
            Header::Voltage => output.volts = to_step(call.last()?.within(0.0, 32.0)?, 1e-3),
            Header::Current => output.current_limit = to_step(call.last()?.within(0.0, 3.2)?, 1e-3),
            Header::Output => output.on = call.last()?.choice(&[("ON", true), ("OFF", false)])?,
            Header::Track => self.mode = call.last()?.choice(&[("0", 1), ("1", 3), ("2", 2)])?,
            Header::Select => self.selected = call.finish().and(Ok(channel))?,
            _ => return Err(ErrorCode::UndefinedHeader),
        }
        call.world.change_output(&port, |old| *old = output);
        Ok(())
    }

    fn query(&mut self, header: Header, call: &mut Call) -> Result<Vec<u8>> {
        let port = port(&self.identity, self.channel(call)?);
        let output = call.world.output(&port);
        let (volts, amps) = metered(&port, output.reading);
        let number = match header {
            Header::Voltage => output.volts,
            Header::Current => output.current_limit,
            Header::MeasureVoltage => volts,
            Header::MeasureCurrent => amps,
            Header::MeasurePower => volts * amps,
            Header::Status => return Ok(format!("{:#06x}", self.status(call.world)).into()),
            Header::Select => return Ok(format!("CH{}", self.selected).into()),
            Header::Output | Header::Track => return Err(ErrorCode::UndefinedHeader),
        };
        Ok(format!("{number:.3}").into())
    }
}
