//! A vendor's generator, driven by running a program for each picture.

use std::time::Duration;

use super::{Fresh, declared_mode, frame, open_lines};
use crate::capability::{Identity, PatternSource, Picture, Repertoire, VideoMode};
use crate::drivers::{Device, Driver, Kind, Medium, NO_CHANNELS};
use crate::link::{Fault, Link, Outcome, unexpected};
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = Driver {
    name: "command",
    kind: Kind::PatternSource,
    channels: NO_CHANNELS,
    outputs: &[],
    medium: Medium::Program,
    connect,
};

const TIMEOUT: Duration = Duration::from_secs(10);

struct Command {
    link: Link<Fresh>,
    mode: VideoMode,
    repertoire: Repertoire,
}

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let timeout = connection.timeout.or(Some(TIMEOUT));
    let mut link = open_lines(&Connection { timeout, ..connection.clone() })?;
    let printed = link.call(|link| run(link, clock, "IDENTIFY"))?;
    let identity = match printed.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [vendor, model, serial, firmware] => [vendor, model, serial, firmware],
        _ => ["", "external command", "", &printed],
    };
    let [vendor, model, serial, firmware] = identity.map(str::to_owned);
    let repertoire = DRIVER.repertoire(Some(&connection.address)).unwrap_or(Repertoire::Fields);
    let source = Command { link, mode: declared_mode(connection)?, repertoire };
    Ok((Identity { vendor, model, serial, firmware }, Device::PatternSource(Box::new(source))))
}

/// Runs the program once, and gives what it printed.
fn run(link: &mut Link<Fresh>, clock: &Clock, line: &str) -> Outcome<String> {
    let reply = link.exchange(clock, line).or_else(|fault| {
        // This ends a program that is still running.
        link.wire.restart()?;
        Err(match fault {
            Fault::Glitch(_) => {
                let (allowed, advice) = (link.timeout().as_secs_f64(), link.wire.advice());
                Fault::Final(format!("the program did not end within {allowed:.1} s; {advice}"))
            }
            other => other,
        })
    })?;
    match reply.split_once(' ').unwrap_or((&reply, "")) {
        ("OK", printed) => Ok(printed.to_owned()),
        ("FAILED", why) => Err(Fault::Final(why.to_owned())),
        _ => Err(unexpected(line, &reply)),
    }
}

impl PatternSource for Command {
    fn mode(&self) -> VideoMode {
        self.mode
    }

    fn show(&mut self, clock: &Clock, picture: &Picture) -> Result<()> {
        self.link.call(|link| {
            let frame = frame(picture, self.mode, self.repertoire)?;
            run(link, clock, &format!("SHOW {frame}")).map(drop)
        })
    }
}
