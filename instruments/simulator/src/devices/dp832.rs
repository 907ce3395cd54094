//! Rigol DP832 supply, with the high-resolution option.

use super::scpi::{Argument, Call, ErrorCode, Instrument, Parser, Result};
use super::{Device, Identity, Link};
use crate::Port;
use crate::noise::Noise;
use crate::physics::{Output, Protection, World};
use crate::time::{MILLISECOND, Nanos};

const CHANNELS: &[(&str, u8)] = &[("CH1", 1), ("CH2", 2), ("CH3", 3)];
const VOLTAGE_OFFSET: f64 = 1.2e-3;
const CURRENT_OFFSET: f64 = 0.4e-3;
const READING_NOISE: f64 = 0.1e-3;

pub fn build(identity: Identity, world: &mut World) -> Box<dyn Device> {
    let supply =
        Dp832 { noise: Noise::named(&identity.name), identity, panel: FrontPanel::FACTORY };
    Parser::boxed(supply, world)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Voltage,
    Current,
}

/// A number that can be set on each channel.
#[derive(Clone, Copy)]
enum Level {
    Setpoint(Kind),
    Trip(Kind),
}

#[derive(Clone, Copy)]
enum Header {
    Level(Level),
    Protect(Kind),
    Tripped(Kind),
    Clear(Kind),
    ClearAndSwitchOn(Kind),
    Apply,
    Output,
    Regulation,
    Measure(Kind),
    MeasurePower,
    MeasureAll,
    SelectNumber,
    SelectName,
    Track,
    SwitchTogether,
    PowerOn,
    Beeper,
    OverTemperature,
    RemoteOrLocal,
    Options,
}

use Kind::{Current, Voltage};
use Level::{Setpoint, Trip};

#[rustfmt::skip]
const HEADERS: &[(&str, Header)] = &[
    ("[:SOURce#]:VOLTage[:LEVel][:IMMediate][:AMPLitude]", Header::Level(Setpoint(Voltage))),
    ("[:SOURce#]:CURRent[:LEVel][:IMMediate][:AMPLitude]", Header::Level(Setpoint(Current))),
    ("[:SOURce#]:VOLTage:PROTection[:LEVel]", Header::Level(Trip(Voltage))),
    ("[:SOURce#]:CURRent:PROTection[:LEVel]", Header::Level(Trip(Current))),
    ("[:SOURce#]:VOLTage:PROTection:STATe", Header::Protect(Voltage)),
    ("[:SOURce#]:CURRent:PROTection:STATe", Header::Protect(Current)),
    ("[:SOURce#]:VOLTage:PROTection:TRIPped", Header::Tripped(Voltage)),
    ("[:SOURce#]:CURRent:PROTection:TRIPped", Header::Tripped(Current)),
    ("[:SOURce#]:VOLTage:PROTection:CLEar", Header::ClearAndSwitchOn(Voltage)),
    ("[:SOURce#]:CURRent:PROTection:CLEar", Header::ClearAndSwitchOn(Current)),
    (":OUTPut[:STATe]", Header::Output),
    (":OUTPut:MODE", Header::Regulation),
    (":OUTPut:CVCC", Header::Regulation),
    (":OUTPut:OVP:VALue", Header::Level(Trip(Voltage))),
    (":OUTPut:OCP:VALue", Header::Level(Trip(Current))),
    (":OUTPut:OVP[:STATe]", Header::Protect(Voltage)),
    (":OUTPut:OCP[:STATe]", Header::Protect(Current)),
    (":OUTPut:OVP:QUES", Header::Tripped(Voltage)),
    (":OUTPut:OCP:QUES", Header::Tripped(Current)),
    (":OUTPut:OVP:ALAR", Header::Tripped(Voltage)),
    (":OUTPut:OCP:ALAR", Header::Tripped(Current)),
    (":OUTPut:OVP:CLEAR", Header::Clear(Voltage)),
    (":OUTPut:OCP:CLEAR", Header::Clear(Current)),
    (":OUTPut:TRACk", Header::Track),
    (":APPLy", Header::Apply),
    (":MEASure[:VOLTage][:DC]", Header::Measure(Voltage)),
    (":MEASure:CURRent[:DC]", Header::Measure(Current)),
    (":MEASure:POWEr[:DC]", Header::MeasurePower),
    (":MEASure:ALL[:DC]", Header::MeasureAll),
    (":INSTrument:NSELect", Header::SelectNumber),
    (":INSTrument[:SELect]", Header::SelectName),
    (":SYSTem:ONOFFSync", Header::SwitchTogether),
    (":SYSTem:POWEron", Header::PowerOn),
    (":SYSTem:BEEPer[:STATe]", Header::Beeper),
    (":SYSTem:OTP", Header::OverTemperature),
    (":SYSTem:REMote", Header::RemoteOrLocal),
    (":SYSTem:LOCal", Header::RemoteOrLocal),
    ("*OPT", Header::Options),
];

