//! Examining an instrument without changing it, and finding out why one does not answer.

mod diagnosis;
mod holders;
mod ports;

use std::time::Duration;

pub use diagnosis::Trouble;
pub use ports::{Candidate, Plug, candidates};

use crate::capability::Identity;
use crate::link::observe;
use crate::{Clock, Connection, Driver, Error, claim};

/// An instrument that answered as its driver expects.
#[derive(Debug, Clone)]
pub struct Answered {
    pub identity: Identity,
    pub driver: &'static Driver,
    /// The median, from a query to the first byte of its reply. A file has none.
    pub round_trip: Option<Duration>,
    /// What its error queue held, which is now empty. `None` if its driver reads none.
    pub errors: Option<Vec<String>>,
}

#[derive(Debug, Clone)]
pub struct Failed {
    /// What a run would be told.
    pub error: Error,
    pub trouble: Trouble,
}

/// Opens an instrument and lets it go again. One that is in use is not contacted.
pub fn examine(
    driver: &'static Driver,
    connection: &Connection,
    clock: &Clock,
) -> Result<Answered, Failed> {
    let _claim = claim(&connection.name, &connection.address).map_err(|error| {
        let trouble = if error.is_claimed() { Trouble::Claimed } else { Trouble::Other };
        Failed { error, trouble }
    })?;
    let node = ports::node(&connection.address);
    if let Some(holder) = node.as_deref().and_then(holders::other_program) {
        let error = connection.error(format!("{holder} has its port open"));
        return Err(Failed { error, trouble: Trouble::Busy });
    }

    let (opened, mut seen) = observe::during(|| driver.open(connection, clock));
    match opened {
        Ok((identity, _device)) => {
            seen.round_trips.sort();
            Ok(Answered {
                driver: driver.used_for(&identity),
                identity,
                round_trip: seen.round_trips.get(seen.round_trips.len() / 2).copied(),
                errors: seen.old_errors,
            })
        }
        Err(error) => {
            let trouble = diagnosis::diagnose(driver, connection, clock, &seen);
            Err(Failed { error, trouble })
        }
    }
}
