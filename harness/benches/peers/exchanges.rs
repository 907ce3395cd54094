//! Exchanges through the drivers' SCPI session, a bare socket and PyVISA-py.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStdout, Stdio};
use std::time::Instant;

use instruments::raw::{RawScpi, number};
use instruments::{Clock, Connection, Device, Stop, Transcript, drivers};

use crate::Target;
use crate::compare::{Outcome, middle, python};
use crate::instrument::{self, BLOCK_LENGTH, CODES};

pub fn round_trips() -> Outcome<Vec<Target>> {
    let Clients { mut session, clock, mut socket, mut visa } = Clients::connect()?;
    let [ours, bare, theirs] = take_turns(301, || {
        // Each does a query and then `SYST:ERR?`, which is two round trips.
        let ours = Transcript::default().record(|| {
            time(100, || {
                assert_eq!(number(&session.reply_to(&clock, "READ?", None)?), Some(3.3));
                Ok(())
            })
        })?;
        let bare =
            time(100, || ask(&mut socket, b"READ?\n").and(ask(&mut socket, b"SYST:ERR?\n")))?;
        Ok([ours, bare, visa.time("queries", 100)?].map(|both| both / 2.0))
    })?;
    print("a round trip", &[("panelbench", ours), ("bare socket", bare), ("PyVISA-py", theirs)]);

    let [setting, their_setting] = take_turns(7, || {
        let ours = Transcript::default()
            .record(|| time(10, || Ok(session.command(&clock, "VOLT 3.3")?)))?;
        Ok([ours, visa.time("setting", 10)?])
    })?;
    print("a setting and a query", &[("panelbench", setting), ("PyVISA-py", their_setting)]);

    let (lag, lead) = (ours / bare, theirs / ours);
    Ok(vec![
        (format!("a round trip: within 1.3 times a bare socket's ({lag:.2})"), lag <= 1.3),
        (format!("a round trip: faster than PyVISA-py ({lead:.1})"), lead > 1.0),
        // One stall among the ten would make their mean 4 ms.
        (
            format!("a setting: no 40 ms stall ({:.0} times as fast)", their_setting / setting),
            setting < 0.004,
        ),
    ])
}

pub fn blocks() -> Outcome<Vec<Target>> {
    let Clients { mut session, clock, mut socket, mut visa } = Clients::connect()?;
    assert!(session.block(&clock, "CURV?", BLOCK_LENGTH)? == *CODES, "the block was altered");
    let mut block = || Ok(session.block(&clock, "CURV?", BLOCK_LENGTH).map(drop)?);
    let mut buffer = vec![0; "#9".len() + 9 + BLOCK_LENGTH + 1];
    let [ours, bare, theirs] = take_turns(41, || {
        Ok([
            time(1, &mut block)?,
            time(1, || {
                socket.write_all(b"CURV?\n")?;
                Ok(socket.read_exact(&mut buffer)?)
            })?,
            visa.time("block", 1)?,
        ])
    })?;
    // Apart, since freeing so much text makes the allocator give back the block's pages too.
    let [transcribed] =
        take_turns(11, || Ok([Transcript::default().record(|| time(1, &mut block))?]))?;
    let sides = [
        ("panelbench", ours),
        ("with its transcript", transcribed),
        ("bare socket", bare),
        ("PyVISA-py", theirs),
    ];
    print("a 10 MB block", &sides);
    let lead = theirs / ours;
    Ok(vec![(format!("a 10 MB block: 3 times as fast as PyVISA-py ({lead:.1})"), lead >= 3.0)])
}

/// Every side's connection to one instrument.
struct Clients {
    session: Box<dyn RawScpi>,
    clock: Clock,
    socket: TcpStream,
    visa: Visa,
}

impl Clients {
    fn connect() -> Outcome<Self> {
        let port = instrument::start()?;
        let connection = Connection {
            name: "dmm".to_owned(),
            address: instrument::address(port).parse()?,
            baud: None,
            timeout: None,
            mode: None,
            chamber: Default::default(),
        };
        let clock = Clock::real(Stop::default());
        let driver = drivers().iter().find(|it| it.name == "scpi").ok_or("no driver `scpi`")?;
        let (_, Device::Scpi(session)) = driver.open(&connection, &clock)? else {
            return Err("the driver `scpi` gave no session".into());
        };
        let socket = TcpStream::connect(("127.0.0.1", port))?;
        socket.set_nodelay(true)?;
        Ok(Self { session, clock, socket, visa: Visa::start(port)? })
    }
}

/// PyVISA-py, in a process that times itself. It ends when its input closes.
struct Visa {
    process: Child,
    times: BufReader<ChildStdout>,
}

impl Visa {
    fn start(port: u16) -> Outcome<Self> {
        let mut command = python("pyvisa_client.py")?;
        command.arg(port.to_string()).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn()?;
        let times = BufReader::new(process.stdout.take().ok_or("no output")?);
        Ok(Self { process, times })
    }

    fn time(&mut self, work: &str, count: u32) -> Outcome<f64> {
        let input = self.process.stdin.as_mut().ok_or("no input")?;
        input.write_all(format!("{work} {count}\n").as_bytes())?;
        let mut line = String::new();
        self.times.read_line(&mut line)?;
        let seconds: f64 = line.trim().parse().map_err(|_| "PyVISA-py gave no time")?;
        Ok(seconds / f64::from(count))
    }
}

impl Drop for Visa {
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}

/// The least that a round trip can be: a write and a read, with no timeout and no check.
fn ask(socket: &mut TcpStream, query: &[u8]) -> Outcome<()> {
    let mut reply = [0; 64];
    socket.write_all(query)?;
    let count = socket.read(&mut reply)?;
    assert!(reply[..count].ends_with(b"\n"), "a reply came in pieces");
    Ok(())
}

/// The mean seconds of `work`, done `count` times.
fn time(count: u32, mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    let began = Instant::now();
    (0..count).try_for_each(|_| work())?;
    Ok(began.elapsed().as_secs_f64() / f64::from(count))
}

/// Each side's median. A turn is short and times them all, so that a busy spell falls on all.
fn take_turns<const N: usize>(
    turns: usize,
    mut turn: impl FnMut() -> Outcome<[f64; N]>,
) -> Outcome<[f64; N]> {
    let times = (0..turns).map(|_| turn()).collect::<Outcome<Vec<_>>>()?;
    Ok(std::array::from_fn(|side| middle(times.iter().map(|turn| turn[side]).collect())))
}

fn print(work: &str, sides: &[(&str, f64)]) {
    for (side, seconds) in sides {
        println!("{:44} {:9.1} us", format!("{work}, {side}"), seconds * 1e6);
    }
}
