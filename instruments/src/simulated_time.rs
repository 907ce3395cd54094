//! A simulator's time, asked for over TCP.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use crate::link::{Fault, Framing, Link, Marker, unexpected};
use crate::transcript::unrecorded;
use crate::transport::SerialSettings;
use crate::{Address, Clock, Connection, Error, Result, Stop, Timeline};

const IDENTITY: &str = "panelbench,clock,SIM";
const SKIPPING: &str = "panelbench,clock,SIM-SKIPS,";
const FRAMING: Framing = Framing { command_end: "\n", reply_end: b'\n' };

pub struct SimulatedTime {
    state: Mutex<State>,
    /// Never stopped: a [`Clock`] looks for a stop between its calls to a timeline.
    real: Clock,
    skips: bool,
}

struct State {
    link: Link<Marker>,
    latest: Duration,
    failure: Option<Error>,
}

impl SimulatedTime {
    pub fn connect(address: &Address) -> Result<Self> {
        let connection = Connection::new("simulated clock", address);
        if !matches!(address, Address::Socket { .. }) {
            return Err(connection.error("a clock's address is TCPIP::host::port::SOCKET"));
        }
        let real = Clock::real(Stop::default());
        let marker = Marker::new("*IDN?", IDENTITY);
        let mut link = Link::open(&connection, SerialSettings::plain(9600), FRAMING, marker)?;
        let skips = link.call(|link| {
            let identity = link.retry(|link| link.exchange(&real, "*IDN?"))?;
            if identity.starts_with(IDENTITY) {
                return Ok(identity.starts_with(SKIPPING));
            }
            Err(Fault::Final(format!(
                "this is {identity:?}, not a simulator's clock; check the address"
            )))
        })?;
        let state = Mutex::new(State { link, latest: Duration::ZERO, failure: None });
        Ok(Self { state, real, skips })
    }

    fn ask(&self, command: &str) -> Result<Duration> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(failure) = &state.failure {
            return Err(failure.clone());
        }
        let latest = state.latest;
        let read = |link: &mut Link<Marker>| {
            let reply = link.exchange(&self.real, command)?;
            match reply.parse().map(Duration::from_nanos) {
                Ok(now) if now >= latest => Ok(now),
                Ok(_) => Err(Fault::Glitch(
                    "its time ran backwards, as if the simulator had restarted".into(),
                )),
                Err(_) => Err(unexpected(command, &reply)),
            }
        };
        // A transcript holds what the clock says, and not how it found out.
        let now = unrecorded(|| state.link.call(|link| link.retry(read)));
        match &now {
            Ok(now) => state.latest = *now,
            Err(error) => state.failure = Some(error.clone()),
        }
        now
    }
}

impl Timeline for SimulatedTime {
    fn now(&self) -> Result<Duration> {
        self.ask("NOW?")
    }

    fn advance(&self, deadline: Duration) -> Result<Duration> {
        let nanoseconds = u64::try_from(deadline.as_nanos()).unwrap_or(u64::MAX);
        self.ask(&format!("UNTIL {nanoseconds}"))
    }

    /// Drivers pause after every reply, so a skipped wait is worth doing in one exchange.
    fn begin_wait(&self, duration: Duration) -> Result<Option<Duration>> {
        if !self.skips {
            return Ok(Some(self.now()?.saturating_add(duration)));
        }
        self.ask(&format!("FOR {}", duration.as_nanos())).map(|_| None)
    }

    fn skips(&self) -> bool {
        self.skips
    }
}
