use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::{Transport, bytes_read, using};

pub struct Tcp {
    host: String,
    port: u16,
    timeout: Duration,
    /// Kept so that a reconnection reaches the same instrument and waits for no name server.
    peer: Option<SocketAddr>,
    stream: Option<TcpStream>,
    /// The stream's, which seldom changes from one read to the next.
    read_timeout: Duration,
}

impl Tcp {
    pub fn new(host: &str, port: u16, timeout: Duration) -> Self {
        Self {
            host: host.to_owned(),
            port,
            timeout,
            peer: None,
            stream: None,
            read_timeout: timeout,
        }
    }

    fn candidates(&self) -> io::Result<Vec<SocketAddr>> {
        if let Some(peer) = self.peer {
            return Ok(vec![peer]);
        }
        let found = (self.host.as_str(), self.port).to_socket_addrs();
        let mut found: Vec<_> = found
            .map_err(|error| {
                io::Error::other(format!("cannot find the host ({error}); check its name"))
            })?
            .collect();
        // Instruments seldom listen on IPv6, which sorts last.
        found.sort();
        Ok(found)
    }

    fn connect(&self, peer: &SocketAddr, timeout: Duration) -> io::Result<TcpStream> {
        let stream = TcpStream::connect_timeout(peer, timeout)?;
        // Otherwise a query that follows a setting waits for a delayed acknowledgement.
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(self.timeout))?;
        stream.set_read_timeout(Some(self.read_timeout))?;
        Ok(stream)
    }
}

impl Transport for Tcp {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        using(&mut self.stream, |stream| stream.write_all(bytes))
    }

    fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        using(&mut self.stream, |stream| {
            if patience.is_zero() {
                return read_at_once(stream, buffer);
            }
            if patience != self.read_timeout {
                stream.set_read_timeout(Some(patience))?;
                self.read_timeout = patience;
            }
            bytes_read(stream.read(buffer))
        })
    }

    fn restart(&mut self) -> io::Result<()> {
        // Closed first, because many instruments serve one client at a time.
        self.stream = None;
        let candidates = self.candidates()?;
        let share = self.timeout / candidates.len().max(1) as u32;
        let mut failure = io::Error::from(ErrorKind::AddrNotAvailable);
        for peer in candidates {
            match self.connect(&peer, share) {
                Ok(stream) => {
                    self.peer = Some(peer);
                    self.stream = Some(stream);
                    return Ok(());
                }
                Err(error) => failure = error,
            }
        }
        Err(io::Error::new(
            failure.kind(),
            match failure.kind() {
                ErrorKind::ConnectionRefused => {
                    "the connection was refused; check the port number, \
                and that the instrument is on with LAN control enabled"
                        .to_owned()
                }
                _ => format!(
                    "cannot connect ({failure}); check the instrument's power, cable and address"
                ),
            },
        ))
    }

    fn advice(&self) -> String {
        "check that this is the right instrument and port, and that no other program is \
         connected to it"
            .into()
    }
}

/// This comes before every command and nearly always finds nothing, which takes one system call.
#[cfg(target_os = "linux")]
fn read_at_once(stream: &mut TcpStream, buffer: &mut [u8]) -> io::Result<usize> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let mut watched = [PollFd::new(stream, PollFlags::IN)];
    match rustix::io::retry_on_intr(|| poll(&mut watched, Some(&Timespec::default())))? {
        0 => Ok(0),
        _ => bytes_read(stream.read(buffer)),
    }
}

#[cfg(not(target_os = "linux"))]
fn read_at_once(stream: &mut TcpStream, buffer: &mut [u8]) -> io::Result<usize> {
    stream.set_nonblocking(true)?;
    let result = bytes_read(stream.read(buffer));
    stream.set_nonblocking(false)?;
    result
}
