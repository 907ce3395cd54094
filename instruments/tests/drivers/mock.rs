//! Serves a script on a socket or a pseudo-terminal, and can spoil one of its replies.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;
use std::time::{Duration, Instant};

use panelbench_instruments::capability::Identity;
use panelbench_instruments::{Address, Clock, Connection, Device, Result, Stop, Timeline, drivers};

use crate::sweep::Damage;

pub const TIMEOUT: Duration = Duration::from_millis(600);

pub trait Script: Send + 'static {
    /// The byte that ends a command.
    const END: u8 = b'\n';
    /// Bytes that are commands by themselves.
    const KEYS: &[u8] = b"";

    /// The whole reply, which is empty for a command that has none.
    fn answer(&mut self, command: &str) -> Vec<u8>;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Medium {
    Socket,
    #[cfg(target_os = "linux")]
    Terminal,
}

pub const MEDIA: &[Medium] = &[
    Medium::Socket,
    #[cfg(target_os = "linux")]
    Medium::Terminal,
];

pub struct State<S> {
    pub script: S,
    pub heard: Vec<String>,
    heard_at: Vec<Instant>,
    /// The commands that had a reply.
    pub answered: Vec<String>,
    /// What happens to the reply with this index.
    pub damage: Option<(usize, Damage)>,
    /// It still obeys, but says nothing.
    pub mute: bool,
}

pub struct Mock<S> {
    pub address: Address,
    state: Arc<Mutex<State<S>>>,
    closed: Arc<AtomicBool>,
    listener: Option<TcpListener>,
}

impl<S: Script> Mock<S> {
    pub fn new(script: S) -> Self {
        Self::on(Medium::Socket, script)
    }

    pub fn on(medium: Medium, script: S) -> Self {
        let state = Arc::new(Mutex::new(State {
            script,
            heard: Vec::new(),
            heard_at: Vec::new(),
            answered: Vec::new(),
            damage: None,
            mute: false,
        }));
        let closed = Arc::new(AtomicBool::new(false));
        let mut listener = None;
        let address = match medium {
            Medium::Socket => {
                let socket = listener.insert(TcpListener::bind("127.0.0.1:0").unwrap());
                listen(socket.try_clone().unwrap(), state.clone(), closed.clone())
            }
            #[cfg(target_os = "linux")]
            Medium::Terminal => terminal(state.clone(), closed.clone()),
        };
        let address = address.parse().unwrap();
        Self { address, state, closed, listener }
    }

    pub fn state(&self) -> MutexGuard<'_, State<S>> {
        self.state.lock().unwrap()
    }

    pub fn count(&self, command: &str) -> usize {
        let state = self.state();
        state.heard.iter().filter(|heard| *heard == command).count()
    }

    /// The least real time between two commands. Between queries, a busy machine can only add to it.
    pub fn least_gap(&self) -> Duration {
        self.state().heard_at.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap()
    }

    /// Waits for a command that has no reply to show that it has arrived.
    pub fn hears(&self, command: &str) -> bool {
        (0..1000).any(|_| {
            thread::sleep(Duration::from_millis(5));
            self.count(command) > 0
        })
    }

    pub fn open(&self, driver: &str) -> Result<(Identity, Device)> {
        open(driver, &connection(&self.address))
    }
}

impl<S> Drop for Mock<S> {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::SeqCst);
        if let Some(listener) = &self.listener {
            // Wakes its thread.
            let _ = listener.local_addr().and_then(TcpStream::connect);
        }
    }
}

fn listen<S: Script>(
    listener: TcpListener,
    state: Arc<Mutex<State<S>>>,
    closed: Arc<AtomicBool>,
) -> String {
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        // One client at a time, like the instruments.
        while let Ok((stream, _)) = listener.accept()
            && !closed.load(Ordering::SeqCst)
        {
            stream.set_nodelay(true).unwrap();
            serve(stream, &state, &closed);
        }
    });
    format!("TCPIP::127.0.0.1::{port}::SOCKET")
}

#[cfg(target_os = "linux")]
fn terminal<S: Script>(state: Arc<Mutex<State<S>>>, closed: Arc<AtomicBool>) -> String {
    use serialport::{SerialPort, TTYPort};
    let (master, slave) = TTYPort::pair().unwrap();
    let address = format!("ASRL{}::INSTR", slave.name().unwrap());
    thread::spawn(move || {
        serve(master, &state, &closed);
        drop(slave);
    });
    address
}

fn serve<S: Script>(mut stream: impl Read + Write, state: &Mutex<State<S>>, closed: &AtomicBool) {
    let mut line = Vec::new();
    let mut buffer = [0; 256];
    while !closed.load(Ordering::SeqCst) {
        let count = match stream.read(&mut buffer) {
            Err(error) if error.kind() == ErrorKind::TimedOut => continue,
            Ok(0) | Err(_) => return,
            Ok(count) => count,
        };
        for &byte in &buffer[..count] {
            let command = if S::KEYS.contains(&byte) {
                vec![byte]
            } else if byte == S::END {
                std::mem::take(&mut line)
            } else {
                line.push(byte);
                continue;
            };
            let (reply, damage) = respond(state, String::from_utf8_lossy(&command).trim());
            let delivered = match damage {
                Some(damage) => damage.deliver(reply, &mut stream),
                None => stream.write_all(&reply),
            };
            if delivered.is_err() {
                return;
            }
        }
    }
}

fn respond<S: Script>(state: &Mutex<State<S>>, command: &str) -> (Vec<u8>, Option<Damage>) {
    let mut state = state.lock().unwrap();
    state.heard.push(command.to_owned());
    state.heard_at.push(Instant::now());
    let reply = state.script.answer(command);
    if reply.is_empty() || state.mute {
        return (Vec::new(), None);
    }
    let due = state.damage.filter(|(index, _)| *index == state.answered.len());
    state.answered.push(command.to_owned());
    (reply, due.map(|(_, damage)| damage))
}

pub fn connection(address: &Address) -> Connection {
    Connection { timeout: Some(TIMEOUT), ..Connection::new("unit", address) }
}

pub fn open(driver: &str, connection: &Connection) -> Result<(Identity, Device)> {
    let driver = drivers().iter().find(|known| known.name == driver).unwrap();
    let clock = clock();
    let opened = driver.open(connection, &clock);
    // A replay that has diverged has no time.
    assert!(clock.now().unwrap_or_default().is_zero(), "opening waited");
    opened
}

/// Time that jumps to the end of every wait.
#[derive(Default)]
struct Jumping(Mutex<Duration>);

impl Timeline for Jumping {
    fn now(&self) -> Result<Duration> {
        Ok(*self.0.lock().unwrap())
    }

    fn advance(&self, deadline: Duration) -> Result<Duration> {
        *self.0.lock().unwrap() = deadline;
        Ok(deadline)
    }
}

pub fn clock() -> Clock {
    stoppable(&Stop::default())
}

pub fn stoppable(stop: &Stop) -> Clock {
    Clock::new(Arc::new(Jumping::default()), stop.clone())
}

#[track_caller]
pub fn assert_fails<T>(result: Result<T>, words: &str) {
    let Err(error) = result else {
        panic!("no error; expected one about {words:?}");
    };
    assert!(error.to_string().contains(words), "{error}");
}
