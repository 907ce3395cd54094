//! GPIB through a Prologix adapter. The instruments on one adapter share its one connection, and
//! take turns: each holds its reply until it is asked for it.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use super::{SerialSettings, Transport};
use crate::{Address, Connection, claim};

const ESCAPE: u8 = 0x1b;
/// Spare the EEPROM, be the controller, read only when told to, end each message with EOI and add
/// nothing to it in either direction. A short read keeps a dead instrument from holding the bus.
const SET_UP: &str = "\n++savecfg 0\n++mode 1\n++auto 0\n++eoi 1\n++eos 3\n++eot_enable 0\n\
                      ++read_tmo_ms 200\n++ver\n";
/// By now the adapter has given up a read.
const SILENCE: Duration = Duration::from_millis(250);
/// Lets another instrument have the bus between two reads that bring nothing.
const TURN: Duration = Duration::from_millis(5);
const LONGEST_REPLY: usize = 1 << 20;
const LONGEST_READ: Duration = Duration::from_secs(30);

static ADAPTERS: Mutex<Vec<(String, Weak<Mutex<Adapter>>)>> = Mutex::new(Vec::new());

pub struct Gpib {
    adapter: Arc<Mutex<Adapter>>,
    primary: u8,
    /// The start of a reply that has stalled.
    partial: Vec<u8>,
    unread: VecDeque<u8>,
}

impl Gpib {
    pub fn new(connection: &Connection, adapter: &Address, primary: u8) -> io::Result<Self> {
        let key = claim::canonical(adapter);
        let mut adapters = locked(&ADAPTERS);
        adapters.retain(|(_, adapter)| adapter.strong_count() > 0);
        let known = adapters.iter().find(|(other, _)| *other == key);
        let adapter = match known.and_then(|(_, adapter)| adapter.upgrade()) {
            Some(adapter) => adapter,
            None => {
                let connection = Connection { address: adapter.clone(), ..connection.clone() };
                let stream = super::closed(&connection, SerialSettings::plain(115_200))?;
                let timeout = connection.ordinary_timeout();
                let adapter = Adapter { stream, timeout, version: None, talker: None };
                let adapter = Arc::new(Mutex::new(adapter));
                adapters.push((key, Arc::downgrade(&adapter)));
                adapter
            }
        };
        Ok(Self { adapter, primary, partial: Vec::new(), unread: VecDeque::new() })
    }
}

impl Transport for Gpib {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.partial.clear();
        locked(&self.adapter).turn(|adapter| adapter.send(self.primary, &escaped(bytes)))
    }

    fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        if self.unread.is_empty() && !patience.is_zero() {
            locked(&self.adapter).turn(|adapter| adapter.fetch(self.primary, &mut self.partial))?;
            if is_whole(&self.partial) {
                self.unread = std::mem::take(&mut self.partial).into();
            } else {
                std::thread::sleep(TURN);
            }
        }
        self.unread.read(buffer)
    }

    fn restart(&mut self) -> io::Result<()> {
        self.partial.clear();
        self.unread.clear();
        locked(&self.adapter).turn(|adapter| adapter.send(self.primary, b"++clr"))
    }

    fn advice(&self) -> String {
        format!("check its power and GPIB cable, and that its GPIB address is {}", self.primary)
    }
}

struct Adapter {
    stream: Box<dyn Transport>,
    timeout: Duration,
    /// Its reply to `++ver`, while it is set up and in step.
    version: Option<Vec<u8>>,
    /// The instrument that was last read.
    talker: Option<u8>,
}

impl Adapter {
    /// Bytes that nobody asked for, or a failure, have the adapter opened and set up again.
    fn turn(&mut self, work: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        let is_quiet = matches!(self.receive(&mut Vec::new(), Duration::ZERO), Ok(false));
        if self.version.is_none() || !is_quiet {
            self.set_up()?;
        }
        work(self).inspect_err(|_| self.version = None)
    }

    fn set_up(&mut self) -> io::Result<()> {
        self.version = None;
        self.stream.restart()?;
        let start = Instant::now();
        while self.receive(&mut Vec::new(), Duration::ZERO)? && start.elapsed() < self.timeout {}
        self.stream.write(SET_UP.as_bytes())?;
        let version = |received: &[u8]| {
            let mut lines = received.split_inclusive(|&byte| byte == b'\n');
            let line = lines.find(|line| line.ends_with(b"\n") && find(line, b"GPIB").is_some())?;
            // From here on, since junk may come before it on the same line.
            let start = find(line, b"Prologix").or(find(line, b"GPIB"))?;
            Some(line[start..].to_vec())
        };
        self.version = Some(self.receive_until(&mut Vec::new(), version)?);
        Ok(())
    }

