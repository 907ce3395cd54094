//! Any instrument that answers `*IDN?` and `SYST:ERR?`. It has no role: plans say what it is sent.

use super::{Device, Driver, Kind, Medium, NO_CHANNELS, drivers};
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
    let dialect = Dialect {
        command_end,
        next_error: "SYST:ERR?",
        has_event_register: false,
        ..Dialect::STANDARD
    };
    let (identity, session) = Session::connect_in(dialect, connection, clock, &[], "", |_| true)?;
    // Nothing would hold its settings to the panel's ratings, or switch it off.
    let is_source = |driver: &&Driver| matches!(driver.kind, Kind::Supply | Kind::Generator);
    if let Some(Driver { kind, .. }) =
        drivers().iter().filter(is_source).find(|driver| driver.knows(&identity))
    {
        return Err(connection.error(format!(
            "this is a {kind}, which may not take raw commands; remove `driver: scpi`, and give it its role"
        )));
    }
    Ok((identity, Device::Scpi(Box::new(session))))
}
