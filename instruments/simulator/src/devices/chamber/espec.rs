//! An Espec P300 controller with humidity.

use super::sensed_temperature;
use crate::devices::{Device, Framing, Identity, Response};
use crate::physics::{TEMPERATURES, World};
use crate::time::{MILLISECOND, Nanos};

const LATENCY: Nanos = 30 * MILLISECOND;
const UNKNOWN: &str = "CMD ERR";
const UNREADABLE: &str = "PARA ERR";
const OUT_OF_RANGE: &str = "DATA OUT OF RANGE";

type Answer<T> = Result<T, &'static str>;

pub fn build(identity: Identity, _: &mut World) -> Box<dyn Device> {
    Box::new(Espec {
        serial: identity.serial,
        panel_on: true,
        temperature_alarms: [*TEMPERATURES.start(), *TEMPERATURES.end()],
        humidity_alarms: [0.0, 100.0],
    })
}

struct Espec {
    serial: String,
    panel_on: bool,
    /// Low, then high. A setpoint must lie between them.
    temperature_alarms: [f64; 2],
    humidity_alarms: [f64; 2],
}

impl Device for Espec {
    fn framing(&self) -> Framing {
        Framing::LINE_FEED
    }

    fn is_chamber(&self) -> bool {
        true
    }

    fn respond(&mut self, message: &[u8], world: &mut World) -> Response {
        let line = String::from_utf8_lossy(message);
        // A bare line feed ends nothing.
        let Some(sent) = line.strip_suffix('\r') else {
            return Response::default();
        };
        let command = sent.replace(' ', "").to_ascii_uppercase();
        let answer = match command.split_once(',') {
            Some((name, value)) if !name.ends_with('?') => {
                self.set(name, value, world).map(|()| format!("OK:{sent}"))
            }
            _ => self.query(&command, world),
        };
        let reply = answer.unwrap_or_else(|reason| format!("NA:{reason}"));
        Response::new(reply + "\r\n", LATENCY)
    }
}

impl Espec {
    fn query(&self, command: &str, world: &World) -> Answer<String> {
        let chamber = world.chamber();
        let demand = chamber.demand;
        let (temperature, humidity) = (sensed_temperature(world), chamber.air.humidity());
        let mode = match (demand.running, self.panel_on) {
            (true, _) => "CONSTANT",
            (false, true) => "STANDBY",
            (false, false) => "OFF",
        };
        Ok(match command {
            "MON?" => {
                format!("{temperature:.1},{humidity:.0},{mode},{}", u8::from(chamber.has_alarm()))
            }
            "TEMP?" => {
                let [low, high] = self.temperature_alarms;
                format!("{temperature:.1},{:.1},{high:.1},{low:.1}", demand.temperature)
            }
            "HUMI?" => {
                let [low, high] = self.humidity_alarms;
                let setpoint = match demand.controls_humidity {
                    true => format!("{:.0}", demand.humidity),
                    false => "OFF".into(),
                };
                format!("{humidity:.0},{setpoint},{high:.0},{low:.0}")
            }
            "MODE?" | "MODE?,DETAIL" => mode.into(),
            "ALARM?" if chamber.has_alarm() => "1,7".into(),
            "ALARM?" => "0".into(),
            "TYPE?" => format!("T,T,P-300,{:.1}", TEMPERATURES.end()),
            "ROM?" => format!("{} 1.00", self.serial),
            "TEMP" | "HUMI" | "MODE" | "POWER" => return Err(UNREADABLE),
            _ => return Err(UNKNOWN),
        })
    }

    fn set(&mut self, name: &str, value: &str, world: &mut World) -> Answer<()> {
        let mut demand = world.chamber().demand;
        match (name, value) {
            ("TEMP", _) => {
                let range = [*TEMPERATURES.start(), *TEMPERATURES.end()];
                adjust(value, &mut demand.temperature, &mut self.temperature_alarms, range)?;
            }
            ("HUMI", "SOFF") => demand.controls_humidity = false,
            ("HUMI", _) => {
                adjust(value, &mut demand.humidity, &mut self.humidity_alarms, [0.0, 100.0])?;
                demand.controls_humidity |= value.contains('S');
            }
            ("MODE", "CONSTANT") | ("POWER", "ON") => {
                (demand.running, self.panel_on) = (true, true)
            }
            ("MODE", "STANDBY") => (demand.running, self.panel_on) = (false, true),
            ("MODE" | "POWER", "OFF") => (demand.running, self.panel_on) = (false, false),
            ("MODE", _) if value.starts_with("RUN") => return Err("DATA NOT READY"),
            ("MODE" | "POWER", _) => return Err(UNREADABLE),
            _ => return Err(UNKNOWN),
        }
        world.change_chamber(|old| *old = demand);
        Ok(())
    }
}

/// Takes any of `S`, `H` and `L`, each followed by its number: all of them, or none.
fn adjust(text: &str, setpoint: &mut f64, alarms: &mut [f64; 2], range: [f64; 2]) -> Answer<()> {
    const LETTERS: [char; 3] = ['L', 'S', 'H'];
    let mut values = [alarms[0], *setpoint, alarms[1]];
    if !text.starts_with(LETTERS) {
        return Err(UNREADABLE);
    }
    let letters = text.chars().filter_map(|c| LETTERS.iter().position(|letter| *letter == c));
    for (index, number) in letters.zip(text.split(LETTERS).skip(1)) {
        values[index] = number.parse().map_err(|_| UNREADABLE)?;
    }
    let [low, wanted, high] = values;
    if ![range[0], low, wanted, high, range[1]].is_sorted() {
        return Err(OUT_OF_RANGE);
    }
    (*setpoint, *alarms) = (wanted, [low, high]);
    Ok(())
}
