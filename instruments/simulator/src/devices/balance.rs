//! A 3200 g balance that speaks level 0 of MT-SICS.

use super::{Device, Framing, Identity, Response};
use crate::faults::Defect;
use crate::physics::World;
use crate::time::{MILLISECOND, Nanos};

const LATENCY: Nanos = 30 * MILLISECOND;
const SETTLING: Nanos = 1500 * MILLISECOND;
/// In grams, as are the next two.
const CAPACITY: f64 = 3200.0;
const ZERO_RANGE: f64 = 64.0;
/// What the empty pan shows until it is zeroed.
const DRIFT: f64 = 7.3;

pub fn build(identity: Identity, _: &mut World) -> Box<dyn Device> {
    Box::new(Balance { serial: identity.serial, zero: -DRIFT, load: 0.0, settles_at: Nanos::MIN })
}

struct Balance {
    serial: String,
    /// The load that shows as nothing.
    zero: f64,
    load: f64,
    settles_at: Nanos,
}

impl Balance {
    fn weight(&self, stable: bool) -> String {
        let net = self.load - self.zero;
        match stable {
            _ if self.load > CAPACITY => "S +".to_owned(),
            true => format!("S S {net:10.2} g"),
            false => format!("S D {:10.2} g", net * 0.9),
        }
    }
}

impl Device for Balance {
    fn framing(&self) -> Framing {
        Framing::LINE_FEED
    }

    fn respond(&mut self, message: &[u8], world: &mut World) -> Response {
        let on_the_pan = world.sites().iter().filter(|site| site.is_on_balance);
        let load = on_the_pan.fold(0.0, |sum, site| sum + site.weight());
        if load != self.load {
            (self.load, self.settles_at) = (load, world.now() + SETTLING);
        }
        let draught = world.sites().iter().any(|site| site.has(Defect::Draught));
        let stable = !draught && world.now() >= self.settles_at;
        let waited = self.settles_at.max(world.now()) - world.now() + LATENCY;
        let (reply, latency) = match message {
            b"I2\r" => (format!("I2 A \"MS3002S {CAPACITY:.2} g\""), LATENCY),
            b"I3\r" => ("I3 A \"1.55 4.23.5.234.123\"".to_owned(), LATENCY),
            b"I4\r" | b"@\r" => (format!("I4 A \"{}\"", self.serial), LATENCY),
            b"SI\r" => (self.weight(stable), LATENCY),
            b"S\r" if draught => ("S I".to_owned(), SETTLING),
            b"S\r" => (self.weight(true), waited),
            b"Z\r" if draught => ("Z I".to_owned(), SETTLING),
            b"Z\r" if load > ZERO_RANGE => ("Z +".to_owned(), waited),
            b"Z\r" => {
                self.zero = load;
                ("Z A".to_owned(), waited)
            }
            _ => ("ES".to_owned(), LATENCY),
        };
        Response::new(reply + "\r\n", latency)
    }
}
