//! Pattern sources that are told a picture in a line of text, and what each source can draw.

pub mod browser;
pub mod command;
pub mod pgenerator;

use super::{Driver, Kind};
use crate::capability::{Picture, Repertoire, VideoMode};
use crate::frame::Frame;
use crate::link::{Deadline, Fault, Framing, Link, Outcome, Protocol, Wire};
use crate::transport::SerialSettings;
use crate::{Address, Connection, Result};

impl Driver {
    /// What a pattern source at `address` can draw. Nothing is contacted.
    pub fn repertoire(&self, address: Option<&Address>) -> Option<Repertoire> {
        (self.kind == Kind::PatternSource).then(|| match address {
            Some(Address::Program(program)) => program.repertoire(),
            _ if self.name == pgenerator::DRIVER.name => pgenerator::REPERTOIRE,
            _ => Repertoire::Anything,
        })
    }
}

/// The protocol of a transport that gives no old answer once it has been restarted.
struct Fresh;

impl Protocol for Fresh {
    fn resync(&mut self, _wire: &mut Wire, _deadline: Deadline) -> Outcome<()> {
        Ok(())
    }
}

fn open_lines(connection: &Connection) -> Result<Link<Fresh>> {
    let framing = Framing { command_end: "\n", reply_end: b'\n' };
    Link::open(connection, SerialSettings::plain(9600), framing, Fresh)
}

fn declared_mode(connection: &Connection) -> Result<VideoMode> {
    connection.mode.ok_or_else(|| connection.error("it is no site's `video` source"))
}

/// Refuses a picture that would be drawn only in part.
fn frame(picture: &Picture, mode: VideoMode, repertoire: Repertoire) -> Outcome<Frame> {
    let frame = Frame::of(picture, mode.width as usize, mode.height as usize);
    if frame.needs() > repertoire {
        let count = frame.rectangles.len();
        return Err(Fault::Final(format!("it draws {repertoire}, not {count} rectangles")));
    }
    Ok(frame)
}

/// Such as `1920x1080`, whatever follows the digits.
fn resolution(text: &str) -> Option<[u32; 2]> {
    let (width, height) = text.split_once('x')?;
    let height = height.split(|c: char| !c.is_ascii_digit()).next()?;
    Some([width.parse().ok()?, height.parse().ok()?])
}

/// A scaled picture blurs the mosaic and moves the marks.
fn expect_resolution([width, height]: [u32; 2], mode: VideoMode, fix: &str) -> Outcome<()> {
    if [width, height] == [mode.width, mode.height] {
        return Ok(());
    }
    Err(Fault::Final(format!(
        "it has {width} x {height} pixels, and the panel {} x {}; {fix}",
        mode.width, mode.height
    )))
}
