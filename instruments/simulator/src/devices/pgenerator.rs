//! PGenerator on a Raspberry Pi 4, whose output runs at the panel's own resolution.

use super::{Device, Framing, Identity, Response};
use crate::faults::Defect;
use crate::physics::{Shapes, World};
use crate::time::{MILLISECOND, Nanos};

const LATENCY: Nanos = 10 * MILLISECOND;

pub fn build(identity: Identity, _: &mut World) -> Box<dyn Device> {
    Box::new(PGenerator(identity))
}

struct PGenerator(Identity);

impl PGenerator {
    /// What it does not know is empty, and no error.
    fn get(&self, what: &str, world: &World) -> String {
        let mut fed = world.sites().iter().filter(|site| site.is_fed_by(&self.0.name));
        let is_limited = fed.any(|site| site.has(Defect::LimitedRange));
        let resolution = format!("{}x{}", world.panel().columns, world.panel().rows);
        match what {
            "GET_RESOLUTION" => resolution,
            "GET_HDMI_INFO" => {
                let range = if is_limited { "limited" } else { "full" };
                let rate = world.video_rate(&self.0.name);
                format!("MODETEST (0) RGB {range} 16:9, {resolution} @ {rate:.2}HzHz, progressive")
            }
            "GET_PGENERATOR_CONF_RGB_QUANT_RANGE" => if is_limited { "1" } else { "2" }.to_owned(),
            "GET_PGENERATOR_VERSION" => "1.6".to_owned(),
            "GET_PGENERATOR_IS_EXECUTED" => "Pid 812".to_owned(),
            "GET_DEVICE_MODEL" => "Raspberry Pi 4 Model B Rev 1.4\0".to_owned(),
            "GET_CPU_SERIAL" => self.0.serial.clone(),
            _ => String::new(),
        }
    }

    fn obey(&self, command: &str, world: &mut World) -> String {
        if let Some(list) = command.strip_prefix("CMD:MULTIPLE:") {
            let lines = list.split(':').map(|what| format!("\n{what}:{}", self.get(what, world)));
            return format!("OK:{}", lines.collect::<String>());
        }
        if let Some(what) = command.strip_prefix("CMD:") {
            return format!("OK:{}", self.get(what, world));
        }
        if let Some(pattern) = command.strip_prefix("RGB=") {
            let screen = [world.panel().columns, world.panel().rows].map(i32::try_from);
            if let [Ok(columns), Ok(rows)] = screen
                && let Some(shapes) = shapes(pattern, [columns, rows])
            {
                world.draw(&self.0.name, shapes);
            }
            // Even where the old picture stays.
            return "OK".to_owned();
        }
        if command == "IS_ALIVE" { "ALIVE" } else { "ERR" }.to_owned()
    }
}

fn shapes(pattern: &str, screen: [i32; 2]) -> Option<Shapes> {
    let fields: Vec<&str> = pattern.split(';').collect();
    let [shape, size, _, colour, background, position, ..] = fields[..] else { return None };
    let codes_a_level = match shape {
        "RECTANGLE" => 1,
        "RECTANGLE10bit" => 4,
        _ => return None,
    };
    let pixel = |text| {
        let level = |code: &i32| u8::try_from(code.div_euclid(codes_a_level)).ok();
        numbers(text)?.iter().map(level).collect::<Option<Vec<_>>>()?.try_into().ok()
    };
    let size: [i32; 2] = numbers(size)?.try_into().ok()?;
    let (corner, offset) = match numbers(position)?[..] {
        [x, y] => ([x, y], [0, 0]),
        [x, y, right, down] => ([x, y], [right, down]),
        _ => return None,
    };
    let [columns, rows] = [0, 1].map(|axis| {
        let centred = (screen[axis] - size[axis]) / 2;
        let start = if corner[axis] == -1 { centred } else { corner[axis] } + offset[axis];
        start.max(0) as usize..(start + size[axis]).max(0) as usize
    });
    Some(Shapes { background: pixel(background)?, window: pixel(colour)?, columns, rows })
}

fn numbers(text: &str) -> Option<Vec<i32>> {
    text.split(',').map(|number| number.parse::<i16>().ok().map(i32::from)).collect()
}

impl Device for PGenerator {
    fn framing(&self) -> Framing {
        Framing::CARRIAGE_RETURN
    }

    fn respond(&mut self, message: &[u8], world: &mut World) -> Response {
        // Without its STX a command has not ended.
        match String::from_utf8_lossy(message).strip_suffix('\x02') {
            None | Some("" | "QUIT") => Response::default(),
            Some(command) => Response::new(self.obey(command, world) + "\x02\r", LATENCY),
        }
    }
}
