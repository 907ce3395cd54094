//! A full-screen page in a browser, for stations that run a desktop.

use std::time::Duration;

use super::{Fresh, declared_mode, expect_resolution, frame, open_lines, resolution};
use crate::capability::{Identity, PatternSource, Picture, Repertoire, VideoMode};
use crate::drivers::{Device, Driver, Kind, Medium, NO_CHANNELS};
use crate::link::{Fault, Link, Outcome, unexpected};
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = Driver {
    name: "browser",
    kind: Kind::PatternSource,
    channels: NO_CHANNELS,
    outputs: &[],
    medium: Medium::Page,
    connect,
};

/// Long enough for a person to load the page, the first time.
const TIMEOUT: Duration = Duration::from_secs(15);

struct Browser {
    link: Link<Fresh>,
    mode: VideoMode,
    /// Names the page and counts the changes of its state, as it was when last checked.
    spell: String,
}

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let mode = declared_mode(connection)?;
    let timeout = connection.timeout.or(Some(TIMEOUT));
    let mut link = open_lines(&Connection { timeout, ..connection.clone() })?;
    let (identity, spell) = link.call(|link| {
        let reply = ask(link, clock, "IDENTIFY")?;
        let ["PAGE", name, agent] = reply.splitn(3, ',').collect::<Vec<_>>()[..] else {
            return Err(unexpected("IDENTIFY", &reply));
        };
        let [vendor, model, serial, firmware] =
            ["panelbench", "browser page", name, agent].map(str::to_owned);
        Ok((Identity { vendor, model, serial, firmware }, expect_fit(link, clock, "STATE", mode)?))
    })?;
    Ok((identity, Device::PatternSource(Box::new(Browser { link, mode, spell }))))
}

fn ask(link: &mut Link<Fresh>, clock: &Clock, line: &str) -> Outcome<String> {
    link.exchange(clock, line).map_err(|fault| match fault {
        Fault::Glitch(_) => {
            let (allowed, advice) = (link.timeout().as_secs_f64(), link.wire.advice());
            Fault::Final(format!("no page answered within {allowed:.1} s; {advice}"))
        }
        other => other,
    })
}

/// Sends a line whose answer is the page's state, and gives the spell of that state.
fn expect_fit(
    link: &mut Link<Fresh>,
    clock: &Clock,
    line: &str,
    mode: VideoMode,
) -> Outcome<String> {
    let reply = ask(link, clock, line)?;
    let strange = || unexpected(line.split(' ').next().unwrap_or_default(), &reply);
    let [size, view, spell] = reply.split(' ').collect::<Vec<_>>()[..] else {
        return Err(strange());
    };
    let problem = match view {
        "full" => {
            let fix = "move the page to the panel, and set that display to the panel's resolution";
            expect_resolution(resolution(size).ok_or_else(strange)?, mode, fix)?;
            return Ok(spell.to_owned());
        }
        "hidden" => "the page is hidden; bring it to the front, and turn off the screen saver",
        "window" => "the page is not in full screen; click on it",
        "zoomed" => "the page is magnified; pinch it back",
        _ => return Err(strange()),
    };
    Err(Fault::Final(problem.to_owned()))
}

impl PatternSource for Browser {
    fn mode(&self) -> VideoMode {
        self.mode
    }

    fn show(&mut self, clock: &Clock, picture: &Picture) -> Result<()> {
        self.link.call(|link| {
            let line = format!("SHOW {}", frame(picture, self.mode, Repertoire::Anything)?);
            expect_fit(link, clock, &line, self.mode).map(drop)
        })
    }

    fn was_interrupted(&mut self, clock: &Clock) -> Result<bool> {
        let spell = self.link.call(|link| expect_fit(link, clock, "STATE", self.mode))?;
        Ok(std::mem::replace(&mut self.spell, spell) != self.spell)
    }
}
