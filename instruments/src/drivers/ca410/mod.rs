//! Konica Minolta CA-410 probes, plugged straight into the station.

mod reply;

use std::time::Duration;

use reply::Reply;
use serialport::{DataBits, FlowControl, Parity, StopBits};

use super::{Device, Driver, Kind, Medium, NO_CHANNELS};
use crate::capability::{Colorimeter, Identity, Light, Optics};
use crate::link::{Deadline, Fault, Framing, Link, Marker, Outcome, quoted};
use crate::scpi::value;
use crate::transport::SerialSettings;
use crate::{Clock, Connection, Result, Stop};

pub const DRIVER: Driver = Driver {
    name: "konica-minolta-ca410",
    kind: Kind::Colorimeter,
    channels: NO_CHANNELS,
    outputs: &[],
    medium: Medium::Stream,
    connect,
};

const SERIAL: SerialSettings = SerialSettings {
    baud: 38400,
    data_bits: DataBits::Seven,
    parity: Parity::Even,
    stop_bits: StopBits::Two,
    flow_control: FlowControl::Hardware,
};
const FRAMING: Framing = Framing { command_end: "\r", reply_end: b'\r' };
const IDENTIFY: &str = "IDO,0,1";
const REMOTE: &str = "COM,1";
const UNKNOWN_COMMAND: &str = "ER10";
const PRODUCT: &str = "CA-410";

const MEASURE_TIMEOUT: Duration = Duration::from_secs(5);
const ZERO_TIMEOUT: Duration = Duration::from_secs(30);
const FAREWELL_TIMEOUT: Duration = Duration::from_millis(200);

/// Model, spot diameter and least guaranteed luminance.
const PROBES: [(&str, f64, f64); 6] = [
    ("CA-P410", 10.0, 0.002),
    ("CA-P410H", 10.0, 0.1),
    ("CA-VP410A", 10.0, 0.0003),
    ("CA-P427", 27.0, 0.001),
    ("CA-P427H", 27.0, 0.01),
    ("CA-VP427A", 27.0, 0.0003),
];

struct Ca410 {
    link: Link<Marker>,
    optics: Optics,
    /// Until then its unit is whatever its last user left.
    is_set_up: bool,
}

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let marker = Marker::new(IDENTIFY, PRODUCT);
    let mut link = Link::open(connection, SERIAL, FRAMING, marker)?;
    let (identity, optics) = link.call(|link| {
        let identity = link.agreed("its identity", |link| identify(link, clock))?;
        link.protocol = Marker::new(IDENTIFY, &format!(",{},", identity.serial));
        let optics = optics(&identity.model)?;
        order(link, clock, REMOTE, link.timeout())?;
        Ok((identity, optics))
    })?;
    let meter = Ca410 { link, optics, is_set_up: false };
    Ok((identity, Device::Colorimeter(Box::new(meter))))
}

fn identify(link: &mut Link<Marker>, clock: &Clock) -> Outcome<Identity> {
    let text = link.exchange(clock, IDENTIFY)?;
    // A CA-410 that wants remote mode first says so with an error of its own.
    if text == UNKNOWN_COMMAND {
        order(link, clock, REMOTE, link.timeout())?;
    }
    let reply = Reply::parse(IDENTIFY, text)?;
    let [PRODUCT, _variation, model, firmware, serial, _custom, ..] = reply.fields()[..] else {
        return Err(reply.unexpected());
    };
    Ok(Identity {
        vendor: "Konica Minolta".into(),
        model: model.into(),
        serial: serial.into(),
        firmware: firmware.into(),
    })
}

fn optics(model: &str) -> Outcome<Optics> {
    match PROBES.iter().find(|(name, ..)| *name == model) {
        Some(&(_, spot_diameter, floor)) => Ok(Optics { spot_diameter, floor }),
        None => Err(Fault::Final(format!(
            "the spot and range of probe {} are not known; use one of {}",
            quoted(model),
            PROBES.map(|(name, ..)| name).join(", ")
        ))),
    }
}

impl Colorimeter for Ca410 {
    fn optics(&self) -> Optics {
        self.optics
    }

    fn zero(&mut self, clock: &Clock, refresh_rate: f64) -> Result<()> {
        self.is_set_up = false;
        self.link.call(|link| {
            set_up(link, clock, refresh_rate)?;
            take_zero(link, clock)
        })?;
        self.is_set_up = true;
        Ok(())
    }

