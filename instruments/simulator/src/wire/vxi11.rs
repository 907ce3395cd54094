//! The core channel of a VXI-11 instrument. There is no portmapper and no abort channel.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read, Write};
use std::time::Duration;

use super::Switchboard;
use super::mailbox::Mailbox;
use crate::hub::Endpoint;

const PROGRAM: u32 = 395_183;
const LONGEST_CALL: usize = 1 << 16;
/// As on a DS1000Z.
const LONGEST_WRITE: usize = 1500;
const LONGEST_READ: usize = 1 << 16;
const LONGEST_FRAGMENT: usize = 1 << 14;
const MOST_LINKS: usize = 4;

// What RPC says of a call.
const SUCCESS: u32 = 0;
const NO_PROGRAM: u32 = 1;
const WRONG_VERSION: u32 = 2;
const NO_PROCEDURE: u32 = 3;
const BAD_ARGUMENTS: u32 = 4;

// What the device says of it.
const NOT_ACCESSIBLE: u32 = 3;
const BAD_LINK: u32 = 4;
const BAD_PARAMETER: u32 = 5;
const UNSUPPORTED: u32 = 8;
const NO_RESOURCES: u32 = 9;
const IO_TIMEOUT: u32 = 15;

pub fn converse(
    board: &Switchboard,
    endpoint: Endpoint,
    mut stream: impl Read + Write,
) -> io::Result<()> {
    let mut core = Core { board, endpoint, links: BTreeMap::new(), last_link: 6, hung_up: false };
    loop {
        let call = read_record(&mut stream)?;
        let reply = core.answer(Xdr(&call)).ok_or(ErrorKind::InvalidData)?;
        if core.hung_up || board.is_closed() {
            return Ok(());
        }
        let mut fragments = reply.chunks(LONGEST_FRAGMENT).peekable();
        while let Some(fragment) = fragments.next() {
            let mark = u32::from(fragments.peek().is_none()) << 31 | fragment.len() as u32;
            stream.write_all(&[&mark.to_be_bytes(), fragment].concat())?;
        }
    }
}

fn read_record(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut record = Vec::new();
    loop {
        let mut mark = [0; 4];
        stream.read_exact(&mut mark)?;
        let start = record.len();
        let end = start + (u32::from_be_bytes(mark) & 0x7fff_ffff) as usize;
        if end > LONGEST_CALL {
            return Err(ErrorKind::InvalidData.into());
        }
        record.resize(end, 0);
        stream.read_exact(&mut record[start..])?;
        if mark[0] >= 0x80 {
            return Ok(record);
        }
    }
}

struct Xdr<'a>(&'a [u8]);

impl<'a> Xdr<'a> {
    fn integers<const N: usize>(&mut self) -> Option<[u32; N]> {
        let mut integers = [0; N];
        for integer in &mut integers {
            let (bytes, rest) = self.0.split_first_chunk()?;
            (*integer, self.0) = (u32::from_be_bytes(*bytes), rest);
        }
        Some(integers)
    }

    fn opaque(&mut self) -> Option<&'a [u8]> {
        let [length] = self.integers()?.map(|length| length as usize);
        let (padded, rest) = self.0.split_at_checked(length.checked_next_multiple_of(4)?)?;
        self.0 = rest;
        padded.get(..length)
    }
}

fn encode(integers: &[u32]) -> Vec<u8> {
    integers.iter().flat_map(|integer| integer.to_be_bytes()).collect()
}

struct Core<'a> {
    board: &'a Switchboard,
    endpoint: Endpoint,
    links: BTreeMap<u32, Mailbox>,
    last_link: u32,
    hung_up: bool,
}

