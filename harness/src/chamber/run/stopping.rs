//! The ways in which a run stops early, and which of them end it.

use std::io;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use instruments::Stop;
use results::{ChamberRun, StoreError, Verdict};

use crate::chamber::log::Log;
use crate::chamber::state::Ending;
use crate::runner::Fault;
use crate::terminal;

/// A file in the run's folder.
const ABORT: &str = "abort";
const ABORTED: &str = "stopped by `chamber abort`";
pub const SERVICE_STOP: &str = "stopped with its service";

pub enum Halt {
    /// A signal or `chamber abort`. The stop's reason says which.
    Stopped,
    /// The run ends in an error.
    GiveUp(String),
    /// The run cannot go on now, and may later.
    Suspend(String),
}

impl Halt {
    /// Gives back a halt that leaves the run resumable.
    pub fn into_ending(self, stop: &Stop) -> Result<Ending, Self> {
        // A service stop and a closed terminal are nobody's decision to give up ten days.
        let pauses = ["SIGTERM", "SIGHUP", terminal::CLOSED, SERVICE_STOP];
        let is_abort = |why: &&str| !pauses.iter().any(|name| why.ends_with(name));
        match (self, stop.reason().filter(is_abort)) {
            (Self::GiveUp(why), _) => Ok(Ending::Error(why)),
            (Self::Stopped, Some(why)) => Ok(Ending::Aborted(why.to_owned())),
            (halt, _) => Err(halt),
        }
    }

    pub fn explained(self, stop: &Stop) -> (Verdict, String) {
        match self {
            Self::Stopped => (Verdict::Aborted, stop.reason().unwrap_or("stopped").to_owned()),
            Self::GiveUp(why) | Self::Suspend(why) => (Verdict::Error, why),
        }
    }
}

/// For a run that could not connect. An abort ends it even so, or it could never be got rid of.
pub fn without_a_bench(halt: Halt, log: &mut Log, stop: &Stop) -> Result<(), Halt> {
    let is_ending = log.state.ending.is_some() || stop.reason() == Some(ABORTED);
    let halt = match halt {
        Halt::Suspend(why) if is_ending => {
            log.state.errors.push(format!("the chamber may not be at room conditions: {why}"));
            Halt::Stopped
        }
        halt => halt,
    };
    if log.state.ending.is_none() {
        log.state.ending = Some(halt.into_ending(stop)?);
    }
    Ok(log.commit()?)
}

/// Whichever process has the run, now or later, aborts it.
pub fn request_abort(run: &ChamberRun) -> io::Result<()> {
    std::fs::create_dir_all(&run.folder)?;
    std::fs::write(run.folder.join(ABORT), "")
}

/// Does `work` with a stop that follows the process's, and that an abort of this run also sets.
pub fn with_own_stop<T>(process: &Stop, folder: &Path, work: impl FnOnce(&Stop) -> T) -> T {
    let own = Stop::default();
    let look = || match process.reason() {
        _ if folder.join(ABORT).exists() => own.request(ABORTED),
        Some(reason) => own.request(reason),
        None => {}
    };
    look();
    std::thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            while done.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                look();
            }
        });
        work(&own)
    })
}

impl From<StoreError> for Halt {
    fn from(error: StoreError) -> Self {
        Self::Suspend(error.to_string())
    }
}

/// Faults of instruments are dealt with where they arise. What comes this far is the clock's.
impl From<instruments::Error> for Halt {
    fn from(error: instruments::Error) -> Self {
        Fault::from(error).into()
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Stopped => Self::Stopped,
            fault => Self::Suspend(fault.to_string()),
        }
    }
}
