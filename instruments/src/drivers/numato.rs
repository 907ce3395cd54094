//! Numato USB GPIO and relay boards. They echo each command, and end each reply with a prompt.

use super::{Device, Driver, Kind, Medium};
use crate::capability::{Identity, Lines};
use crate::link::{Fault, Framing, Link, Marker, Outcome, unexpected};
use crate::transport::SerialSettings;
use crate::{Clock, Connection, Result};

pub const GPIO_DRIVER: Driver = Driver {
    name: "numato-gpio",
    connect: |connection, clock| connect(connection, clock, &GPIO),
    ..RELAY_DRIVER
};

pub const RELAY_DRIVER: Driver = Driver {
    name: "numato-relay",
    kind: Kind::Lines,
    channels: 0..=63,
    outputs: &[],
    medium: Medium::Stream,
    connect: |connection, clock| connect(connection, clock, &RELAY),
};

const FRAMING: Framing = Framing { command_end: "\r", reply_end: b'>' };
const IDENTIFY: &str = "id get";

struct Family {
    name: &'static str,
    raise: &'static str,
    lower: &'static str,
    /// Reading a single GPIO pin would turn it into an input.
    read_all: &'static str,
}

const GPIO: Family =
    Family { name: "GPIO", raise: "gpio set", lower: "gpio clear", read_all: "gpio readall" };

const RELAY: Family =
    Family { name: "relay", raise: "relay on", lower: "relay off", read_all: "relay readall" };

struct Numato {
    link: Link<Marker>,
    board: Board,
}

struct Board {
    family: &'static Family,
    lines: usize,
}

fn connect(
    connection: &Connection,
    clock: &Clock,
    family: &'static Family,
) -> Result<(Identity, Device)> {
    let marker = Marker::new(IDENTIFY, IDENTIFY);
    let mut link = Link::open(connection, SerialSettings::plain(19200), FRAMING, marker)?;
    let (identity, lines) = link.call(|link| {
        let firmware = link.agreed("its version", |link| command(link, clock, "ver"))?;
        let serial = link.agreed("its id", |link| command(link, clock, IDENTIFY))?;
        link.protocol = Marker::new(IDENTIFY, &format!("{IDENTIFY}{serial}"));
        let lines = link.agreed("its number of lines", |link| {
            Ok(4 * command(link, clock, family.read_all)?.len())
        })?;
        if !(4..=64).contains(&lines) {
            return Err(Fault::Final(format!(
                "it does not know `{}`, so it is not a Numato {} board; check the port and the \
                 driver",
                family.read_all, family.name
            )));
        }
        let identity = Identity {
            vendor: "Numato Lab".into(),
            model: format!("{} board", family.name),
            serial,
            firmware,
        };
        Ok((identity, lines))
    })?;
    let board = Board { family, lines };
    Ok((identity, Device::Lines(Box::new(Numato { link, board }))))
}

/// Sends a command once, and gives what follows its echo.
fn command(link: &mut Link<Marker>, clock: &Clock, text: &str) -> Outcome<String> {
    let reply = link.exchange(clock, text)?;
    match reply.strip_prefix(text) {
        Some(value) => Ok(value.trim().to_owned()),
        None => Err(unexpected(text, &reply)),
    }
}

impl Board {
    fn check(&self, line: u8) -> Outcome<()> {
        if usize::from(line) < self.lines {
            return Ok(());
        }
        Err(Fault::Final(format!("it has no line {line}; use 0 to {}", self.lines - 1)))
    }

    fn command_for(&self, line: u8, high: bool) -> String {
        let verb = if high { self.family.raise } else { self.family.lower };
        match line {
            _ if self.lines > 32 => format!("{verb} {line:02}"),
            0..10 => format!("{verb} {line}"),
            _ => format!("{verb} {}", char::from(b'A' + line - 10)),
        }
    }

    fn level(&self, link: &mut Link<Marker>, clock: &Clock, line: u8) -> Outcome<bool> {
        let digits = command(link, clock, self.family.read_all)?;
        match u64::from_str_radix(&digits, 16) {
            Ok(levels) if 4 * digits.len() == self.lines => Ok((levels >> line) & 1 == 1),
            _ => Err(unexpected(self.family.read_all, &digits)),
        }
    }
}

impl Lines for Numato {
    fn set(&mut self, clock: &Clock, line: u8, high: bool) -> Result<()> {
        let unstoppable = clock.unstoppable();
        let clock = if high { clock } else { &unstoppable };
        self.link.call(|link| {
            self.board.check(line)?;
            let text = self.board.command_for(line, high);
            if !high {
                link.send_if_out_of_step(&text)?;
            }
            // A level does not latch or trip, so asking for it twice makes no second edge.
            link.retry(|link| {
                command(link, clock, &text)?;
                if self.board.level(link, clock, line)? == high {
                    return Ok(());
                }
                Err(Fault::Glitch(format!(
                    "line {line} did not follow `{text}`; check what it is wired to"
                )))
            })
        })
    }

    fn is_high(&mut self, clock: &Clock, line: u8) -> Result<bool> {
        self.link.call(|link| {
            self.board.check(line)?;
            link.agreed("a line's level", |link| self.board.level(link, clock, line))
        })
    }
}
