//! Fluke 1620A thermo-hygrometer. Its one sensor is on channel 1, and it shows Fahrenheit.

use super::{Device, Framing, Identity, Response};
use crate::physics::World;
use crate::time::{MILLISECOND, Nanos, SECOND};

const LATENCY: Nanos = 40 * MILLISECOND;

pub fn build(identity: Identity, _: &mut World) -> Box<dyn Device> {
    Box::new(Hygrometer { serial: identity.serial, stamped: false })
}

struct Hygrometer {
    serial: String,
    stamped: bool,
}

impl Hygrometer {
    fn reading(&self, channel: &str, world: &World) -> String {
        let room = world.sites().first().filter(|_| channel == "1").map(|site| site.room());
        let [fahrenheit, humidity] = room.map_or([0.0; 2], |[t, rh]| [t * 9.0 / 5.0 + 32.0, rh]);
        if !self.stamped {
            return format!("{fahrenheit:.2},{humidity:.1}");
        }
        let seconds = world.now() / SECOND;
        let time = format!("{},{},{}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
        format!("1,{channel},{fahrenheit:.2},F,{humidity:.1},%,2020,1,1,{time}")
    }
}

/// Whether `header` is `pattern`, with each keyword in full or cut to its capitals.
fn spells(header: &str, pattern: &str) -> bool {
    let keyword = |(given, full): (&str, &str)| {
        given == full.to_uppercase() || given == full.replace(char::is_lowercase, "")
    };
    let (given, wanted) = (header.split(':'), pattern.split(':'));
    given.clone().count() == wanted.clone().count() && given.zip(wanted).all(keyword)
}

impl Device for Hygrometer {
    fn framing(&self) -> Framing {
        Framing::CARRIAGE_RETURN
    }

    fn respond(&mut self, message: &[u8], world: &mut World) -> Response {
        let line = String::from_utf8_lossy(message).to_uppercase();
        let reply = match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["*IDN?"] => format!("HART,1620,{},1.10", self.serial),
            [header, channel @ ("1" | "2")] if spells(header, "FETCh?") => {
                self.reading(channel, world)
            }
            [header, state @ ("0" | "1" | "OFF" | "ON")]
                if spells(header, "FORMat:TDSTamp:STATe") =>
            {
                self.stamped = matches!(state, "1" | "ON");
                return Response::default();
            }
            _ => return Response::default(),
        };
        Response::new(reply + "\r", LATENCY)
    }
}
