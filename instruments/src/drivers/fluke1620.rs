//! Fluke 1620A thermo-hygrometer, with a sensor on either of its two channels.

use super::{Device, Driver, Kind, Medium};
use crate::capability::{Air, Hygrometer, Identity};
use crate::link::{Fault, Framing, Link, Marker, Outcome, quoted, unexpected};
use crate::scpi::models::{self, IDENTIFY, Models};
use crate::transport::SerialSettings;
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = Driver {
    name: "fluke-1620a",
    kind: Kind::Hygrometer,
    channels: 1..=2,
    outputs: &[],
    medium: Medium::Scpi(&MODELS),
    connect,
};

/// Sold under the names of Hart and of Fluke.
const MODELS: Models =
    Models { vendors: &[], wanted: "1620A", is_model: |model| model.starts_with("1620") };

const FRAMING: Framing = Framing { command_end: "\r", reply_end: b'\r' };
/// Only a stamped reading names its channel and its units.
const STAMP_READINGS: &str = "FORM:TDST:STAT 1";

struct Fluke1620(Link<Marker>);

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let marker = Marker::new(IDENTIFY, ",1620");
    let mut link = Link::open(connection, SerialSettings::plain(9600), FRAMING, marker)?;
    let identity = link.call(|link| {
        let reply = link.agreed("its identity", |link| link.exchange(clock, IDENTIFY))?;
        models::identity(&reply).filter(|identity| MODELS.include(identity)).ok_or_else(|| {
            Fault::Final(format!(
                "it says that it is {}, not a {}; check the address, and that its echo is off",
                quoted(&reply),
                MODELS.wanted
            ))
        })
    })?;
    Ok((identity, Device::Hygrometer(Box::new(Fluke1620(link)))))
}

fn fetch(link: &mut Link<Marker>, clock: &Clock, channel: u8) -> Outcome<Air> {
    let query = format!("FETC? {channel}");
    let deadline = link.prepare(clock, link.timeout())?;
    link.wire.send(STAMP_READINGS)?;
    link.wire.send(&query)?;
    let reply = link.wire.reply(deadline)?;
    parse(&reply, channel).ok_or_else(|| unexpected(&query, &reply))
}

/// Such as `1,1,22.86,C,47.4,%,2024,7,17,14,5,15`: a flag, the channel, the values and the time.
fn parse(reply: &str, channel: u8) -> Option<Air> {
    let fields: Vec<&str> = reply.split(',').map(str::trim).collect();
    let [_, from, temperature, unit, humidity, "%", _, _, _, _, _, _] = fields[..] else {
        return None;
    };
    let (temperature, humidity): (f64, f64) = (temperature.parse().ok()?, humidity.parse().ok()?);
    let temperature = match unit {
        "C" => temperature,
        "F" => (temperature - 32.0) / 1.8,
        _ => return None,
    };
    let possible = (-100.0..200.0).contains(&temperature) && (0.0..=100.0).contains(&humidity);
    (from.parse() == Ok(channel) && possible).then_some(Air { temperature, humidity })
}

impl Hygrometer for Fluke1620 {
    fn read(&mut self, clock: &Clock, channel: u8) -> Result<Air> {
        self.0.call(|link| {
            let air = link.agreed("the air", |link| fetch(link, clock, channel))?;
            if air.humidity == 0.0 {
                let problem = format!("channel {channel} reads nothing; check its sensor");
                return Err(Fault::Final(problem));
            }
            Ok(air)
        })
    }
}
