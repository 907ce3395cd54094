//! PGenerator, on a Raspberry Pi.

use super::{declared_mode, expect_resolution, frame, resolution};
use crate::capability::{Identity, PatternSource, Picture, Repertoire, VideoMode};
use crate::drivers::{Device, Driver, Kind, Medium, NO_CHANNELS};
use crate::frame::{Rectangle, codes};
use crate::link::{Fault, Framing, Link, Marker, Outcome, quoted, unexpected};
use crate::transport::SerialSettings;
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = Driver {
    name: "pgenerator",
    kind: Kind::PatternSource,
    channels: NO_CHANNELS,
    outputs: &[],
    medium: Medium::Stream,
    connect,
};

/// Each `RGB=` replaces the whole picture.
pub const REPERTOIRE: Repertoire = Repertoire::Window;
const FRAMING: Framing = Framing { command_end: "\x02\r", reply_end: b'\r' };

struct PGenerator {
    link: Link<Marker>,
    mode: VideoMode,
}

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let marker = Marker::new("IS_ALIVE", "ALIVE");
    let mut link = Link::open(connection, SerialSettings::plain(9600), FRAMING, marker)?;
    let (identity, mode) = link.call(|link| {
        link.retry(|link| expect(link, clock, "IS_ALIVE", "ALIVE"))?;
        let identity = Identity {
            vendor: "PGenerator".into(),
            model: get(link, clock, "DEVICE_MODEL")?,
            serial: get(link, clock, "CPU_SERIAL")?,
            firmware: get(link, clock, "PGENERATOR_VERSION")?,
        };
        if get(link, clock, "PGENERATOR_IS_EXECUTED")? == "Not executed" {
            let problem = "its renderer is not running; check its HDMI cable, and restart it";
            return Err(Fault::Final(problem.into()));
        }
        Ok((identity, mode(link, clock, declared_mode(connection)?)?))
    })?;
    Ok((identity, Device::PatternSource(Box::new(PGenerator { link, mode }))))
}

/// From a reply such as `CEA (16) RGB full 16:9, 1920x1080 @ 60.00Hz, progressive`.
fn mode(link: &mut Link<Marker>, clock: &Clock, declared: VideoMode) -> Outcome<VideoMode> {
    let output = get(link, clock, "HDMI_INFO")?;
    let is_altered =
        |word: &str| ["lim", "YCbCr", "interlaced"].iter().any(|it| word.starts_with(it));
    // A range that is left at its default is the limited one in a television's modes.
    let may_be_limited = output.contains("RGB ") && !output.contains("RGB full");
    if may_be_limited || output.split(' ').any(is_altered) {
        let output = quoted(&output);
        return Err(Fault::Final(format!(
            "it sends {output}; set it to progressive, full-range RGB"
        )));
    }
    let size = match output.split(' ').find_map(resolution) {
        Some(size) => size,
        // Only as a last resort, since PGenerator+ then handles the range as it does for HCFR.
        None => {
            let reply = get(link, clock, "RESOLUTION")?;
            resolution(&reply).ok_or_else(|| unexpected("CMD:GET_RESOLUTION", &reply))?
        }
    };
    expect_resolution(size, declared, "choose the panel's mode in its settings")?;
    let rate = output.split_once("@ ").and_then(|(_, rest)| rest.split_once("Hz")?.0.parse().ok());
    let refresh_rate = rate.filter(|rate| (1.0..1000.0).contains(rate));
    Ok(VideoMode { refresh_rate: refresh_rate.unwrap_or(declared.refresh_rate), ..declared })
}

/// Empty where this version does not know `what`.
fn get(link: &mut Link<Marker>, clock: &Clock, what: &str) -> Outcome<String> {
    let query = format!("CMD:GET_{what}");
    link.agreed(&format!("the reply to `{query}`"), |link| {
        let reply = ask(link, clock, &query)?;
        let value = reply.strip_prefix("OK:").or((reply == "ERR").then_some(""));
        let value = value.ok_or_else(|| unexpected(&query, &reply))?;
        // The model ends in the NUL of the file that it comes from.
        Ok(value.replace(char::is_control, ""))
    })
}

fn expect(link: &mut Link<Marker>, clock: &Clock, command: &str, wanted: &str) -> Outcome<()> {
    match ask(link, clock, command)? {
        reply if reply == wanted => Ok(()),
        reply => Err(unexpected(command, &reply)),
    }
}

fn ask(link: &mut Link<Marker>, clock: &Clock, command: &str) -> Outcome<String> {
    let reply = link.exchange(clock, command)?;
    let whole = reply.strip_suffix('\x02').ok_or_else(|| unexpected(command, &reply))?;
    Ok(whole.trim().to_owned())
}

impl PatternSource for PGenerator {
    fn mode(&self) -> VideoMode {
        self.mode
    }

    fn show(&mut self, clock: &Clock, picture: &Picture) -> Result<()> {
        self.link.call(|link| {
            let frame = frame(picture, self.mode, REPERTOIRE)?;
            let Rectangle { columns, rows, colour } = frame.window();
            let size = format!("{},{}", columns.len(), rows.len());
            let colours = format!("{};{}", codes(colour), codes(frame.background));
            let (left, top) = (columns.start, rows.start);
            let command = format!("RGB=RECTANGLE;{size};100;{colours};{left},{top}");
            link.retry(|link| expect(link, clock, &command, "OK"))
        })
    }
}