    fn measure(&mut self, clock: &Clock) -> Result<Light> {
        self.link.call(|link| {
            if !self.is_set_up {
                return Err(Fault::Final("it has not been zeroed".into()));
            }
            // This also keeps a repeat of the last reading from passing for the next.
            confirm_unit(link, clock)?;
            match read_light(link, clock, self.optics.floor)? {
                // One digit of the status can say this, with nothing to check it against.
                Light::BelowFloor => read_light(link, clock, self.optics.floor),
                light => Ok(light),
            }
        })
    }
}

impl Drop for Ca410 {
    fn drop(&mut self) {
        let is_listening = matches!(self.link.is_in_step(), Ok(true));
        // The reply is read so that the port's next user does not get it.
        if self.link.wire.send("COM,0").is_ok() && is_listening {
            let clock = Clock::real(Stop::default());
            let _ = self.link.wire.reply(Deadline::after(FAREWELL_TIMEOUT, &clock));
        }
    }
}

fn set_up(link: &mut Link<Marker>, clock: &Clock, refresh_rate: f64) -> Outcome<()> {
    if !(0.5..=240.0).contains(&refresh_rate) {
        return Err(Fault::Final(format!(
            "it cannot synchronise to {refresh_rate} Hz; its range is 0.5 to 240 Hz"
        )));
    }
    let sync = format!("SCS,4,{refresh_rate:.2}");
    // Automatic speed, colour only, x y Lv, the factory's calibration, cd/m2.
    for setting in [&sync, "FSC,3", "MMS,1", "MDS,0", "MCH,0", "LUS,1"] {
        order(link, clock, setting, link.timeout())?;
    }
    confirm(link, clock, "STR,1", "sync mode", 4.0)?;
    confirm(link, clock, "STR,28", "sync frequency", refresh_rate)?;
    confirm(link, clock, "STR,7", "speed", 3.0)?;
    confirm(link, clock, "STR,3", "calibration channel", 0.0)?;
    confirm_unit(link, clock)
}

fn confirm_unit(link: &mut Link<Marker>, clock: &Clock) -> Outcome<()> {
    confirm(link, clock, "STR,6", "luminance unit", 1.0)
}

fn take_zero(link: &mut Link<Marker>, clock: &Clock) -> Outcome<()> {
    order(link, clock, "ZRC", ZERO_TIMEOUT)?;
    confirm(link, clock, "STR,23", "zero state", 2.0)
}

fn read_light(link: &mut Link<Marker>, clock: &Clock, floor: f64) -> Outcome<Light> {
    let read = |link: &mut Link<Marker>| ask(link, clock, "MES,2", MEASURE_TIMEOUT)?.light(floor);
    if let Some(light) = link.retry(read)? {
        return Ok(light);
    }
    take_zero(link, clock)?;
    link.retry(read)?.ok_or_else(|| {
        Fault::Final("its temperature is moving too fast to hold a zero; let it settle".into())
    })
}

/// Sends a command that is harmless to repeat and whose reply is a bare status.
fn order(link: &mut Link<Marker>, clock: &Clock, command: &str, timeout: Duration) -> Outcome<()> {
    link.retry(|link| {
        let reply = ask(link, clock, command, timeout)?;
        match reply.fields()[..] {
            [] => Ok(()),
            _ => Err(reply.unexpected()),
        }
    })
}

fn confirm(
    link: &mut Link<Marker>,
    clock: &Clock,
    query: &str,
    what: &str,
    wanted: f64,
) -> Outcome<()> {
    link.retry(|link| {
        let reply = ask(link, clock, query, link.timeout())?;
        match reply.fields().first().and_then(|field| value::number(field)) {
            Some(read) if (read - wanted).abs() < 0.0075 => Ok(()),
            Some(read) => Err(Fault::Glitch(format!(
                "its {what} (`{query}`) reads back as {read}, not {wanted}"
            ))),
            None => Err(reply.unexpected()),
        }
    })
}

fn ask(link: &mut Link<Marker>, clock: &Clock, command: &str, timeout: Duration) -> Outcome<Reply> {
    let text = link.exchange_within(clock, command, timeout.max(link.timeout()))?;
    Reply::parse(command, text)
}
