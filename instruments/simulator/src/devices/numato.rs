//! Numato USB GPIO board. It also takes a relay board's commands, on the same lines.

use super::{Device, Framing, Identity, Response};
use crate::physics::{Lines, World};
use crate::time::{MICROSECOND, Nanos};

const LATENCY: Nanos = 1500 * MICROSECOND;

pub fn build(identity: Identity, world: &mut World) -> Box<dyn Device> {
    let lines = world.sites().iter().flat_map(|site| site.wiring.lines());
    let own = lines.filter(|line| line.instrument == identity.name);
    let needed = own.map(|line| u32::from(line.index) + 1).max();
    Box::new(Numato {
        name: identity.name,
        id: identity.serial,
        width: needed.unwrap_or(0).next_power_of_two().max(8),
        mask: u64::MAX,
    })
}

struct Numato {
    name: String,
    id: String,
    width: u32,
    /// The lines that `gpio iodir` and `gpio writeall` affect.
    mask: u64,
}

impl Numato {
    /// The bit of a line: one character from `0` to `V`, or two digits on a board of 64.
    fn line(&self, text: &str) -> Option<u64> {
        let (length, radix) = if self.width == 64 { (2, 10) } else { (1, 32) };
        let well_formed = text.len() == length
            && (text.bytes()).all(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase());
        let number = u32::from_str_radix(text, radix).ok()?;
        (well_formed && number < self.width).then(|| 1 << number)
    }

    fn digits(&self) -> usize {
        self.width as usize / 4
    }

    fn pattern(&self, text: &str) -> Option<u64> {
        let well_formed = text.len() == self.digits()
            && (text.bytes()).all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        u64::from_str_radix(text, 16).ok().filter(|_| well_formed)
    }

    /// The value that a command prints. A bad command prints none, and no error either.
    fn execute(&mut self, words: &[&str], world: &mut World) -> Option<String> {
        let levels = world.lines(&self.name).levels();
        match *words {
            ["ver"] => Some("00000008".into()),
            ["id", "get"] => Some(self.id.clone()),
            ["gpio" | "relay", "readall"] => Some(format!("{levels:00$X}", self.digits())),
            ["relay", "read", line] => match levels & self.line(line)? {
                0 => Some("off".into()),
                _ => Some("on".into()),
            },
            ["gpio" | "adc", "read", line] => {
                // Reading makes the pin an input, and its pull-down takes over.
                let line = self.line(line)?;
                world.change_lines(&self.name, |lines| lines.driven &= !line);
                let high = world.lines(&self.name).levels() & line != 0;
                let full_scale = if words.contains(&"adc") { 1023 } else { 1 };
                Some((u32::from(high) * full_scale).to_string())
            }
            _ => {
                self.write(words, world);
                None
            }
        }
    }

    fn write(&mut self, words: &[&str], world: &mut World) -> Option<()> {
        let mut lines: Lines = world.lines(&self.name);
        let mask = self.mask;
        match *words {
            ["gpio", "set", line] | ["relay", "on", line] => lines.drive(self.line(line)?, !0),
            ["gpio", "clear", line] | ["relay", "off", line] => lines.drive(self.line(line)?, 0),
            ["relay", "writeall", levels] => lines.drive(!0, self.pattern(levels)?),
            ["gpio", "writeall", levels] => {
                lines.latched = lines.latched & !mask | self.pattern(levels)? & mask;
            }
            ["gpio", "iodir", inputs] => {
                lines.driven = lines.driven & !mask | !self.pattern(inputs)? & mask;
            }
            ["gpio", "iomask", mask] => self.mask = self.pattern(mask)?,
            // Whatever its id, the board must still say that it is simulated.
            ["id", "set", id] if id.len() == 8 && id.starts_with("SIM") => self.id = id.into(),
            _ => return None,
        }
        world.change_lines(&self.name, |old| *old = lines);
        Some(())
    }
}

impl Device for Numato {
    fn framing(&self) -> Framing {
        Framing::CARRIAGE_RETURN
    }

    fn respond(&mut self, message: &[u8], world: &mut World) -> Response {
        let command = String::from_utf8_lossy(message);
        let words: Vec<&str> = command.split_ascii_whitespace().collect();
        let value = self.execute(&words, world).map(|value| value + "\n\r");
        let value = value.unwrap_or_default();
        Response::new([message, b"\n\r", value.as_bytes(), b">"].concat(), LATENCY)
    }
}
