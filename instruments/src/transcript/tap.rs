//! The two transports that a transcript needs: one that listens in, and one that only pretends.

use std::io;
use std::time::Duration;

use super::line::Kind;
use super::{Playback, Role, kept, role};
use crate::transport::Transport;

/// The transport of the instrument `name`, still closed. A replay does not call `real`.
pub fn tapped(
    name: &str,
    real: impl FnOnce() -> io::Result<Box<dyn Transport>>,
) -> io::Result<Box<dyn Transport>> {
    let name = name.to_owned();
    if let Some(Role::Replaying(playback)) = role() {
        return Ok(Box::new(Played { name, playback }));
    }
    match real() {
        Ok(transport) => Ok(Box::new(Tap { name, transport })),
        Err(error) => {
            add(&name, Kind::Refused, error.to_string().as_bytes());
            Err(error)
        }
    }
}

fn add(name: &str, kind: Kind, data: &[u8]) {
    if let Some(Role::Recording(transcript)) = role() {
        transcript.add(name, kind, data);
    }
}

struct Tap {
    name: String,
    transport: Box<dyn Transport>,
}

impl Transport for Tap {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        add(&self.name, Kind::Sent, bytes);
        let written = self.transport.write(bytes);
        written.inspect_err(|error| add(&self.name, Kind::Unsent, error.to_string().as_bytes()))
    }

    fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        let read = self.transport.read(buffer, patience);
        let Some(Role::Recording(transcript)) = role() else { return read };
        let error = read.as_ref().err().map(io::Error::to_string);
        let (kinds, found) = match (&read, &error) {
            (_, Some(error)) => ([Kind::Dropped, Kind::Lost], Some(error.as_bytes())),
            (Ok(count @ 1..), _) => ([Kind::Unasked, Kind::Received], buffer.get(..*count)),
            _ => ([Kind::Unasked, Kind::Received], None),
        };
        let [at_a_glance, awaited] = kinds;
        match found {
            _ if patience.is_zero() => transcript.look(&self.name, at_a_glance, found),
            Some(data) => transcript.add(&self.name, awaited, data),
            None => {}
        }
        read
    }

    fn restart(&mut self) -> io::Result<()> {
        let restarted = self.transport.restart();
        match &restarted {
            Ok(()) => add(&self.name, Kind::Connected, b""),
            Err(error) => add(&self.name, Kind::Refused, error.to_string().as_bytes()),
        }
        restarted
    }

    fn advice(&self) -> String {
        kept(&self.name, || self.transport.advice()).unwrap_or_default()
    }
}

struct Played {
    name: String,
    playback: Playback,
}

impl Played {
    /// Fails as the real transport did, if the next line is of that `kind`.
    fn fail_if(&self, kind: Kind) -> io::Result<()> {
        self.playback.take_if(&self.name, kind).map_or(Ok(()), |text| Err(failure(&text)))
    }

    fn unasked(&self) -> io::Result<Vec<u8>> {
        match self.playback.look(&self.name, &[Kind::Unasked, Kind::Dropped]) {
            Some(line) if line.kind == Kind::Dropped => Err(failure(&line.data)),
            found => Ok(found.map(|line| line.data).unwrap_or_default()),
        }
    }

    fn awaited(&self) -> io::Result<Vec<u8>> {
        self.fail_if(Kind::Lost)?;
        match self.playback.take_if(&self.name, Kind::Received) {
            Some(bytes) => Ok(bytes),
            None if self.playback.awaits_interruption() => Ok(Vec::new()),
            None => Err(self.diverge("waits for a reply")),
        }
    }

    fn diverge(&self, instead: &str) -> io::Error {
        let name = self.name.escape_debug();
        io::Error::other(self.playback.diverge(format!("{instead} from `{name}`")))
    }
}

impl Transport for Played {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.playback.expect(&self.name, Kind::Sent, bytes).map_err(io::Error::other)?;
        self.fail_if(Kind::Unsent)
    }

    fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        let bytes = if patience.is_zero() { self.unasked()? } else { self.awaited()? };
        let room = buffer.get_mut(..bytes.len());
        room.ok_or_else(|| self.diverge("takes fewer bytes at once"))?.copy_from_slice(&bytes);
        Ok(bytes.len())
    }

    fn restart(&mut self) -> io::Result<()> {
        self.fail_if(Kind::Refused)?;
        self.playback.expect(&self.name, Kind::Connected, b"").map_err(io::Error::other)
    }

    fn advice(&self) -> String {
        self.playback.recall(&self.name).unwrap_or_default()
    }
}

fn failure(text: &[u8]) -> io::Error {
    io::Error::other(String::from_utf8_lossy(text))
}