impl Level {
    fn of(self, output: &mut Output) -> &mut f64 {
        match self {
            Setpoint(Voltage) => &mut output.volts,
            Setpoint(Current) => &mut output.current_limit,
            Trip(kind) => &mut protection(output, kind).level,
        }
    }

    fn range(self, channel: u8) -> (f64, f64) {
        match (self, channel) {
            (Setpoint(Voltage), 3) => (0.0, 5.3),
            (Setpoint(Voltage), _) => (0.0, 32.0),
            (Setpoint(Current), _) => (0.0, 3.2),
            (Trip(Voltage), 3) => (0.01, 5.5),
            (Trip(Voltage), _) => (0.01, 33.0),
            (Trip(Current), _) => (0.001, 3.3),
        }
    }

    /// Reads a number, `MIN` or `MAX`, to the supply's step of 1 mV or 1 mA.
    fn parse(self, argument: Argument, channel: u8) -> Result<f64> {
        let (least, most) = self.range(channel);
        let value = argument.choice(&[("MINimum", least), ("MAXimum", most)]);
        let value = value.or_else(|_| argument.within(least, most))?;
        Ok((value * 1e3).round().abs() / 1e3)
    }
}

fn protection(output: &mut Output, kind: Kind) -> &mut Protection {
    match kind {
        Voltage => &mut output.over_voltage,
        Current => &mut output.over_current,
    }
}

/// The settings that belong to no channel.
struct FrontPanel {
    selected: u8,
    tracking: bool,
    switch_together: bool,
    restore_at_power_on: bool,
    beeper: bool,
    over_temperature: bool,
}

impl FrontPanel {
    const FACTORY: Self = Self {
        selected: 1,
        tracking: false,
        switch_together: false,
        restore_at_power_on: false,
        beeper: true,
        over_temperature: true,
    };
}

struct Dp832 {
    identity: Identity,
    noise: Noise,
    panel: FrontPanel,
}

impl Dp832 {
    fn port(&self, index: u8) -> Port {
        let instrument = self.identity.name.clone();
        Port { instrument, index }
    }

    /// The channel in the header, else in the first argument, else the selected one.
    fn channel(&self, call: &mut Call) -> Result<u8> {
        match call.suffix {
            Some(channel @ 1..=3) => Ok(channel),
            Some(_) => Err(ErrorCode::HeaderSuffixOutOfRange),
            None => Ok((call.optional_choice(CHANNELS)).unwrap_or(self.panel.selected)),
        }
    }

    /// Changes `channel`, and also the other of channels 1 and 2 if they are `linked`.
    fn change(&self, world: &mut World, channel: u8, linked: bool, change: impl Fn(&mut Output)) {
        world.change_output(&self.port(channel), &change);
        if linked && channel != 3 {
            world.change_output(&self.port(3 - channel), &change);
        }
    }

    fn set_level(&self, world: &mut World, channel: u8, level: Level, value: f64) {
        let linked = self.panel.tracking && matches!(level, Setpoint(Voltage));
        self.change(world, channel, linked, |output| *level.of(output) = value);
    }

    fn apply(&mut self, call: &mut Call, channel: u8) -> Result<()> {
        let mut values = Vec::new();
        for level in [Setpoint(Voltage), Setpoint(Current)] {
            if let Some(argument) = call.optional() {
                values.push((level, level.parse(argument, channel)?));
            }
        }
        call.finish()?;
        self.panel.selected = channel;
        for (level, value) in values {
            self.set_level(call.world, channel, level, value);
        }
        Ok(())
    }

    /// Volts and amperes. They stay the same until the supply takes its next reading.
    fn measure(&self, output: &Output, channel: u8) -> (f64, f64) {
        let reading = output.reading;
        if reading.volts == 0.0 {
            return (0.0, 0.0);
        }
        let noise = self.noise.fork(channel.into()).fork(reading.at as u64);
        (
            reading.volts + VOLTAGE_OFFSET + READING_NOISE * noise.normal(0),
            reading.amps + CURRENT_OFFSET + READING_NOISE * noise.normal(1),
        )
    }
}

impl Instrument for Dp832 {
    type Header = Header;

    const HEADERS: &[(&str, Header)] = HEADERS;
    const LATENCY: Nanos = 20 * MILLISECOND;

    fn identity(&self) -> String {
        format!("RIGOL TECHNOLOGIES,DP832,{},00.01.14", self.identity.serial)
    }

