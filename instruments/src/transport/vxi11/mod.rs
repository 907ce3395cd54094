//! VXI-11: each write is one message, and a reply has to be asked for.

mod portmapper;
mod rpc;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::io::{self, Read};
use std::time::Duration;

use rpc::{Call, Client, Reply};

use super::{Transport, using};

const CORE: [u32; 2] = [0x0006_07af, 1];
const CREATE_LINK: u32 = 10;
const WRITE: u32 = 11;
const READ: u32 = 12;
const CLEAR: u32 = 15;
const DESTROY_LINK: u32 = 23;
const END: u32 = 8;
const UNSUPPORTED: u32 = 8;
const TIMED_OUT: u32 = 15;
const REQUEST_SIZE: u32 = 1 << 20;
const FAREWELL: Duration = Duration::from_millis(200);

pub struct Vxi11 {
    host: String,
    port: Option<u16>,
    device: String,
    timeout: Duration,
    channel: Option<Channel>,
    unread: VecDeque<u8>,
}

impl Vxi11 {
    pub fn new(host: &str, port: Option<u16>, device: &str, timeout: Duration) -> Self {
        let (host, device) = (host.to_owned(), device.to_owned());
        Self { host, port, device, timeout, channel: None, unread: VecDeque::new() }
    }
}

impl Transport for Vxi11 {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        // It would queue behind the read, and may be an output-off.
        if self.channel.as_ref().is_some_and(|channel| channel.is_reading) {
            self.restart()?;
        }
        using(&mut self.channel, |channel| channel.write(bytes))
    }

    fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        if self.unread.is_empty() {
            self.unread = using(&mut self.channel, |channel| channel.read(patience))?.into();
        }
        self.unread.read(buffer)
    }

    fn restart(&mut self) -> io::Result<()> {
        self.channel = None;
        self.unread.clear();
        // Asked each time, because an instrument that has restarted may have another port.
        let port = match self.port {
            Some(port) => port,
            None => portmapper::core_port(&self.host, portmapper::PORT, self.timeout)?,
        };
        let client = Client::connect(&self.host, port, self.timeout)?;
        let mut channel = Channel::create(client, &self.device, self.timeout)?;
        channel.clear()?;
        self.channel = Some(channel);
        Ok(())
    }

    fn advice(&self) -> String {
        "check that this is the right instrument, and that no other program is using it".into()
    }
}

/// A connection, and the link to a device that was made on it.
struct Channel {
    client: Client,
    link: u32,
    longest_write: usize,
    timeout: Duration,
    /// A read has been asked for, and not answered.
    is_reading: bool,
}

fn core<'a>(procedure: u32, words: &'a [u32], data: Option<&'a [u8]>) -> Call<'a> {
    Call { program: CORE, procedure, words, data }
}

impl Channel {
    fn create(mut client: Client, device: &str, timeout: Duration) -> io::Result<Self> {
        // The client's id, and no lock.
        let call = core(CREATE_LINK, &[1, 0, 0], Some(device.as_bytes()));
        let mut reply = client.call(call, timeout)?;
        check(reply.word()?)?;
        let [link, _abort_port, longest] = [reply.word()?, reply.word()?, reply.word()?];
        Ok(Self {
            client,
            link,
            longest_write: longest.max(1) as usize,
            timeout,
            is_reading: false,
        })
    }

    fn milliseconds(&self) -> u32 {
        self.timeout.as_millis() as u32
    }

    fn call(&mut self, procedure: u32, words: &[u32], data: Option<&[u8]>) -> io::Result<Reply> {
        self.client.call(core(procedure, words, data), self.timeout)
    }

    /// Has the instrument drop a half-read command and any reply. Its settings stay.
    fn clear(&mut self) -> io::Result<()> {
        match self.call(CLEAR, &[self.link, 0, 0, self.milliseconds()], None)?.word()? {
            UNSUPPORTED => Ok(()),
            error => check(error),
        }
    }

    fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let piece = &bytes[..bytes.len().min(self.longest_write)];
            let flags = if piece.len() == bytes.len() { END } else { 0 };
            let mut reply =
                self.call(WRITE, &[self.link, self.milliseconds(), 0, flags], Some(piece))?;
            check(reply.word()?)?;
            match reply.word()? as usize {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                taken => bytes = &bytes[taken.min(piece.len())..],
            }
        }
        Ok(())
    }

    /// With no patience nothing is asked for, since a read without a query is an error.
    fn read(&mut self, patience: Duration) -> io::Result<Vec<u8>> {
        if !self.is_reading && !patience.is_zero() {
            let words = [self.link, REQUEST_SIZE, self.milliseconds(), 0, 0, 0];
            self.client.send(core(READ, &words, None))?;
            self.is_reading = true;
        }
        let Some(mut reply) = self.client.receive(patience)? else {
            return Ok(Vec::new());
        };
        self.is_reading = false;
        match reply.word()? {
            TIMED_OUT => {}
            error => check(error)?,
        }
        let _reason = reply.word()?;
        reply.data()
    }
}

impl Drop for Channel {
    /// Instruments have few links, and some keep one after its connection has closed.
    fn drop(&mut self) {
        let patience = if self.is_reading { Duration::ZERO } else { FAREWELL };
        let _ = self.client.call(core(DESTROY_LINK, &[self.link], None), patience);
    }
}

fn check(error: u32) -> io::Result<()> {
    let meaning = match error {
        0 => return Ok(()),
        3 | 21 => "there is no such device; check the name after the host",
        9 => "it has no link to spare; close other programs, or switch it off and on",
        11 => "another program has locked it",
        TIMED_OUT => "it did not take the command in time",
        _ => "see its manual",
    };
    Err(io::Error::other(format!("VXI-11 error {error}: {meaning}")))
}