    /// Another instrument may have had the last turn, so each line picks its own.
    fn send(&mut self, primary: u8, line: &[u8]) -> io::Result<()> {
        self.stream.write(&[format!("++addr {primary}\n").as_bytes(), line, b"\n"].concat())
    }

    /// Adds to `reply` what the instrument has to say.
    fn fetch(&mut self, primary: u8, reply: &mut Vec<u8>) -> io::Result<()> {
        // A second line from one instrument must not pass for the next one's reply.
        if self.talker.replace(primary).is_some_and(|last| last != primary) {
            self.catch_up(&mut Vec::new())?;
        }
        self.send(primary, b"++read eoi")?;
        let start = Instant::now();
        while self.receive(reply, SILENCE)? {
            if is_whole(reply) {
                return Ok(());
            }
            if start.elapsed() > LONGEST_READ {
                return Err(io::Error::other("the reply does not end"));
            }
        }
        // It may only be the network that is slow.
        self.catch_up(reply)
    }

    /// Adds to `reply` all that is still on its way, which comes before the reply to `++ver`.
    fn catch_up(&mut self, reply: &mut Vec<u8>) -> io::Result<()> {
        self.stream.write(b"++ver\n")?;
        let version = self.version.clone().unwrap_or_default();
        let end = self.receive_until(reply, |received| {
            received.strip_suffix(version.as_slice()).map(<[u8]>::len)
        })?;
        reply.truncate(end);
        Ok(())
    }

    fn receive_until<T>(
        &mut self,
        received: &mut Vec<u8>,
        look: impl Fn(&[u8]) -> Option<T>,
    ) -> io::Result<T> {
        let start = Instant::now();
        while let Some(left) = self.timeout.checked_sub(start.elapsed()) {
            self.receive(received, left)?;
            if let Some(found) = look(received) {
                return Ok(found);
            }
        }
        let advice = self.stream.advice();
        Err(io::Error::other(format!("no Prologix adapter answers `++ver`; {advice}")))
    }

    /// Whether anything came.
    fn receive(&mut self, received: &mut Vec<u8>, patience: Duration) -> io::Result<bool> {
        let mut buffer = [0; 16 * 1024];
        let count = self.stream.read(&mut buffer, patience)?;
        received.extend(&buffer[..count]);
        check_length(received)?;
        Ok(count > 0)
    }
}

/// The adapter does not pass EOI on, so a reply ends at a line feed that is not inside a block.
fn is_whole(reply: &[u8]) -> bool {
    reply.ends_with(b"\n") && reply.len() > block_end(reply).unwrap_or(0)
}

/// Where the block that `reply` announces will end.
fn block_end(reply: &[u8]) -> Option<usize> {
    let first = reply.iter().position(|byte| b"#\n".contains(byte))?;
    let digits = char::from(*reply[first..].strip_prefix(b"#")?.first()?).to_digit(10)?;
    let data = first + 2 + digits as usize;
    let length: u32 = str::from_utf8(reply.get(first + 2..data)?).ok()?.parse().ok()?;
    Some(data + length as usize)
}

fn check_length(reply: &[u8]) -> io::Result<()> {
    if reply.len().max(block_end(reply).unwrap_or(0)) > LONGEST_REPLY {
        return Err(io::Error::other(format!("a reply is over {LONGEST_REPLY} bytes")));
    }
    Ok(())
}

/// The adapter would take these bytes for itself.
fn escaped(message: &[u8]) -> Vec<u8> {
    let mut line = Vec::new();
    for &byte in message {
        if [b'\n', b'\r', b'+', ESCAPE].contains(&byte) {
            line.push(ESCAPE);
        }
        line.push(byte);
    }
    line
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_block_that_would_be_too_long_is_refused_at_its_header() {
        assert!(check_length(b"#9001000000").is_ok());
        assert!(check_length(b"#9002000000").is_err());
        assert!(check_length(&vec![b'x'; 2_000_000]).is_err());
    }

    #[test]
    fn a_message_cannot_command_the_adapter() {
        assert_eq!(escaped(b"1E+3\r\n++rst\x1b"), b"1E\x1b+3\x1b\r\x1b\n\x1b+\x1b+rst\x1b\x1b");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_reply_is_whole_at_its_last_byte(prefix in "[A-Z:, ]{0,9}", data in "[#1\n]{0,20}") {
            for reply in [format!("{prefix}#9{:09}{data}\n", data.len()), format!("{prefix}#x\n")] {
                for end in 0..=reply.len() {
                    prop_assert_eq!(is_whole(&reply.as_bytes()[..end]), end == reply.len());
                }
            }
        }
    }
}
