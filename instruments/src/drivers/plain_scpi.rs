//! Any instrument that answers `*IDN?` and `SYST:ERR?`. It has no role: plans say what it is sent.

use super::{Device, Driver, Kind, Medium, NO_CHANNELS};
use crate::capability::Identity;
use crate::scpi::{Dialect, Session};
use crate::{Clock, Connection, Result};

pub const DRIVER: Driver = Driver {
    name: "scpi",
    kind: Kind::Scpi,
    channels: NO_CHANNELS,
    outputs: &[],
    medium: Medium::Stream,
    connect,
};

fn connect(connection: &Connection, clock: &Clock) -> Result<(Identity, Device)> {
    let command_end = if connection.address.is_serial() { "\r\n" } else { "\n" };
    let dialect = Dialect { command_end, next_error: "SYST:ERR?", has_event_register: false };
    let (identity, session) = Session::connect_in(dialect, connection, clock, &[], "", |_| true)?;
    Ok((identity, Device::Scpi(Box::new(session))))
}