    fn terminator(&self) -> &'static str {
        match self.identity.link {
            Link::Tcp => "\n",
            Link::Serial => "\r\n",
        }
    }

    /// Leaves the trip latches as they are.
    fn reset(&mut self, world: &mut World) {
        self.panel = FrontPanel::FACTORY;
        for &(_, channel) in CHANNELS {
            world.change_output(&self.port(channel), |output| {
                (output.on, output.volts, output.current_limit) = (false, 0.0, 3.0);
                for kind in [Voltage, Current] {
                    protection(output, kind).enabled = false;
                    protection(output, kind).level = Trip(kind).range(channel).1;
                }
            });
        }
    }

    fn set(&mut self, header: Header, call: &mut Call) -> Result<()> {
        let channel = self.channel(call)?;
        match header {
            Header::Level(level) => {
                let value = level.parse(call.last()?, channel)?;
                self.set_level(call.world, channel, level, value);
            }
            Header::Protect(kind) => {
                let enabled = call.last()?.boolean()?;
                let enable = |output: &mut Output| protection(output, kind).enabled = enabled;
                self.change(call.world, channel, false, enable);
            }
            Header::Clear(kind) | Header::ClearAndSwitchOn(kind) => {
                call.finish()?;
                self.change(call.world, channel, false, |output| {
                    protection(output, kind).tripped = false;
                    output.on |= matches!(header, Header::ClearAndSwitchOn(_));
                });
            }
            Header::Output => {
                let on = call.last()?.boolean()?;
                let linked = self.panel.tracking && self.panel.switch_together;
                self.change(call.world, channel, linked, |output| output.on = on);
            }
            Header::Apply => self.apply(call, channel)?,
            Header::SelectNumber => self.panel.selected = call.last()?.within(1.0, 3.0)? as u8,
            Header::SelectName => self.panel.selected = call.finish().and(Ok(channel))?,
            Header::Track => self.panel.tracking = call.last()?.boolean()?,
            Header::SwitchTogether => self.panel.switch_together = call.last()?.boolean()?,
            Header::PowerOn => {
                let choices = [("LAST", true), ("DEFAult", false)];
                self.panel.restore_at_power_on = call.last()?.choice(&choices)?;
            }
            Header::Beeper => self.panel.beeper = call.last()?.boolean()?,
            Header::OverTemperature => self.panel.over_temperature = call.last()?.boolean()?,
            Header::RemoteOrLocal => call.finish()?,
            _ => return Err(ErrorCode::UndefinedHeader),
        }
        Ok(())
    }

    fn query(&mut self, header: Header, call: &mut Call) -> Result<Vec<u8>> {
        let channel = self.channel(call)?;
        let mut output = call.world.output(&self.port(channel));
        let (volts, amps) = self.measure(&output, channel);
        let rating = if channel == 3 { "5V/3A" } else { "30V/3A" };
        let either = |choice, yes: &str, no: &str| if choice { yes } else { no }.to_owned();
        let switch = |on| either(on, "ON", "OFF");
        let reply = match header {
            Header::Level(level) => {
                let (least, most) = level.range(channel);
                let end = call.optional_choice(&[("MINimum", least), ("MAXimum", most)]);
                let decimals = if matches!(level, Trip(Current)) { 4 } else { 3 };
                format!("{:.decimals$}", end.unwrap_or(*level.of(&mut output)))
            }
            Header::Protect(kind) => switch(protection(&mut output, kind).enabled),
            Header::Tripped(kind) => either(protection(&mut output, kind).tripped, "YES", "NO"),
            Header::Apply => {
                format!("CH{channel}:{rating},{:.3},{:.3}", output.volts, output.current_limit)
            }
            Header::Output => switch(output.on),
            Header::Regulation if !output.on => "UR".into(),
            Header::Regulation => either(output.is_limiting(), "CC", "CV"),
            Header::Measure(Voltage) => format!("{volts:.4}"),
            Header::Measure(Current) => format!("{amps:.4}"),
            Header::MeasurePower => format!("{:.3}", volts * amps),
            Header::MeasureAll => format!("{volts:.4},{amps:.4},{:.3}", volts * amps),
            Header::SelectNumber => self.panel.selected.to_string(),
            Header::SelectName => format!("CH{channel}:{rating}"),
            Header::Track if channel == 3 => "NONE".into(),
            Header::Track => switch(self.panel.tracking),
            Header::SwitchTogether => switch(self.panel.switch_together),
            Header::PowerOn => either(self.panel.restore_at_power_on, "LAST", "DEFAULT"),
            Header::Beeper => switch(self.panel.beeper),
            Header::OverTemperature => switch(self.panel.over_temperature),
            Header::Options => "DP8-ACCURACY,0,0,DP8-LAN,DP8-RS232,0".into(),
            _ => return Err(ErrorCode::UndefinedHeader),
        };
        Ok(reply.into_bytes())
    }
}
