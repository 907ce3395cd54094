//! A pseudo-terminal that stands in for a serial port.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::thread;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::FdFlags;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions};

use super::{Place, Server, Service, Switchboard};

const PATIENCE: Timespec = Timespec { tv_sec: 1, tv_nsec: 0 };

pub fn serve(service: Service, board: Arc<Switchboard>) -> io::Result<Server> {
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    rustix::io::fcntl_setfd(&master, FdFlags::CLOEXEC)?;
    rustix::io::ioctl_fionbio(&master, true)?;
    pty::grantpt(&master)?;
    pty::unlockpt(&master)?;
    let path = pty::ptsname(&master, Vec::new())?;
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let slave = rustix::fs::open(path.as_c_str(), flags, Mode::empty())?;
    let mut settings = termios::tcgetattr(&slave)?;
    settings.make_raw();
    termios::tcsetattr(&slave, OptionalActions::Now, &settings)?;

    let (stop, stopper) = UnixStream::pair()?;
    let mut terminal = Terminal { master: master.into(), slave, stop };
    let thread = thread::Builder::new().spawn(move || {
        // A serial line cannot hang up, so a dropped connection only loses what was in flight.
        while !board.is_closed() && board.converse(&service, &mut terminal).is_ok() {}
    })?;
    Ok(Server {
        place: Place::Terminal(path.to_string_lossy().into_owned()),
        wake: Box::new(move || stopper.shutdown(Shutdown::Both).is_ok()),
        thread: Some(thread),
    })
}

struct Terminal {
    master: File,
    /// Held open so that the master sees no hang-up between one client and the next.
    slave: OwnedFd,
    stop: UnixStream,
}

impl Terminal {
    /// Whether the master became ready within our patience. Fails once the bench stops.
    fn wait(&self, ready: PollFlags) -> io::Result<bool> {
        let mut watched =
            [PollFd::new(&self.master, ready), PollFd::new(&self.stop, PollFlags::IN)];
        rustix::io::retry_on_intr(|| poll(&mut watched, Some(&PATIENCE)))?;
        let [master, stop] = watched.map(|fd| !fd.revents().is_empty());
        match stop {
            true => Err(ErrorKind::ConnectionAborted.into()),
            false => Ok(master),
        }
    }
}

impl Read for Terminal {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.wait(PollFlags::IN)?;
            // A real port forgets a killed client's exclusive claim. A pseudo-terminal would
            // keep it, and lock the next client out.
            let _ = termios::ioctl_tiocnxcl(&self.slave);
            match self.master.read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
        }
    }
}

impl Write for Terminal {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.master.write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            if !self.wait(PollFlags::OUT)? {
                // Nobody is reading, so the rest is lost, as on a real line.
                return Ok(bytes.len());
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
