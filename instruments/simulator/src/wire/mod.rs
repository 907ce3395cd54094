//! Sockets and pseudo-terminals: bytes in, messages to the hub, replies out.

mod framer;
mod mailbox;
mod prologix;
#[cfg(unix)]
mod pty;
mod tcp;
mod vxi11;

use std::io::{self, Read, Write};
use std::net::SocketAddr;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::devices::Link;
use crate::hub::{Endpoint, Hub};
use framer::Framer;

/// What is spoken at an address.
#[derive(Clone)]
pub enum Service {
    Plain(Endpoint),
    Vxi11(Endpoint),
    /// A Prologix adapter, with the GPIB address of each instrument behind it.
    Gpib(Vec<(u16, Endpoint)>),
}

/// What every connection shares.
pub struct Switchboard {
    hub: Mutex<Hub>,
    closed: Mutex<bool>,
    closing: Condvar,
}

impl Switchboard {
    pub fn new(hub: Hub) -> Self {
        Self { hub: Mutex::new(hub), closed: Mutex::new(false), closing: Condvar::new() }
    }

    /// Ends every wait, so that the servers can stop at once.
    pub fn close(&self) {
        *lock(&self.closed) = true;
        self.closing.notify_all();
    }

    fn is_closed(&self) -> bool {
        *lock(&self.closed)
    }

    fn sleep(&self, span: Duration) {
        if !span.is_zero() {
            let closed = lock(&self.closed);
            drop(self.closing.wait_timeout_while(closed, span, |c| !*c));
        }
    }

    /// Serves `stream` until it ends, or a fault hangs up.
    fn converse(&self, service: &Service, stream: impl Read + Write) -> io::Result<()> {
        match service {
            Service::Plain(endpoint) => self.relay(*endpoint, stream),
            Service::Vxi11(endpoint) => vxi11::converse(self, *endpoint, stream),
            Service::Gpib(bus) => prologix::converse(self, bus, stream),
        }
    }

    fn relay(&self, endpoint: Endpoint, mut stream: impl Read + Write) -> io::Result<()> {
        let mut framer = Framer::new(lock(&self.hub).framing(endpoint));
        let mut buffer = [0; 4096];
        loop {
            let count = match stream.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(count) => count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            };
            for message in buffer.iter().take(count).filter_map(|&b| framer.push(b)) {
                let delivery = lock(&self.hub).exchange(endpoint, &message);
                self.sleep(delivery.wait);
                if delivery.hang_up || self.is_closed() {
                    return Ok(());
                }
                stream.write_all(&delivery.bytes)?;
            }
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone)]
pub enum Place {
    Socket(SocketAddr),
    #[cfg(unix)]
    Terminal(String),
}

impl Place {
    /// The VISA resource string of what is spoken there plainly.
    pub fn plain(&self) -> String {
        match self {
            Self::Socket(socket) => format!("TCPIP::{}::{}::SOCKET", socket.ip(), socket.port()),
            #[cfg(unix)]
            Self::Terminal(path) => format!("ASRL{path}::INSTR"),
        }
    }

    pub fn vxi11(&self) -> String {
        match self {
            Self::Socket(socket) => format!("TCPIP::{},{}::INSTR", socket.ip(), socket.port()),
            #[cfg(unix)]
            Self::Terminal(_) => self.plain(),
        }
    }

    pub fn gpib(&self, address: u16) -> String {
        match self {
            Self::Socket(socket) => {
                format!("PRLGX-TCPIP::{}::{}::{address}::INSTR", socket.ip(), socket.port())
            }
            #[cfg(unix)]
            Self::Terminal(path) => format!("PRLGX-ASRL::{path}::{address}::INSTR"),
        }
    }
}

/// The thread behind one address. Close the switchboard before dropping it.
pub struct Server {
    pub place: Place,
    /// Rouses the thread, and tells whether that worked.
    wake: Box<dyn Fn() -> bool + Send + Sync>,
    thread: Option<JoinHandle<()>>,
}

impl Server {
    pub fn start(link: Link, service: Service, board: &Arc<Switchboard>) -> io::Result<Self> {
        match link {
            #[cfg(unix)]
            Link::Serial => pty::serve(service, Arc::clone(board)),
            _ => tcp::serve(service, Arc::clone(board)),
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if (self.wake)()
            && let Some(thread) = self.thread.take()
        {
            let _ = thread.join();
        }
    }
}