impl Core<'_> {
    /// `None` for what is not a call at all.
    fn answer(&mut self, mut call: Xdr) -> Option<Vec<u8>> {
        let [xid, 0, 2, program, version, procedure] = call.integers()? else {
            return None;
        };
        for _credentials_then_verifier in 0..2 {
            call.integers::<1>()?;
            call.opaque()?;
        }
        let success = |results: Option<Vec<u8>>| match results {
            Some(results) => (SUCCESS, results),
            None => (BAD_ARGUMENTS, Vec::new()),
        };
        let (status, results) = match (program, version, procedure) {
            (PROGRAM, 1, 0) => (SUCCESS, Vec::new()),
            (PROGRAM, 1, 10) => success(self.create_link(call)),
            (PROGRAM, 1, 11) => success(self.write(call)),
            (PROGRAM, 1, 12) => success(self.read(call)),
            (PROGRAM, 1, 13..=20 | 23) => success(self.control(procedure, call)),
            (PROGRAM, 1, _) => (NO_PROCEDURE, Vec::new()),
            (PROGRAM, ..) => (WRONG_VERSION, encode(&[1, 1])),
            _ => (NO_PROGRAM, Vec::new()),
        };
        Some([encode(&[xid, 1, 0, 0, 0, status]), results].concat())
    }

    fn create_link(&mut self, mut call: Xdr) -> Option<Vec<u8>> {
        let [_client, _lock, _lock_timeout] = call.integers()?;
        if !call.opaque()?.eq_ignore_ascii_case(b"inst0") {
            return Some(encode(&[NOT_ACCESSIBLE, 0, 0, 0]));
        }
        if self.links.len() == MOST_LINKS {
            return Some(encode(&[NO_RESOURCES, 0, 0, 0]));
        }
        self.last_link = self.last_link.wrapping_add(1);
        self.links.insert(self.last_link, Mailbox::new(self.endpoint));
        Some(encode(&[0, self.last_link, 0, LONGEST_WRITE as u32]))
    }

    fn write(&mut self, mut call: Xdr) -> Option<Vec<u8>> {
        let [link, _timeout, _lock_timeout, flags] = call.integers()?;
        let data = call.opaque()?;
        Some(encode(&match self.links.get_mut(&link) {
            None => [BAD_LINK, 0],
            Some(_) if data.len() > LONGEST_WRITE => [BAD_PARAMETER, 0],
            Some(mailbox) => {
                self.hung_up = !mailbox.write(self.board, data, flags & 0x08 != 0);
                [0, data.len() as u32]
            }
        }))
    }

    fn read(&mut self, mut call: Xdr) -> Option<Vec<u8>> {
        let [link, wanted, timeout, _lock_timeout, flags, stop] = call.integers()?;
        let Some(mailbox) = self.links.get_mut(&link) else {
            return Some(encode(&[BAD_LINK, 0, 0]));
        };
        let to_stop = mailbox.length_to(stop as u8).filter(|_| flags & 0x80 != 0);
        let most = (wanted as usize).min(to_stop.unwrap_or(usize::MAX)).min(LONGEST_READ);
        let patience = Duration::from_millis(timeout.into());
        let Some((mut data, is_last)) = mailbox.read(self.board, most, patience) else {
            return Some(encode(&[IO_TIMEOUT, 0, 0]));
        };
        let length = data.len();
        let reason = u32::from(length == wanted as usize)
            | u32::from(to_stop == Some(length)) << 1
            | u32::from(is_last) << 2;
        data.resize(length.next_multiple_of(4), 0);
        Some([encode(&[0, reason, length as u32]), data].concat())
    }

    fn control(&mut self, procedure: u32, mut call: Xdr) -> Option<Vec<u8>> {
        let [link] = call.integers()?;
        Some(match (procedure, self.links.get_mut(&link)) {
            (13, None) => encode(&[BAD_LINK, 0]),
            (_, None) => encode(&[BAD_LINK]),
            // Of the status byte, only the bit for a waiting reply.
            (13, Some(mailbox)) => encode(&[0, 16 * u32::from(mailbox.has_reply())]),
            (15, Some(mailbox)) => {
                mailbox.clear();
                encode(&[0])
            }
            // Remote and local.
            (16 | 17, _) => encode(&[0]),
            (23, _) => {
                self.links.remove(&link);
                encode(&[0])
            }
            _ => encode(&[UNSUPPORTED]),
        })
    }
}
