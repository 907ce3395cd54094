//! Tells the usual troubles apart, by what came back and by asking again in other ways. Only the
//! driver's own questions are ever sent.

use std::io::ErrorKind;
use std::time::Duration;

use super::{holders, ports};
use crate::link::observe::{self, Observed};
use crate::link::{Framing, Link, Marker};
use crate::scpi::models::IDENTIFY;
use crate::transport::SerialSettings;
use crate::{Address, Clock, Connection, Driver};

const BAUD_RATES: [u32; 6] = [9600, 19_200, 38_400, 57_600, 115_200, 4800];
const LINE_ENDS: [(&str, &str); 3] = [("\r\n", "CR LF"), ("\n", "LF"), ("\r", "CR")];
/// For each further attempt, unless the fixture says that the instrument is slow.
const SHORT_TIMEOUT: Duration = Duration::from_millis(400);

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Trouble {
    /// Another panelbench process owns it.
    Claimed,
    /// Some other program has its port.
    Busy,
    /// The port belongs to `group`, where that is known.
    Permission {
        group: Option<String>,
    },
    /// There is no such port or file.
    Missing,
    /// The host is there, and refuses connections to that port.
    NothingListening,
    /// It answers at `works`, and not at `tried`.
    BaudRate {
        tried: u32,
        works: u32,
    },
    /// It answers only commands that end in this, which the driver's do not.
    CommandEnd(&'static str),
    /// Its replies are text, but end in this, which the driver does not take for an end.
    ReplyEnd(&'static str),
    Silent,
    Garbled,
    /// It answers, but not as the driver expects.
    Unexpected,
    /// The error says all that is known.
    Other,
}

impl Trouble {
    /// Whether anything answered; `None` if it was not asked.
    pub fn answers(&self) -> Option<bool> {
        use Trouble::*;
        match self {
            Claimed | Busy => None,
            Permission { .. } | Missing | NothingListening | Silent | Other => Some(false),
            BaudRate { .. } | CommandEnd(_) | ReplyEnd(_) | Garbled | Unexpected => Some(true),
        }
    }
}

pub fn diagnose(
    driver: &Driver,
    connection: &Connection,
    clock: &Clock,
    seen: &Observed,
) -> Trouble {
    match &connection.address {
        Address::Path(path) if !path.exists() => return Trouble::Missing,
        Address::Path(_) | Address::Page(_) | Address::Program(_) => return Trouble::Other,
        _ => {}
    }
    if let Some(refusal) = seen.refusal {
        return of_refusal(refusal, &connection.address);
    }
    if is_text(&seen.received) {
        return match seen.has_whole_reply {
            true => Trouble::Unexpected,
            false => Trouble::ReplyEnd(line_end(&seen.received)),
        };
    }
    let timeout = connection.timeout.or(Some(SHORT_TIMEOUT));
    let hurried = Connection { timeout, ..connection.clone() };
    let is_silent = seen.received.is_empty();
    let terminator =
        || (is_silent && driver.answers_idn()).then(|| command_end(&hurried, clock))?;
    let cause = terminator().or_else(|| baud_rate(driver, &hurried, clock, seen.baud?));
    cause.unwrap_or(if is_silent { Trouble::Silent } else { Trouble::Garbled })
}

fn of_refusal(refusal: ErrorKind, address: &Address) -> Trouble {
    match refusal {
        ErrorKind::PermissionDenied => {
            Trouble::Permission { group: ports::node(address).as_deref().and_then(holders::group) }
        }
        ErrorKind::ResourceBusy => Trouble::Busy,
        ErrorKind::NotFound => Trouble::Missing,
        ErrorKind::ConnectionRefused => Trouble::NothingListening,
        _ => Trouble::Other,
    }
}

/// Bytes at a wrong baud rate are mostly unprintable.
fn is_text(bytes: &[u8]) -> bool {
    let is_printable = |byte: &&u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    !bytes.is_empty() && bytes.iter().filter(is_printable).count() * 10 >= bytes.len() * 9
}

fn line_end(text: &[u8]) -> &'static str {
    let has = |end: &str| text.windows(end.len()).any(|window| window == end.as_bytes());
    LINE_ENDS.iter().find(|(end, _)| has(end)).map_or("nothing", |(_, name)| name)
}

/// An instrument that answers every ending has only been slow, which is no matter of terminators.
fn command_end(connection: &Connection, clock: &Clock) -> Option<Trouble> {
    let is_answered = |command_end| {
        let (framing, marker) =
            (Framing { command_end, reply_end: b'\n' }, Marker::new(IDENTIFY, ","));
        let (_, seen) = observe::during(|| {
            let mut link = Link::open(connection, SerialSettings::plain(9600), framing, marker)?;
            link.call(|link| link.exchange(clock, IDENTIFY))
        });
        is_text(&seen.received)
    };
    let answered: Vec<_> = LINE_ENDS.iter().filter(|(end, _)| is_answered(end)).collect();
    let (_, name) = answered.last().filter(|_| answered.len() < LINE_ENDS.len())?;
    Some(Trouble::CommandEnd(name))
}

fn baud_rate(
    driver: &Driver,
    connection: &Connection,
    clock: &Clock,
    tried: u32,
) -> Option<Trouble> {
    let opens_at = |baud| driver.open(&Connection { baud, ..connection.clone() }, clock).is_ok();
    let mut others = BAUD_RATES.into_iter().filter(|rate| *rate != tried);
    let works = others.find(|rate| opens_at(Some(*rate)))?;
    // A USB port that heeds no rate may just have woken up.
    Some(if opens_at(Some(tried)) { Trouble::Other } else { Trouble::BaudRate { tried, works } })
}
