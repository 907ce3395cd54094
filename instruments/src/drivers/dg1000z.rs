//! Rigol DG1000Z function generators, as a source of backlight PWM.

use super::{Device, Driver, Kind, Medium};
use crate::capability::{Generator, Identity, Pulses, Pwm};
use crate::link::{Fault, Outcome, quoted};
use crate::raw::RawScpi;
use crate::scpi::{Session, value};
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = Driver {
    name: "rigol-dg1000z",
    kind: Kind::Generator,
    channels: 1..=2,
    outputs: &[],
    medium: Medium::Stream,
    connect,
};

/// Volts, into a high impedance.
const HIGHEST_LEVEL: f64 = 10.0;
/// The share by which a setting may differ when it is read back.
const ROUNDING: f64 = 1e-3;

struct Dg1000z {
    session: Session,
}

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let is_model = |model: &str| matches!(model, "DG1022Z" | "DG1032Z" | "DG1062Z");
    let (identity, session) = Session::connect(connection, clock, "Rigol", "DG1000Z", is_model)?;
    Ok((identity, Device::Generator(Box::new(Dg1000z { session }))))
}

impl Generator for Dg1000z {
    fn raw(&mut self) -> &mut dyn RawScpi {
        &mut self.session
    }

    fn switch_on(&mut self, clock: &Clock, channel: u8, pwm: &Pwm) -> Result<()> {
        self.session.call(|session| {
            let output = output(channel)?;
            if !(pwm.high > 0.0 && pwm.high <= HIGHEST_LEVEL) {
                let problem = format!("it cannot make {} V; use up to {HIGHEST_LEVEL} V", pwm.high);
                return Err(Fault::Final(problem));
            }
            // Between two settings the output can be anything, such as the default -2.5 V.
            session.set_switch(clock, &output, false)?;
            session.apply(clock, |session| program(session, clock, channel, pwm))?;
            session.set_switch(clock, &output, true)
        })
    }

    fn switch_off(&mut self, clock: &Clock, channel: u8) -> Result<()> {
        self.session.call(|session| {
            let output = output(channel)?;
            session.send_if_out_of_step(&format!("{output} OFF"))?;
            session.set_switch(&clock.unstoppable(), &output, false)
        })
    }

    fn is_on(&mut self, clock: &Clock, channel: u8) -> Result<bool> {
        self.session.call(|session| {
            let query = format!("{}?", output(channel)?);
            session
                .agreed("the output's state", |session| session.ask(clock, &query, value::boolean))
        })
    }
}

fn output(channel: u8) -> Outcome<String> {
    match channel {
        1 | 2 => Ok(format!(":OUTP{channel}")),
        _ => Err(Fault::Final(format!("it has no channel {channel}; use 1 or 2"))),
    }
}

fn program(session: &mut Session, clock: &Clock, channel: u8, pwm: &Pwm) -> Outcome<()> {
    // Set for 50 ohm, it would put twice the level on the panel's pin.
    let load = format!(":OUTP{channel}:IMP");
    confirm(session, clock, &format!("{load} INF"), &load, |reply| {
        reply.parse::<f64>().is_ok_and(|ohms| ohms > 1e30)
    })?;

    let (apply, high) = (format!(":SOUR{channel}:APPL"), value::decimal(pwm.high));
    let Some(Pulses { frequency, duty }) = pwm.pulses else {
        // A square wave cannot have a duty of 100 %.
        let command = format!("{apply}:DC DEF,DEF,{high}");
        let wanted = [None, None, Some(pwm.high)];
        return confirm(session, clock, &command, &apply, |reply| is_applied(reply, "DC", wanted));
    };
    let [hertz, middle] = [frequency, pwm.high / 2.0].map(value::decimal);
    let command = format!("{apply}:SQU {hertz},{high},{middle},0");
    let wanted = [frequency, pwm.high, pwm.high / 2.0].map(Some);
    confirm(session, clock, &command, &apply, |reply| is_applied(reply, "SQU", wanted))?;
    // Only now, since applying a shape resets the duty.
    session.set_number(clock, &format!(":SOUR{channel}:FUNC:SQU:DCYC"), duty, duty * ROUNDING)?;
    let polarity = format!(":OUTP{channel}:POL");
    confirm(session, clock, &format!("{polarity} NORM"), &polarity, |reply| {
        reply.starts_with("NORM")
    })
}

/// Sends `command` and reads `header` back, because a value out of range is clamped in silence.
fn confirm(
    session: &mut Session,
    clock: &Clock,
    command: &str,
    header: &str,
    is_set: impl Fn(&str) -> bool,
) -> Outcome<()> {
    session.send(clock, command)?;
    let reply = session.ask(clock, &format!("{header}?"), |reply| Some(reply.to_owned()))?;
    if is_set(&reply) {
        return Ok(());
    }
    let reply = quoted(&reply);
    Err(Fault::Glitch(format!("`{command}` did not take effect: it reads back as {reply}")))
}

/// Whether `reply` gives `shape`, then each of frequency, amplitude and offset that is wanted.
fn is_applied(reply: &str, shape: &str, wanted: [Option<f64>; 3]) -> bool {
    let mut fields = reply.trim_matches('"').split(',');
    fields.next() == Some(shape)
        && wanted.into_iter().all(|wanted| {
            let read = fields.next().and_then(value::number);
            wanted.is_none_or(|wanted| {
                read.is_some_and(|read| (read - wanted).abs() <= wanted * ROUNDING)
            })
        })
}
