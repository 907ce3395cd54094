//! A simulator's operator, asked over TCP.

use crate::link::{Fault, Framing, Link, Marker};
use crate::transport::SerialSettings;
use crate::{Address, Clock, Connection, Result, Stop};

const IDENTITY: &str = "panelbench,operator,SIM";
const FRAMING: Framing = Framing { command_end: "\n", reply_end: b'\n' };

/// One request and its reply, on a connection of their own: most runs never ask anything.
pub fn ask_simulated_operator(address: &Address, request: &str) -> Result<String> {
    let connection = Connection::new("virtual operator", address);
    if !matches!(address, Address::Socket { .. }) {
        return Err(connection.error("its address must be TCPIP::host::port::SOCKET"));
    }
    let (clock, marker) = (Clock::real(Stop::default()), Marker::new("*IDN?", IDENTITY));
    let mut link = Link::open(&connection, SerialSettings::plain(9600), FRAMING, marker)?;
    link.call(|link| {
        let identity = link.retry(|link| link.exchange(&clock, "*IDN?"))?;
        if !identity.starts_with(IDENTITY) {
            let problem = format!("this is {identity:?}, not a simulator's operator");
            return Err(Fault::Final(problem));
        }
        link.retry(|link| link.exchange(&clock, request))
    })
}
