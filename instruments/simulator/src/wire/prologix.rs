//! A Prologix adapter, and the GPIB bus behind it.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Write};
use std::time::Duration;

use super::Switchboard;
use super::mailbox::Mailbox;
use crate::hub::Endpoint;

const LONGEST_LINE: usize = 8192;
const VERSION: &str = "Prologix GPIB Controller version SIM\r\n";
/// Each setting, its highest value, and its value as a last user left it.
const SETTINGS: [(&str, u16, u16); 9] = [
    ("addr", 30, 30),
    ("auto", 1, 1),
    ("eoi", 1, 0),
    ("eos", 3, 1),
    ("eot_char", 255, 42),
    ("eot_enable", 1, 1),
    ("mode", 1, 0),
    ("read_tmo_ms", 3000, 3000),
    ("savecfg", 1, 1),
];

/// `bus` gives each instrument's GPIB address.
pub fn converse(
    board: &Switchboard,
    bus: &[(u16, Endpoint)],
    stream: impl Read + Write,
) -> io::Result<()> {
    let mut adapter = Adapter {
        board,
        bus: bus.iter().map(|&(address, endpoint)| (address, Mailbox::new(endpoint))).collect(),
        settings: SETTINGS.map(|(name, _, value)| (name, value)).into(),
    };
    let mut stream = BufReader::new(stream);
    while !board.is_closed() {
        let reply = match read_line(&mut stream)? {
            (line, true) => adapter.command(&String::from_utf8_lossy(&line)),
            (line, false) => adapter.forward(line),
        };
        stream.get_mut().write_all(&reply)?;
    }
    Ok(())
}

/// A line, and whether it is for the adapter. A `+` that is not escaped is dropped.
fn read_line(stream: &mut impl Read) -> io::Result<(Vec<u8>, bool)> {
    let mut next = || {
        let mut byte = [0];
        stream.read_exact(&mut byte).map(|()| byte[0])
    };
    let (mut line, mut leading_pluses) = (Vec::new(), 0_u8);
    loop {
        match next()? {
            b'\r' | b'\n' => return Ok((line, leading_pluses >= 2)),
            b'+' => leading_pluses = leading_pluses.saturating_add(line.is_empty().into()),
            0x1b => line.push(next()?),
            byte => line.push(byte),
        }
        line.truncate(LONGEST_LINE);
    }
}

struct Adapter<'a> {
    board: &'a Switchboard,
    bus: BTreeMap<u16, Mailbox>,
    settings: BTreeMap<&'static str, u16>,
}

impl Adapter<'_> {
    /// Only a controller can address an instrument.
    fn addressed(&mut self) -> Option<&mut Mailbox> {
        self.bus.get_mut(&self.settings["addr"]).filter(|_| self.settings["mode"] == 1)
    }

    fn command(&mut self, line: &str) -> Vec<u8> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let setting = SETTINGS.iter().find(|(name, ..)| words.first() == Some(name));
        match (words.as_slice(), setting) {
            (["ver"], _) => return VERSION.into(),
            (["read"] | ["read", "eoi"], _) => return self.listen(),
            (["clr"], _) => self.addressed().into_iter().for_each(Mailbox::clear),
            (["ifc" | "loc" | "llo"], _) => {}
            ([_], Some((name, ..))) => return format!("{}\r\n", self.settings[name]).into(),
            ([_, value], Some(&(name, most, _))) => {
                let value = value.parse().ok().filter(|&value| value <= most);
                self.settings.extend(value.map(|value| (name, value)));
            }
            _ => return "Unrecognized command\r\n".into(),
        }
        Vec::new()
    }

    fn forward(&mut self, mut message: Vec<u8>) -> Vec<u8> {
        if message.is_empty() {
            return Vec::new();
        }
        message.extend(["\r\n", "\r", "\n", ""][usize::from(self.settings["eos"])].bytes());
        let (board, end) = (self.board, self.settings["eoi"] == 1);
        if let Some(mailbox) = self.addressed() {
            // An instrument cannot hang up a bus, so such a fault only loses its reply.
            mailbox.write(board, &message, end);
        }
        if self.settings["auto"] == 1 { self.listen() } else { Vec::new() }
    }

    fn listen(&mut self) -> Vec<u8> {
        let (board, patience) =
            (self.board, Duration::from_millis(self.settings["read_tmo_ms"].into()));
        let heard = self.addressed().and_then(|talker| talker.read(board, usize::MAX, patience));
        let Some((mut reply, _)) = heard else {
            return Vec::new();
        };
        if self.settings["eot_enable"] == 1 {
            reply.push(self.settings["eot_char"] as u8);
        }
        reply
    }
}
